//! Removes a radio's DC offset from a burst, steady or drifting.
//!
//! A carrier offset moves the sender's subcarriers onto the receiver's DC, so a plain high-pass
//! filter would cut into them. Instead a polynomial is fitted to the means of short runs of
//! samples. Quiet runs weigh most, and a term is kept only if noise cannot explain it, so a burst
//! without DC is left as it is.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::{BLOCK, Sums};
use super::history::{History, KEPT};

const BLOCKS_PER_RUN: usize = 4;
const RUN: usize = BLOCKS_PER_RUN * BLOCK;
/// The samples before the burst that take part, for the sake of the quiet ones among them.
const LEAD: usize = KEPT / 2;
const MAX_DEGREE: usize = 24;
/// A term's squared size over its variance. Noise passes the first once in 160,000 times. Once
/// there is known to be DC, the second is enough.
const SIGNIFICANT: [f32; 2] = [12.0, 5.0];

#[derive(Debug, Clone, Copy)]
struct Run {
    mean: Complex32,
    /// One over the variance of `mean`.
    weight: f32,
    /// From -1 to 1 over all runs.
    time: f32,
    /// The value of the latest orthogonal polynomial here, and of the one before.
    terms: [f32; 2],
    fitted: Complex32,
}

#[derive(Debug, Default)]
pub(super) struct DcFit {
    runs: Vec<Run>,
}

impl DcFit {
    /// Appends the samples in `range`, less their DC offset.
    #[inline(always)]
    pub fn copy_without_dc(
        &mut self,
        history: &History,
        range: Range<i64>,
        output: &mut Vec<Complex32>,
    ) {
        let (blocks, first) = history.blocks(range.start - LEAD as i64..range.end);
        let start = output.len();
        output.extend_from_slice(history.samples(range.clone()));
        self.measure(blocks);
        if !self.fit() {
            return;
        }
        let lead = (range.start - first) as usize;
        let (head, rest) = output[start..]
            .split_at_mut((RUN - lead % RUN).min((range.end - range.start) as usize));
        for (index, samples) in std::iter::once(head).chain(rest.chunks_mut(RUN)).enumerate() {
            let offset = self.runs[(lead / RUN + index).min(self.runs.len() - 1)].fitted;
            for sample in samples {
                // Exact zeros are padding, and had no offset.
                *sample -= if *sample == Complex32::ZERO { Complex32::ZERO } else { offset };
            }
        }
    }

    #[inline(always)]
    fn measure(&mut self, blocks: &[Sums]) {
        let count = blocks.len() / BLOCKS_PER_RUN;
        let mean_power =
            blocks.iter().map(|block| block.energy).sum::<f32>() / (blocks.len() * BLOCK) as f32;
        let least_variance = (1e-4 * mean_power).max(1e-30);
        self.runs.clear();
        for (index, run) in blocks.chunks_exact(BLOCKS_PER_RUN).enumerate() {
            let mean = run.iter().map(|block| block.total).sum::<Complex32>() / RUN as f32;
            let variance =
                run.iter().map(|block| block.energy).sum::<f32>() / RUN as f32 - mean.norm_sqr();
            // Padding, and a run that may hold its edge, says nothing of the offset.
            let around = (index * BLOCKS_PER_RUN).saturating_sub(1)
                ..blocks.len().min((index + 1) * BLOCKS_PER_RUN + 1);
            let is_padding = blocks[around].iter().any(|block| block.energy == 0.0);
            let weight = if is_padding { 0.0 } else { RUN as f32 / variance.max(least_variance) };
            let time = (2 * index + 1) as f32 / count as f32 - 1.0;
            self.runs.push(Run { mean, weight, time, terms: [1.0, 0.0], fitted: Complex32::ZERO });
        }
    }

    /// Fits by Forsythe's orthogonal polynomials, and tells whether any term was significant.
    fn fit(&mut self) -> bool {
        let max_degree =
            (self.runs.iter().filter(|run| run.weight > 0.0).count() / 12).min(MAX_DEGREE);
        let scatter = self.scatter();
        let (mut found, mut misses, mut last_norm) = (false, 0, 0.0);
        for _ in 0..=max_degree {
            let (mut norm_sqr, mut projection, mut centre) = (0.0, Complex32::ZERO, 0.0);
            for run in &self.runs {
                let weighted = run.weight * run.terms[0];
                norm_sqr += weighted * run.terms[0];
                projection += run.mean * weighted;
                centre += weighted * run.terms[0] * run.time;
            }
            if !norm_sqr.is_normal() {
                break;
            }
            let norm = norm_sqr.sqrt();
            let size = projection / norm;
            let is_significant = size.norm_sqr() > SIGNIFICANT[usize::from(found)] * scatter;
            (found, misses) =
                (found || is_significant, if is_significant { 0 } else { misses + 1 });
            if misses > 1 + usize::from(found) {
                break;
            }
            let overlap = if last_norm == 0.0 { 0.0 } else { norm };
            for run in &mut self.runs {
                let term = run.terms[0] / norm;
                run.fitted += if is_significant { size * term } else { Complex32::ZERO };
                run.terms = [(run.time - centre / norm_sqr) * term - overlap * run.terms[1], term];
            }
            last_norm = norm;
        }
        found
    }

    /// How many times more neighbouring means differ than their weights say, as beside a tone.
    fn scatter(&self) -> f32 {
        let (mut total, mut count) = (0.0, 0.0_f32);
        for pair in self.runs.windows(2).filter(|pair| pair[0].weight > 0.0 && pair[1].weight > 0.0)
        {
            total += (pair[1].mean - pair[0].mean).norm_sqr()
                / (pair[0].weight.recip() + pair[1].weight.recip());
            count += 1.0;
        }
        (total / count.max(1.0)).max(1.0)
    }
}
