//! From a burst to the tones of its training and its blocks.

use num_complex::Complex32;

use super::header::PREAMBLE_LEN;
use super::{LAYOUT, Reception};
use crate::dsp::Shifter;
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::ppdu::{FFT_SIZE, SYMBOL_LEN};
use crate::{Error, Stage};

pub(super) const PREFIX_LEN: usize = SYMBOL_LEN - FFT_SIZE;
/// A burst is timed by the mean delay of its paths. Up to this much of the prefix is left to those
/// that come earlier.
pub(super) const MAX_LEAD: usize = PREFIX_LEN / 2;

/// The samples to transform for the symbol that starts at `start`, after its prefix.
pub(super) fn window(samples: &[Complex32], start: usize, lead: usize) -> &[Complex32] {
    &samples[start - lead..][..FFT_SIZE]
}

/// Where each symbol after the preamble starts, after its prefix.
fn symbol_starts(frame_len: usize) -> impl Iterator<Item = usize> {
    (PREAMBLE_LEN + PREFIX_LEN..frame_len).step_by(SYMBOL_LEN)
}

/// The lead at which the neighbouring symbols interfere least. Where none does, a sample of the
/// prefix equals the one that it copies, but for the noise.
fn best_lead(reception: &Reception, burst: &[Complex32]) -> usize {
    const PLACES: usize = MAX_LEAD + 1;

    let (len, mut misfits) = (reception.header.frame_len(), [0.0; PLACES]);
    for (samples, noise) in burst.chunks(len).zip(&*reception.noises) {
        for start in symbol_starts(len) {
            let [prefix, end] = [0, FFT_SIZE].map(|n| &samples[start - PLACES + n..][..PLACES]);
            for (misfit, (copy, own)) in misfits.iter_mut().zip(prefix.iter().zip(end)) {
                *misfit += (copy - own).norm_sqr() / noise;
            }
        }
    }
    // A window starts between two places.
    let misfit = |lead: usize| misfits[MAX_LEAD - lead] + misfits[PLACES - lead];
    (1..=MAX_LEAD).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b))).unwrap_or(1)
}

/// Removes the carrier offset that the preamble shows from each antenna of a burst.
#[derive(Debug, Clone, Default)]
pub struct CorrectCfo;

impl Stage for CorrectCfo {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        burst: &[Complex32],
        output: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (len, start) = (reception.header.frame_len(), output.len());
        check_input("samples", burst, reception.antennas() * len)?;
        output.extend_from_slice(burst);
        for samples in output[start..].chunks_mut(len) {
            Shifter::new(-reception.cfo).apply(samples);
        }
        Ok(())
    }
}

/// From a burst to the tones of each symbol after the preamble. Each antenna's are scaled for noise
/// of power 1.
#[derive(Clone)]
pub struct Demodulate(Transform);

impl Default for Demodulate {
    fn default() -> Self {
        Self(Transform::new(LAYOUT.numerology()))
    }
}

impl Stage for Demodulate {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        burst: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let len = reception.header.frame_len();
        check_input("samples", burst, reception.antennas() * len)?;
        let lead = best_lead(reception, burst);
        for start in symbol_starts(len) {
            let first = tones.len();
            for (samples, noise) in burst.chunks(len).zip(&*reception.noises) {
                let gain = noise.sqrt().recip();
                tones.extend(window(samples, start, lead).iter().map(|sample| sample * gain));
            }
            self.0.to_tones(&mut tones[first..]);
        }
        Ok(())
    }
}
