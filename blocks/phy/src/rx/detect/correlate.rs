//! The correlation of the samples with those one short training period earlier.
//!
//! This is all the work that is done on every sample. Each window is summed afresh from its
//! blocks, so a loud sample leaves no trace once it has passed.

use num_complex::Complex32;

use crate::dsp::MAX_AMPLITUDE;
use crate::ppdu::STF_PERIOD;
use crate::simd::{Lanes, one_at_a_time, rolled};

/// The samples of a block.
pub(super) const BLOCK: usize = STF_PERIOD;
/// The blocks of a window. A short training field has nine that repeat, and so always eight whole.
pub(super) const WINDOW: usize = 8;
/// The most blocks that one call takes. Its arrays then stay in the first-level cache.
pub(super) const BATCH: usize = 32;

/// Sums over the samples x of a block.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    /// x times the conjugate of the sample one period earlier.
    lagged: Complex32,
    total: Complex32,
    pub energy: f32,
}

/// The mean of the samples of `blocks`, and their variance about it.
#[inline(always)]
pub(super) fn mean_and_variance(blocks: &[Sums]) -> (Complex32, f32) {
    let scale = ((blocks.len() * BLOCK) as f32).recip();
    let mean = blocks.iter().map(|block| block.total).sum::<Complex32>() * scale;
    (mean, blocks.iter().map(|block| block.energy).sum::<f32>() * scale - mean.norm_sqr())
}

/// The correlation over a window, with any DC taken out.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Correlation {
    pub coefficient: Complex32,
    pub energy: f32,
}

impl Correlation {
    /// The energy that the samples one period earlier do not predict. A tone adds nothing to it.
    #[inline(always)]
    pub fn prediction_error(self) -> f32 {
        self.energy * (1.0 - self.coefficient.norm_sqr())
    }
}

const PARTS: usize = 5;

impl Sums {
    #[inline(always)]
    fn parts(self) -> [f32; PARTS] {
        [self.lagged.re, self.lagged.im, self.total.re, self.total.im, self.energy]
    }

    #[inline(always)]
    fn from_parts([lagged_re, lagged_im, re, im, energy]: [f32; PARTS]) -> Self {
        Self { lagged: Complex32::new(lagged_re, lagged_im), total: Complex32::new(re, im), energy }
    }
}

/// Four samples as they lie in memory, with I and Q in turn.
type Quarter = Lanes<8>;

/// Scratch space. Products are summed lane by lane, so that I and Q are told apart only at the end.
#[repr(C, align(64))]
pub(super) struct Correlator {
    /// Four products of each block. The spare ones keep the arrays apart in the cache.
    products: [[[f32; 8]; BATCH + 2]; 4],
    halved: [f32; 4 * BATCH],
    /// The same, summed over the lanes of I and over those of Q.
    pairs: [[[f32; 2]; BATCH]; 4],
    /// An array for each part of [`Sums`], so that whole vectors are worked on.
    sums: [[f32; WINDOW + BATCH]; PARTS],
}

impl Default for Correlator {
    fn default() -> Self {
        let (products, pairs) = ([[[0.0; _]; _]; _], [[[0.0; _]; _]; _]);
        Self { products, halved: [0.0; _], pairs, sums: [[0.0; _]; _] }
    }
}

impl Correlator {
    /// `samples` are the last of `blocks`, of which there are at least [`WINDOW`], and up to
    /// [`BATCH`] new ones. Appends the sums of each new block, and the window that ends with it.
    #[inline(always)]
    pub fn extend(
        &mut self,
        samples: &[Complex32],
        blocks: &mut Vec<Sums>,
        windows: &mut Vec<Correlation>,
    ) {
        let count = (samples.len() / BLOCK - 1).min(BATCH);
        for (index, block) in blocks[blocks.len() - WINDOW..].iter().enumerate() {
            self.set_block(index, *block);
        }
        self.multiply(samples);
        for (products, pairs) in self.products.iter().zip(&mut self.pairs) {
            add_neighbours(products.as_flattened(), &mut self.halved);
            add_neighbours(&self.halved, pairs.as_flattened_mut());
        }
        for index in rolled(BATCH) {
            let [straight, crossed, total, squares] = &self.pairs;
            let [straight, crossed, total, squares] =
                [straight[index], crossed[index], total[index], squares[index]];
            let lagged = Complex32::new(straight[0] + straight[1], crossed[1] - crossed[0]);
            let (total, energy) = (Complex32::new(total[0], total[1]), squares[0] + squares[1]);
            self.set_block(WINDOW + index, Sums { lagged, total, energy });
        }
        blocks.extend((0..count).map(|block| self.block(WINDOW + block)));

        let mut batch = [Correlation::default(); BATCH];
        for (first, window) in batch.iter_mut().enumerate() {
            *window = self.window(first);
        }
        windows.extend_from_slice(&batch[..count]);
    }

