//! Removes a radio's DC offset from a burst, steady or drifting.
//!
//! A carrier offset moves the sender's subcarriers onto the receiver's DC, so a plain high-pass
//! filter would cut into them. Instead a polynomial is fitted to the means of short runs of
//! samples. Quiet runs weigh most, and a term is kept only if noise cannot explain it, so a burst
//! without DC is left as it is.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::{BLOCK, Sums, mean_and_variance};
use super::history::History;

const BLOCKS_PER_RUN: usize = 4;
const RUN: usize = BLOCKS_PER_RUN * BLOCK;
/// The samples before the burst that take part, for the sake of the quiet ones among them.
pub(super) const LEAD: usize = 1024;
const MAX_DEGREE: usize = 24;
/// A term's squared size over its variance. Noise passes the first once in 160,000 times. Once
/// there is known to be DC, the second is enough.
const SIGNIFICANT: [f32; 2] = [12.0, 5.0];

/// The number of each sample within a run.
const RAMP: [f32; RUN] = {
    let mut ramp = [0.0; RUN];
    let mut n = 0;
    while n < RUN {
        ramp[n] = n as f32;
        n += 1;
    }
    ramp
};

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
    /// The variance of `fitted`.
    variance: f32,
}

#[derive(Debug, Default)]
pub(super) struct DcFit {
    runs: Vec<Run>,
}

impl DcFit {
    /// Appends the samples in `range`, less their DC offset. Gives the likely power of the error in
    /// that offset towards their end, where no quiet samples pin it down.
    #[inline(always)]
    pub fn copy_without_dc(
        &mut self,
        history: &History,
        range: Range<i64>,
        output: &mut Vec<Complex32>,
    ) -> f32 {
        let (blocks, first) = history.blocks(range.start - LEAD as i64..range.end);
        self.measure(blocks);
        if !self.fit() {
            output.extend_from_slice(history.samples(range));
            return 0.0;
        }
        let lead = (range.start - first) as usize;
        for (index, samples) in history.samples(range).chunks(RUN).enumerate() {
            let position = lead + index * RUN;
            let (offset, slope) = self.line_at(position);
            let start = output.len();
            let less_offset = |(sample, n): (&Complex32, &f32)| sample - (offset + slope * n);
            output.extend(samples.iter().zip(&RAMP).map(less_offset));
            // Exact zeros in padding had no offset.
            let around = self.runs.get(position / RUN..position / RUN + 2);
            if around.is_none_or(|runs| runs.iter().any(|run| run.weight == 0.0)) {
                for (copy, &sample) in output[start..].iter_mut().zip(samples) {
                    *copy = if sample == Complex32::ZERO { sample } else { *copy };
                }
            }
        }
        self.runs[(LEAD / RUN + 7 * (self.runs.len() - 1)) / 8].variance
    }

    /// The fitted offset at `position` samples into the runs, and its change with each sample.
    #[inline(always)]
    fn line_at(&self, position: usize) -> (Complex32, Complex32) {
        let index = (position / RUN).min(self.runs.len() - 2);
        let (here, next) = (self.runs[index].fitted, self.runs[index + 1].fitted);
        let slope = (next - here) / RUN as f32;
        (here + slope * ((position - index * RUN) as f32 - (RUN - 1) as f32 / 2.0), slope)
    }

    #[inline(always)]
    fn measure(&mut self, blocks: &[Sums]) {
        let count = blocks.len() / BLOCKS_PER_RUN;
        // A run is trusted to no more than 40 dB below the usual power, which a spike must not set.
        let mut energies: [f32; 9] =
            std::array::from_fn(|n| blocks[(blocks.len() - 1) * (n + 8) / 16].energy);
        let usual_power = *energies.select_nth_unstable_by(4, f32::total_cmp).1 / BLOCK as f32;
        self.runs.clear();
        for (index, run) in blocks.chunks_exact(BLOCKS_PER_RUN).enumerate() {
            let (mean, variance) = mean_and_variance(run);
            let least_variance = (1e-4 * usual_power.max(mean.norm_sqr())).max(1e-30);
            // Padding, and a run that may hold its edge, says nothing of the offset.
            let around = (index * BLOCKS_PER_RUN).saturating_sub(1)
                ..blocks.len().min((index + 1) * BLOCKS_PER_RUN + 1);
            let is_padding = blocks[around].iter().any(|block| block.energy == 0.0);
            let weight = if is_padding { 0.0 } else { RUN as f32 / variance.max(least_variance) };
            let time = (2 * index + 1) as f32 / count as f32 - 1.0;
            self.runs.push(Run {
                mean,
                weight,
                time,
                terms: [1.0, 0.0],
                fitted: Complex32::ZERO,
                variance: 0.0,
            });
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
                if is_significant {
                    run.fitted += size * term;
                    run.variance += term * term * scatter;
                }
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
