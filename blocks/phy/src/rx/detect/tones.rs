//! Cancels steady tones, such as the spurs of a radio.
//!
//! A tone that is mixed down to 0 Hz is a DC offset, so [`DcFit`] follows its amplitude and phase.
//! Unlike a notch filter, that takes next to nothing from the subcarriers beside it.

use std::f32::consts::PI;
use std::f64::consts::TAU;

use num_complex::Complex32;

use super::correlate::BLOCK;
use super::dc::DcFit;
use super::history::History;
use crate::dsp::Shifter;
use crate::ofdm::Transform;

/// The correlation coefficient that a tone of half the noise's power gives. Noise alone passes it
/// once in 100,000 windows.
const LEAST_COEFFICIENT: f32 = 0.3;
const MAX_TONES: usize = 4;
/// The points of the periodogram, and the most segments that it averages.
const BINS: usize = 512;
const SEGMENTS: usize = 6;
/// The distances from a peak, in bins, at which its surroundings are measured. They lie outside the
/// main lobe of the Hann window, and inside the band of Bluetooth, which is no tone.
const SURROUNDINGS: std::ops::Range<usize> = 3..8;
/// A tone has this many times the power of its surroundings.
const LEAST_PROMINENCE: f32 = 12.0;

/// Whether a steady narrowband signal is on the air just before `sample`.
#[inline(always)]
pub(super) fn is_on_air(history: &History, sample: i64) -> bool {
    let (windows, block) = history.windows(sample - BLOCK as i64);
    windows[block].coefficient.norm_sqr() > LEAST_COEFFICIENT.powi(2)
}

pub(super) struct ToneCanceller {
    transform: Transform,
    hann: [f32; BINS],
    history: History,
    dc: DcFit,
    rest: Vec<Complex32>,
}

impl Default for ToneCanceller {
    fn default() -> Self {
        Self {
            transform: Transform::of_size(BINS),
            hann: std::array::from_fn(|n| (PI * n as f32 / BINS as f32).sin().powi(2)),
            history: History::default(),
            dc: DcFit::default(),
            rest: Vec::new(),
        }
    }
}

impl ToneCanceller {
    /// Subtracts the strongest tones from `samples`, which have no DC offset.
    pub fn cancel(&mut self, samples: &mut [Complex32]) {
        for coarse in peaks(&self.periodogram(samples)) {
            Shifter::new(-coarse).apply(samples);
            let fine = residual_frequency(samples);
            Shifter::new(-fine).apply(samples);
            self.history.restart(0);
            self.history.push(samples);
            self.rest.clear();
            self.dc.copy_without_dc(&self.history, 0..samples.len() as i64, &mut self.rest);
            samples.copy_from_slice(&self.rest);
            Shifter::new(coarse + fine).apply(samples);
        }
    }

    /// The power in each bin, from the lowest frequency up. Each segment is scaled by its median, so
    /// that those before the frame, which show a tone best, count most.
    fn periodogram(&mut self, samples: &[Complex32]) -> [f32; BINS] {
        let mut total = [0.0; BINS];
        for segment in samples.as_chunks::<BINS>().0.iter().take(SEGMENTS) {
            let mut bins: [Complex32; BINS] = std::array::from_fn(|n| segment[n] * self.hann[n]);
            self.transform.to_tones(&mut bins);
            let powers = bins.map(|bin| bin.norm_sqr());
            let mut some: [f32; BINS / 8] = std::array::from_fn(|n| powers[8 * n]);
            let median = *some.select_nth_unstable_by(BINS / 16, f32::total_cmp).1;
            if median.is_normal() {
                total.iter_mut().zip(powers).for_each(|(sum, power)| *sum += power / median);
            }
        }
        total
    }
}

/// The frequencies of the tones in a periodogram, in cycles per sample, the strongest first.
fn peaks(powers: &[f32; BINS]) -> impl Iterator<Item = f64> + use<> {
    let around =
        |bin: usize, step: usize| [powers[(bin + BINS - step) % BINS], powers[(bin + step) % BINS]];
    let is_tone = |&bin: &usize| {
        let ([below, above], own) = (around(bin, 1), powers[bin]);
        let surroundings = SURROUNDINGS.flat_map(|step| around(bin, step));
        own > below
            && own >= above
            && own > LEAST_PROMINENCE * surroundings.sum::<f32>() / (2 * SURROUNDINGS.len()) as f32
    };
    let mut bins: Vec<usize> = (0..BINS).filter(is_tone).collect();
    bins.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    // Under a Hann window, the magnitudes of three neighbouring bins give a tone's place exactly.
    let frequency = |bin: usize| {
        let ([below, above], own) = (around(bin, 1).map(f32::sqrt), powers[bin].sqrt());
        let fraction = 2.0 * (above - below) / (below + 2.0 * own + above);
        (bin as f64 + f64::from(fraction)) / BINS as f64 - 0.5
    };
    let frequencies: Vec<f64> = bins.into_iter().take(MAX_TONES).map(frequency).collect();
    frequencies.into_iter().filter(|frequency| frequency.is_finite())
}

/// The frequency of a tone that lies within half a bin of 0 Hz, from the turn between segments.
fn residual_frequency(samples: &[Complex32]) -> f64 {
    let sums: Vec<Complex32> =
        samples.chunks_exact(BINS).map(|segment| segment.iter().sum()).collect();
    let turn: Complex32 = sums.windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
    if turn.is_finite() { f64::from(turn.arg()) / (TAU * BINS as f64) } else { 0.0 }
}
