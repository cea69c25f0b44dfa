//! The samples to which a frame is fitted.

use num_complex::Complex32;

use super::fit::MARGIN;
use super::taps::BLOCK;
use crate::dsp::Shifter;
use crate::rx::{Excerpt, Reception};

/// The samples of a frame with a power near 1, and with its carrier offset and any swap of I and Q
/// undone. They start [`MARGIN`] before the frame.
pub(super) struct Heard {
    pub samples: Vec<Complex32>,
    /// The turn that each sample has been given.
    pub turns: Vec<Complex32>,
    subtracted: Vec<Complex32>,
    amplitude: f32,
    iq_swapped: bool,
    pub mean_delay: f32,
}

impl Heard {
    pub fn new(air: &Excerpt, first: i64, reception: &Reception) -> Self {
        let len = reception.header.frame_len() + 2 * MARGIN + BLOCK;
        let [mut samples, subtracted] = [(); 2].map(|()| vec![Complex32::ZERO; len]);
        air.copy_to(first, &mut samples);
        let mut turns = vec![Complex32::ONE; len];
        Shifter::new(-reception.cfo_hz() / reception.origin.bandwidth.hz()).apply(&mut turns);
        let amplitude = reception.power.max(f32::MIN_POSITIVE).sqrt();
        let (gain, sign) = (amplitude.recip(), if reception.iq_swapped { -1.0 } else { 1.0 });
        for (sample, turn) in samples.iter_mut().zip(&turns) {
            *sample = Complex32::new(sample.re, sign * sample.im) * gain * turn;
        }
        let (iq_swapped, mean_delay) = (reception.iq_swapped, reception.mean_delay);
        Self { samples, turns, subtracted, amplitude, iq_swapped, mean_delay }
    }

    /// Subtracts the part that starts at sample `first` of the frame.
    pub fn subtract(&mut self, first: usize, part: &[Complex32]) {
        let both = self.samples[first..].iter_mut().zip(&mut self.subtracted[first..]);
        for ((sample, subtracted), model) in both.zip(part) {
            *sample -= model;
            *subtracted += model;
        }
    }

    /// All that has been subtracted, as the receiver got it.
    pub fn into_subtracted(mut self) -> Vec<Complex32> {
        let sign = if self.iq_swapped { -1.0 } else { 1.0 };
        for (sample, turn) in self.subtracted.iter_mut().zip(&self.turns) {
            *sample *= turn.conj() * self.amplitude;
            sample.im *= sign;
        }
        self.subtracted
    }
}