    #[inline(always)]
    fn multiply(&mut self, samples: &[Complex32]) {
        const { assert!(BLOCK == 16) };
        let (quarters, _) = bytemuck::cast_slice::<_, f32>(samples).as_chunks::<8>();
        for (index, pair) in quarters.as_chunks::<4>().0.windows(2).take(BATCH).enumerate() {
            one_at_a_time();
            let (earlier, own) = (pair[0], pair[1]);
            let swapped = |n: usize| Quarter::from_fn(|lane| earlier[n][lane ^ 1]);
            self.products[0][index] = add_quarters(|n| Lanes(own[n]) * Lanes(earlier[n]));
            self.products[1][index] = add_quarters(|n| Lanes(own[n]) * swapped(n));
            self.products[2][index] = add_quarters(|n| Lanes(own[n]));
            self.products[3][index] = add_quarters(|n| Lanes(own[n]) * Lanes(own[n]));
        }
    }

    #[inline(always)]
    fn set_block(&mut self, index: usize, block: Sums) {
        for (sums, part) in self.sums.iter_mut().zip(block.parts()) {
            sums[index] = part;
        }
    }

    #[inline(always)]
    fn block(&self, index: usize) -> Sums {
        let [lagged_re, lagged_im, re, im, energy] = &self.sums;
        Sums::from_parts([lagged_re[index], lagged_im[index], re[index], im[index], energy[index]])
    }

    /// The window after block `before`.
    #[inline(always)]
    fn window(&self, before: usize) -> Correlation {
        const SAMPLES: f32 = (WINDOW * BLOCK) as f32;
        const { assert!(2.0 * MAX_AMPLITUDE * MAX_AMPLITUDE * SAMPLES * SAMPLES < f32::MAX) };
        let (first, last) = (self.block(before), self.block(before + WINDOW));
        let (mut window, mut has_padding) = (Sums::default(), first.energy == 0.0);
        for offset in 1..WINDOW + 1 {
            let block = self.block(before + offset);
            window.lagged += block.lagged;
            window.total += block.total;
            window.energy += block.energy;
            has_padding |= block.energy == 0.0;
        }
        let earlier_total = window.total - last.total + first.total;
        let lagged = window.lagged - window.total * earlier_total.conj() / SAMPLES;
        let raw_energy = window.energy + (first.energy - last.energy) / 2.0;
        let dc_energy = (window.total.norm_sqr() + earlier_total.norm_sqr()) / (2.0 * SAMPLES);
        // The addition hides the rounding errors of a DC offset that is far above everything else.
        let energy = raw_energy - dc_energy + 1e-4 * raw_energy + 1e-30;
        // The step from exact zeros up to a DC offset would look like a repetition.
        Correlation { coefficient: lagged * if has_padding { 0.0 } else { energy.recip() }, energy }
    }
}

#[inline(always)]
fn add_quarters(quarter: impl Fn(usize) -> Quarter) -> [f32; 8] {
    ((quarter(0) + quarter(1)) + (quarter(2) + quarter(3))).0
}

/// Adds each I and Q of `terms` to those after them, which leaves half as many.
#[inline(always)]
fn add_neighbours(terms: &[f32], sums: &mut [f32]) {
    for (sums, &terms) in sums.as_chunks_mut::<16>().0.iter_mut().zip(terms.as_chunks::<32>().0) {
        one_at_a_time();
        let first = |lane: usize| lane / 2 * 4 + lane % 2;
        *sums = Lanes::from_fn(|lane| terms[first(lane)] + terms[first(lane) + 2]).0;
    }
}
