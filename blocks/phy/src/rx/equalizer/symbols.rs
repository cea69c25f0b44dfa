//! The data symbols of a burst, and their zero-forcing equalisation.

use num_complex::Complex32;

use super::pilots::Drift;
use super::{Tones, inverse};
use crate::ppdu::FFT_SIZE;

#[derive(Clone, Copy)]
pub(super) struct Symbols<'a> {
    pub tones: &'a [[Complex32; FFT_SIZE]],
    /// The factor that gives the burst a power of 1, whatever the level of the input.
    pub gain: f32,
}

/// Divides the symbols of a burst by the drifting channel, one after the other.
pub(super) struct ZeroForcing {
    gains: Tones,
    per_symbol: Tones,
}

impl ZeroForcing {
    #[inline(always)]
    pub fn new(symbols: Symbols, channel: &Tones, drift: &Drift) -> Self {
        let gains = inverse(channel).mul_conj(drift.at_first_symbol) * symbols.gain;
        Self { gains, per_symbol: drift.per_symbol }
    }

    /// The points of the next symbol, whose common phase error is `cpe`.
    #[inline(always)]
    pub fn equalize(&mut self, tones: &[Complex32; FFT_SIZE], cpe: Complex32) -> Tones {
        let points = Tones::load(tones) * self.gains * cpe.conj();
        self.skip(1);
        points
    }

    #[inline(always)]
    pub fn skip(&mut self, symbols: usize) {
        for _ in 0..symbols {
            self.gains = self.gains.mul_conj(self.per_symbol);
        }
    }
}
