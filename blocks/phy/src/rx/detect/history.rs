//! The recent samples and their correlation.

use std::ops::Range;

use num_complex::Complex32;

use super::archive::Archive;
use super::correlate::{BATCH, BLOCK, Correlation, Correlator, Sums};
use crate::dsp::extend_valid;

/// The samples that stay available before the oldest one in use. A frame may be found 700 samples
/// after its start, and the fits of a tone and of the DC offset each look 1024 further back.
const KEPT: usize = 3072;

pub(super) struct History {
    /// The number of the first sample kept.
    first: i64,
    samples: Vec<Complex32>,
    blocks: Vec<Sums>,
    /// The window that ends with each block.
    windows: Vec<Correlation>,
    correlator: Box<Correlator>,
    pub archive: Archive,
}

impl Default for History {
    fn default() -> Self {
        let mut history = Self {
            first: 0,
            samples: Vec::new(),
            blocks: Vec::new(),
            windows: Vec::new(),
            correlator: Box::default(),
            archive: Archive::default(),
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
        self.archive.restart();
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
            self.archive.forget(self.first, &mut self.samples, blocks * BLOCK);
            self.first += (blocks * BLOCK) as i64;
            self.blocks.drain(..blocks);
            self.windows.drain(..blocks);
        }
    }

    /// Passes on the wanted samples before `end`.
    pub fn archive_until(&mut self, end: i64) {
        let len = self.index(end);
        self.archive.copy(self.first, &self.samples[..len]);
    }

    #[inline(always)]
    pub fn push(&mut self, samples: &[Complex32]) {
        for piece in samples.chunks(BATCH * BLOCK) {
            extend_valid(&mut self.samples, piece);
            let last_block = &self.samples[(self.blocks.len() - 1) * BLOCK..];
            self.correlator.extend(last_block, &mut self.blocks, &mut self.windows);
        }
    }

    /// All windows, and which of them ends at `sample`.
    #[inline(always)]
    pub fn windows(&self, sample: i64) -> (&[Correlation], usize) {
        (&self.windows, self.index(sample) / BLOCK - 1)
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
