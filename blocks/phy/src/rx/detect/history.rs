//! The recent samples, with sums over blocks of one short training period.
//!
//! This is all the work that is done on every sample. Each window is summed afresh from its
//! blocks, so a loud or invalid sample leaves no trace once it has passed.

use std::ops::Range;

use num_complex::Complex32;

use crate::dsp::{MAX_AMPLITUDE, silence_invalid};
use crate::ppdu::STF_PERIOD;
use crate::simd::ComplexLanes;

pub(super) const BLOCK: usize = STF_PERIOD;
/// The samples that stay available before the oldest one in use.
pub(super) const KEPT: usize = 2048;

/// The blocks of a window. A short training field has nine that repeat, wherever it starts eight.
const WINDOW: usize = 8;
/// A window this many blocks earlier has no part of the same short training field.
const BACKGROUND: usize = 10;
/// A peak is the largest within this many blocks to each side.
const PEAK_REACH: usize = 4;
/// The correlation coefficient that starts a search. A frame at -3 dB SNR gives 0.33, and noise
/// passes it in one window of a thousand.
const THRESHOLD: f32 = 0.23;

/// Sums over the samples x of a block or of a window.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    /// x times the conjugate of the sample one period earlier.
    lagged: Complex32,
    pub total: Complex32,
    pub energy: f32,
}

pub(super) struct History {
    /// The number of the first sample kept.
    first: i64,
    samples: Vec<Complex32>,
    blocks: Vec<Sums>,
    /// The correlation coefficient of the window that ends with each block, less any DC.
    coefficients: Vec<Complex32>,
    /// The energy of the same windows.
    energies: Vec<f32>,
}

impl Default for History {
    fn default() -> Self {
        let mut history = Self {
            first: 0,
            samples: Vec::new(),
            blocks: Vec::new(),
            coefficients: Vec::new(),
            energies: Vec::new(),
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
        refill(&mut self.coefficients, KEPT / BLOCK);
        refill(&mut self.energies, KEPT / BLOCK);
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
            self.coefficients.drain(..blocks);
            self.energies.drain(..blocks);
        }
    }

    #[inline(always)]
    pub fn push(&mut self, samples: &[Complex32]) {
        // In pieces that stay in the first-level cache between the passes.
        for piece in samples.chunks(1024) {
            let (old_len, old_blocks) = (self.samples.len(), self.blocks.len());
            self.samples.extend_from_slice(piece);
            silence_invalid(&mut self.samples[old_len..]);
            for pair in self.samples.as_chunks::<BLOCK>().0[old_blocks - 1..].windows(2) {
                let (earlier, block) = (ComplexLanes::load(&pair[0]), ComplexLanes::load(&pair[1]));
                self.blocks.push(Sums {
                    lagged: block.mul_conj(earlier).sum(),
                    total: block.sum(),
                    energy: block.norm_sqr().sum(),
                });
            }
            for blocks in self.blocks[old_blocks - WINDOW..].windows(WINDOW + 1) {
                let (coefficient, energy) = correlate(blocks);
                self.coefficients.push(coefficient);
                self.energies.push(energy);
            }
        }
    }

    /// The correlation coefficient, if the window that ends at `sample` looks like the end of a
    /// short training field. It needs [`PEAK_REACH`] blocks after that.
    #[inline(always)]
    pub fn trigger_at(&self, sample: i64) -> Option<Complex32> {
        let block = self.index(sample) / BLOCK - 1;
        let coefficient = self.coefficients[block];
        (coefficient.norm_sqr() > THRESHOLD * THRESHOLD && self.is_new_peak(block))
            .then_some(coefficient)
    }

    fn is_new_peak(&self, block: usize) -> bool {
        let relative =
            |other: usize| self.coefficients[other] * (self.energies[other] / self.energies[block]);
        let own = self.coefficients[block];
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

/// The correlation coefficient and the energy of a window, given with the block before it.
#[inline(always)]
fn correlate(blocks: &[Sums]) -> (Complex32, f32) {
    const SAMPLES: f32 = (WINDOW * BLOCK) as f32;
    const { assert!(MAX_AMPLITUDE * MAX_AMPLITUDE * SAMPLES * SAMPLES < f32::MAX) };
    let mut window = Sums::default();
    for block in &blocks[1..=WINDOW] {
        window = Sums {
            lagged: window.lagged + block.lagged,
            total: window.total + block.total,
            energy: window.energy + block.energy,
        };
    }
    let earlier_total = window.total - blocks[WINDOW].total + blocks[0].total;
    let lagged = window.lagged - window.total * earlier_total.conj() / SAMPLES;
    let raw_energy = window.energy + (blocks[0].energy - blocks[WINDOW].energy) / 2.0;
    let dc_energy = (window.total.norm_sqr() + earlier_total.norm_sqr()) / (2.0 * SAMPLES);
    // The floor hides the rounding errors of a DC offset that is far above everything else.
    let energy = (raw_energy - dc_energy).max(1e-4 * raw_energy).max(1e-30);
    (lagged * energy.recip(), energy)
}
