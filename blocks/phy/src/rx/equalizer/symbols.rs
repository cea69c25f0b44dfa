//! The data symbols of a burst, and their division by the channel as it turns.

use num_complex::Complex32;

use super::pilots::Rotation;
use super::{Tones, inverse};
use crate::ppdu::FFT_SIZE;

#[derive(Clone, Copy)]
pub(super) struct Symbols<'a> {
    pub tones: &'a [[Complex32; FFT_SIZE]],
    /// The factor that gives the burst a power of 1, whatever the level of the input.
    pub gain: f32,
}

/// Equalises the symbols of a burst, one after the other.
pub(super) struct Divider {
    gains: Tones,
    per_symbol: Tones,
}

impl Divider {
    #[inline(always)]
    pub fn new(symbols: Symbols, channel: &Tones, rotation: &Rotation) -> Self {
        let gains = inverse(channel).mul_conj(rotation.at_first_symbol) * symbols.gain;
        Self { gains, per_symbol: rotation.per_symbol }
    }

    /// The points of the next symbol, whose phase has wandered to `wander`.
    #[inline(always)]
    pub fn divide(&mut self, tones: &[Complex32; FFT_SIZE], wander: Complex32) -> Tones {
        let points = Tones::load(tones) * self.gains * wander.conj();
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
