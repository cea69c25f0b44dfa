//! Where the samples repeat as a training field does, so that a preamble is worth looking for.
//!
//! The short training field is the usual sign. A squelch, a gain control or the end of another
//! frame can take it away, and the frame is then found by its long training field alone.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::correlate::{BLOCK, Correlation};
use super::history::History;
use crate::ppdu::{FFT_SIZE, SIGNAL_START, STF_PERIOD};
use crate::simd::ComplexLanes;

/// The correlation coefficient of a short training field. A frame at -3 dB SNR gives 0.33, and
/// noise passes this in one window of a thousand.
const SHORT_THRESHOLD: f32 = 0.23;
/// That of a long training field, which a frame reaches from about 5 dB SNR.
const LONG_THRESHOLD: f32 = 0.7;
/// A window this many blocks earlier has no part of the same short training field.
pub(super) const BACKGROUND: usize = 10;
/// A peak is the largest within this many blocks to each side.
const PEAK_REACH: usize = 4;

type Symbol = ComplexLanes<FFT_SIZE>;

/// A repetition that may be a training field.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trigger {
    coefficient: Complex32,
    period: usize,
}

impl Trigger {
    /// Either training field, if one ends near `sample`, which is `idle_len` after the last known
    /// frame.
    #[inline(always)]
    pub fn at(history: &History, sample: i64, idle_len: i64) -> Option<Self> {
        let short = Self::short_field(history, sample);
        if short.is_some() { short } else { Self::long_field(history, sample, idle_len) }
    }

    /// A short training field that ends near `sample`. It needs [`PEAK_REACH`] blocks after that.
    #[inline(always)]
    fn short_field(history: &History, sample: i64) -> Option<Self> {
        let (windows, block) = history.windows(sample);
        let coefficient = windows[block].coefficient;
        (coefficient.norm_sqr() > SHORT_THRESHOLD.powi(2) && is_new_peak(windows, block))
            .then_some(Self { coefficient, period: STF_PERIOD })
    }

    /// A long training field whose second symbol ends near `sample`, which is `idle_len` after the
    /// last known frame.
    #[inline(always)]
    fn long_field(history: &History, sample: i64, idle_len: i64) -> Option<Self> {
        let (windows, block) = history.windows(sample);
        let (now, before) = (windows[block], windows[block - SIGNAL_START / BLOCK]);
        let is_edge = now.energy.max(before.energy) > 2.0 * now.energy.min(before.energy);
        let may_start = idle_len > 0 && (is_edge || idle_len <= SIGNAL_START as i64);
        // A tone repeats after any period.
        if !may_start || now.coefficient.norm_sqr() > 0.25 {
            return None;
        }
        Self::of_long_symbols(history.samples(sample - 2 * FFT_SIZE as i64..sample))
    }

    /// The first two symbols of `samples`, if they are as alike as long training symbols.
    #[inline(always)]
    pub fn of_long_symbols(samples: &[Complex32]) -> Option<Self> {
        let (symbols, _) = samples.as_chunks::<FFT_SIZE>();
        let (first, second) = (Symbol::load(&symbols[0]), Symbol::load(&symbols[1]));
        let dc = Symbol::splat((first + second).sum() / (2 * FFT_SIZE) as f32);
        let (first, second) = (first - dc, second - dc);
        // The addition hides the rounding errors of a DC offset that is far above everything else.
        let powers = (first.norm_sqr() + second.norm_sqr()) * 0.5 + dc.norm_sqr() * 1e-4;
        let coefficient = second.mul_conj(first).sum() / (powers.sum() + 1e-30);
        (coefficient.norm_sqr() > LONG_THRESHOLD.powi(2))
            .then_some(Self { coefficient, period: FFT_SIZE })
    }

    pub fn has_short_field(self) -> bool {
        self.period == STF_PERIOD
    }

    /// The share of the power that repeats.
    pub fn strength(self) -> f32 {
        self.coefficient.norm()
    }

    /// The carrier offset that the repetition shows, in cycles per sample.
    pub fn cfo(self) -> f64 {
        f64::from(self.coefficient.arg()) / (TAU * self.period as f64)
    }

    /// The samples before the trigger in which its frame may start.
    pub fn look_back(self) -> usize {
        if self.has_short_field() { 320 } else { 416 }
    }
}

fn is_new_peak(windows: &[Correlation], block: usize) -> bool {
    let Correlation { coefficient: own, energy } = windows[block];
    // A louder window counts for more, but not so much that one spike can hide a preamble.
    let relative =
        |other: usize| windows[other].coefficient * (windows[other].energy / energy).min(2.0);
    // A steady tone repeats too, but it did so before as well.
    (own - relative(block - BACKGROUND)).norm_sqr() > 0.5 * SHORT_THRESHOLD.powi(2)
        && (1..=PEAK_REACH).all(|step| {
            relative(block - step).norm_sqr() <= own.norm_sqr()
                && relative(block + step).norm_sqr() < own.norm_sqr()
        })
}
