//! The recent samples and their correlation, and where that suggests a short training field.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::{BATCH, BLOCK, Correlation, Correlator, Sums};
use crate::dsp::silence_invalid;

/// The samples that stay available before the oldest one in use.
pub(super) const KEPT: usize = 2048;

/// A window this many blocks earlier has no part of the same short training field.
const BACKGROUND: usize = 10;
/// A peak is the largest within this many blocks to each side.
const PEAK_REACH: usize = 4;
/// The correlation coefficient that starts a search. A frame at -3 dB SNR gives 0.33, and noise
/// passes it in one window of a thousand.
const THRESHOLD: f32 = 0.23;

pub(super) struct History {
    /// The number of the first sample kept.
    first: i64,
    samples: Vec<Complex32>,
    blocks: Vec<Sums>,
    /// The window that ends with each block.
    windows: Vec<Correlation>,
    correlator: Box<Correlator>,
}

impl Default for History {
    fn default() -> Self {
        let mut history = Self {
            first: 0,
            samples: Vec::new(),
            blocks: Vec::new(),
            windows: Vec::new(),
            correlator: Box::default(),
        };
        history.restart(0);
        history
    }
}

impl History {
    /// Starts again with silence before `first_sample`.
    pub fn restart(&mut self, first_sample: i64) {
        fn refill<T: Clone + Default>(items: &mut Vec<T>, len: usize) {
            items.clear();
            items.resize(len, T::default());
        }
        self.first = first_sample - KEPT as i64;
        refill(&mut self.samples, KEPT);
        refill(&mut self.blocks, KEPT / BLOCK);
        refill(&mut self.windows, KEPT / BLOCK);
    }

    /// The number of the next sample.
    #[inline(always)]
    pub fn end(&self) -> i64 {
        self.first + self.samples.len() as i64
    }

    /// Lets go of what lies more than [`KEPT`] before `sample`, when that frees most of the memory.
    pub fn forget_before(&mut self, sample: i64) {
        let blocks = self.index(sample).saturating_sub(KEPT) / BLOCK;
        if blocks > self.blocks.len() / 2 {
            self.first += (blocks * BLOCK) as i64;
            self.samples.drain(..blocks * BLOCK);
            self.blocks.drain(..blocks);
            self.windows.drain(..blocks);
        }
    }

    #[inline(always)]
    pub fn push(&mut self, samples: &[Complex32]) {
        for piece in samples.chunks(BATCH * BLOCK) {
            let old_len = self.samples.len();
            self.samples.extend_from_slice(piece);
            silence_invalid(&mut self.samples[old_len..]);
            let last_block = &self.samples[(self.blocks.len() - 1) * BLOCK..];
            self.correlator.extend(last_block, &mut self.blocks, &mut self.windows);
        }
    }

    /// The correlation coefficient, if the window that ends at `sample` looks like the end of a
    /// short training field. It needs [`PEAK_REACH`] blocks after that.
    #[inline(always)]
    pub fn trigger_at(&self, sample: i64) -> Option<Complex32> {
        let block = self.index(sample) / BLOCK - 1;
        let coefficient = self.windows[block].coefficient;
        (coefficient.norm_sqr() > THRESHOLD * THRESHOLD && self.is_new_peak(block))
            .then_some(coefficient)
    }

    fn is_new_peak(&self, block: usize) -> bool {
        let Correlation { coefficient: own, energy } = self.windows[block];
        let relative =
            |other: usize| self.windows[other].coefficient * (self.windows[other].energy / energy);
        // A steady tone repeats too, but it did so before as well.
        (own - relative(block - BACKGROUND)).norm_sqr() > 0.5 * THRESHOLD * THRESHOLD
            && (1..=PEAK_REACH).all(|step| {
                relative(block - step).norm_sqr() <= own.norm_sqr()
                    && relative(block + step).norm_sqr() < own.norm_sqr()
            })
    }

    #[inline(always)]
    pub fn samples(&self, range: Range<i64>) -> &[Complex32] {
        &self.samples[self.index(range.start)..self.index(range.end)]
    }

    /// The sums of the blocks that end within `range`, and where the first of them starts.
    #[inline(always)]
    pub fn blocks(&self, range: Range<i64>) -> (&[Sums], i64) {
        let first = self.index(range.start) / BLOCK;
        (&self.blocks[first..self.index(range.end) / BLOCK], self.first + (first * BLOCK) as i64)
    }

    #[inline(always)]
    fn index(&self, sample: i64) -> usize {
        (sample - self.first) as usize
    }
}
