//! The channel as a filter whose taps are polynomials of time.
//!
//! The polynomials follow the sender's sample clock and a moving channel. They are orthogonal, so
//! the taps of each degree are estimated apart, from the same normal equations.

use num_complex::Complex32;

use super::least_squares::{NormalEquations, toeplitz};
use crate::simd::{ComplexLanes, Lanes, one_at_a_time, rolled};

/// The samples for which the taps stay the same.
pub(super) const BLOCK: usize = 64;
pub(super) const TAPS: usize = 32;
/// The delay of the first tap, in samples after the first path. Each later tap has one less, so
/// the last is 12 samples early, for the ringing of filters.
pub(super) const LONGEST_DELAY: usize = 19;
/// The polynomials gain a degree with every so many blocks, which is enough for a clock error of
/// 100 ppm in 50,000 samples.
const BLOCKS_PER_DEGREE: usize = 64;
const MAX_DEGREE: usize = 16;
/// In fewer blocks than this the taps stay the same.
const STEADY_BLOCKS: usize = 24;
/// The blocks from which the autocorrelation is taken. The next step corrects its error.
const AUTOCORRELATION_BLOCKS: usize = 64;

pub(super) type Block = ComplexLanes<BLOCK>;
pub(super) type Taps = ComplexLanes<TAPS>;

