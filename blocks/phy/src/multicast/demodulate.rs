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
/// A burst is timed by the mean delay of its paths. This much of the prefix is left to those that
/// come earlier.
const EARLY_PATHS: usize = 4;

/// The samples to transform for the symbol that starts at `start`, after its prefix.
pub(super) fn window(samples: &[Complex32], start: usize) -> &[Complex32] {
    &samples[start - EARLY_PATHS..][..FFT_SIZE]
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
        for start in (PREAMBLE_LEN + PREFIX_LEN..len).step_by(SYMBOL_LEN) {
            let first = tones.len();
            for (samples, noise) in burst.chunks(len).zip(&*reception.noises) {
                let gain = noise.sqrt().recip();
                tones.extend(window(samples, start).iter().map(|sample| sample * gain));
            }
            self.0.to_tones(&mut tones[first..]);
        }
        Ok(())
    }
}