/// Samples with their real and imaginary parts apart, so that a vector can start at any of them.
#[derive(Clone)]
pub(super) struct Planar {
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Planar {
    /// Zeros for so many `blocks`, and for the reach of the taps beyond them.
    pub fn zeros(blocks: usize) -> Self {
        Self { re: vec![0.0; blocks * BLOCK + TAPS], im: vec![0.0; blocks * BLOCK + TAPS] }
    }

    #[inline(always)]
    pub fn copy_in(&mut self, first: usize, samples: &[Complex32]) {
        let parts = self.re[first..].iter_mut().zip(&mut self.im[first..]);
        for ((re, im), sample) in parts.zip(samples) {
            (*re, *im) = (sample.re, sample.im);
        }
    }

    #[inline(always)]
    pub fn get<const N: usize>(&self, first: usize) -> ComplexLanes<N> {
        lanes_of(&self.re[first..], &self.im[first..])
    }

    #[inline(always)]
    pub fn set<const N: usize>(&mut self, first: usize, values: &ComplexLanes<N>) {
        self.re[first..][..N].copy_from_slice(&values.re.0);
        self.im[first..][..N].copy_from_slice(&values.im.0);
    }

    /// A block of the output of the filter `taps`, which starts [`LONGEST_DELAY`] samples in.
    #[inline(always)]
    pub fn filter(&self, block: usize, taps: &Taps) -> Block {
        self.slide(block, taps)
    }

    /// The correlation of `values`, a block of output, with the input of each tap.
    #[inline(always)]
    fn correlate(&self, block: usize, values: &Block) -> Taps {
        let conjugate: Taps = self.slide(block, &Block { re: values.re, im: values.im * -1.0 });
        Taps { re: conjugate.re, im: conjugate.im * -1.0 }
    }

    /// Lane n is the sum of `factors[i]` times sample n + i of a block and the [`TAPS`] after it.
    #[inline(always)]
    fn slide<const FACTORS: usize, const SUMS: usize>(
        &self,
        block: usize,
        factors: &ComplexLanes<FACTORS>,
    ) -> ComplexLanes<SUMS> {
        /// So many sums fit in the registers of AVX2, beside their terms.
        const WIDTH: usize = 16;

        let mut sums = ComplexLanes::<SUMS>::ZERO;
        for piece in rolled(SUMS / WIDTH) {
            let first = block * BLOCK + piece * WIDTH;
            let (re, im) =
                (&self.re[first..][..FACTORS + WIDTH], &self.im[first..][..FACTORS + WIDTH]);
            let mut sum = ComplexLanes::<WIDTH>::ZERO;
            for index in rolled(FACTORS) {
                one_at_a_time();
                sum += lanes_of(&re[index..], &im[index..]) * factors.get(index);
            }
            // By value, since a sum whose address is taken does not stay in registers.
            sums.re.0.as_chunks_mut().0[piece] = sum.re.0;
            sums.im.0.as_chunks_mut().0[piece] = sum.im.0;
        }
        sums
    }

    /// The first column of the Gram matrix of the taps' inputs, for blocks with these `weights`.
    #[inline(always)]
    fn autocorrelation(&self, weights: &[f32]) -> Taps {
        let some = &weights[..weights.len().min(AUTOCORRELATION_BLOCKS)];
        let mut windowed = Self::zeros(some.len());
        for (block, weight) in some.iter().enumerate() {
            let values: Block = self.get(block * BLOCK + LONGEST_DELAY);
            windowed.set(block * BLOCK, &(values * weight.sqrt()));
        }
        let mut lags = Taps::ZERO;
        for block in 0..some.len() {
            lags += windowed.correlate(block, &windowed.get(block * BLOCK));
        }
        lags * (weights.iter().sum::<f32>() / some.iter().sum::<f32>())
    }
}

#[inline(always)]
fn lanes_of<const N: usize>(re: &[f32], im: &[f32]) -> ComplexLanes<N> {
    let (re, im) = (&re[..N], &im[..N]);
    ComplexLanes { re: Lanes::from_fn(|n| re[n]), im: Lanes::from_fn(|n| im[n]) }
}

/// What a model leaves unexplained.
pub(super) struct Misfit {
    /// The error of each sample, times the weight of its block.
    pub weighted: Planar,
    /// The weight of each block. Their mean is 1.
    pub weights: Vec<f32>,
    /// The noise that the weighted errors put on a parameter whose regressor has an energy of 1.
    pub noise: f32,
}

/// One least-squares step for the `taps` of each block, through which `sent` passes. The power
/// arrives `mean_delay` after the first path. Polynomials are only used if `may_move`.
#[inline(always)]
pub(super) fn improve(
    taps: &mut [Taps],
    sent: &Planar,
    misfit: &Misfit,
    mean_delay: f32,
    may_move: bool,
) {
    let lags = sent.autocorrelation(&misfit.weights);
    let centre = LONGEST_DELAY as f32 - mean_delay;
    let gram = |row, column| toeplitz(&lags, row, column);
    let Some(equations) = NormalEquations::new(gram, centre) else { return };
    let is_moving = may_move && taps.len() > STEADY_BLOCKS;
    let degree = if is_moving { MAX_DEGREE.min(1 + taps.len() / BLOCKS_PER_DEGREE) } else { 0 };
    let polynomials = orthonormal_polynomials(&misfit.weights, degree);

    let mut sums = vec![[Taps::ZERO; 2]; polynomials.len()];
    let share = (taps.len() as f32).recip();
    for (block, taps) in taps.iter().enumerate() {
        let correlation = sent.correlate(block, &misfit.weighted.get(block * BLOCK));
        for ([present, gradient], polynomial) in sums.iter_mut().zip(&polynomials) {
            one_at_a_time();
            *present += *taps * (polynomial[block] * misfit.weights[block] * share);
            *gradient += correlation * polynomial[block];
        }
    }
    taps.fill(Taps::ZERO);
    for ([present, gradient], polynomial) in sums.iter().zip(&polynomials) {
        let coefficients = equations.step(present, gradient, misfit.noise);
        for (taps, &value) in taps.iter_mut().zip(polynomial) {
            one_at_a_time();
            *taps += coefficients * value;
        }
    }
}

/// The value in each block of the polynomials up to `degree` whose weighted products have a mean
/// of 1 with themselves and of 0 with each other.
fn orthonormal_polynomials(weights: &[f32], degree: usize) -> Vec<Vec<f32>> {
    let len = weights.len() as f32;
    let product = |a: &[f32], b: &[f32]| {
        a.iter().zip(b).zip(weights).map(|((a, b), weight)| a * b * weight).sum::<f32>() / len
    };
    let mut polynomials = vec![vec![1.0; weights.len()]];
    for last in 0..degree {
        let times_time = |(block, value): (usize, &f32)| value * (block as f32 / len - 0.5);
        let mut next: Vec<f32> = polynomials[last].iter().enumerate().map(times_time).collect();
        // Stieltjes's procedure: it is orthogonal to all but the last two already.
        for lower in &polynomials[last.saturating_sub(1)..] {
            let overlap = product(&next, lower);
            next.iter_mut().zip(lower).for_each(|(value, lower)| *value -= overlap * lower);
        }
        let scale = product(&next, &next).sqrt().recip();
        next.iter_mut().for_each(|value| *value *= scale);
        polynomials.push(next);
    }
    polynomials
}
