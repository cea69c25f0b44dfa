//! Least-squares steps that keep only what stands out from the noise.
//!
//! Each parameter that is fitted to noise takes a share of that noise out of the samples, and here
//! the noise is the frame that is wanted next. So the parameters are put in the order of their
//! likely size and made independent by a Cholesky factorisation. Each group of them is then shrunk
//! by a James-Stein factor, which is 0 for a group that noise explains.

use nalgebra::{DMatrix, DVector};
use num_complex::{Complex32, Complex64};

use crate::dsp::narrow;
use crate::simd::ComplexLanes;

/// The parameters that are shrunk together.
const GROUP: usize = 4;
/// A group is dropped below this many times the power that white noise gives it. Another frame is
/// not white: it leaves the band's edges empty, and is that much stronger elsewhere.
const THRESHOLD: f64 = 1.5;
/// The share that is added to the diagonal. It bounds the steps where the signal has no power.
const DIAGONAL_LOADING: f64 = 1e-3;

/// The factorised normal equations of `N` parameters.
pub(super) struct NormalEquations<const N: usize> {
    order: [usize; N],
    lower: DMatrix<Complex64>,
}

impl<const N: usize> NormalEquations<N> {
    /// `gram` gives an entry of the Gram matrix. The parameters nearest to index `centre` are
    /// likely to be the largest. There are no equations if the matrix is not positive definite.
    pub fn new(gram: impl Fn(usize, usize) -> Complex32, centre: f32) -> Option<Self> {
        let mut order: [usize; N] = std::array::from_fn(|index| index);
        let distance = |&index: &usize| (index as f32 - centre).abs();
        order.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut matrix =
            DMatrix::from_fn(N, N, |row, column| widen(gram(order[row], order[column])));
        let loading = DIAGONAL_LOADING * matrix.trace().re / N as f64;
        if !loading.is_normal() {
            return None;
        }
        (0..N).for_each(|index| matrix[(index, index)] += loading);
        Some(Self { order, lower: matrix.cholesky()?.unpack() })
    }

    /// The parameters that follow `present`, whose error correlates with the regressors by
    /// `gradient` and has a power of `noise`.
    pub fn step(
        &self,
        present: &ComplexLanes<N>,
        gradient: &ComplexLanes<N>,
        noise: f32,
    ) -> ComplexLanes<N> {
        let ordered = |lanes: &ComplexLanes<N>| {
            DVector::from_iterator(N, self.order.iter().map(|&index| widen(lanes.get(index))))
        };
        let mut whitened = ordered(gradient);
        self.lower.solve_lower_triangular_unchecked_mut(&mut whitened);
        whitened += self.lower.ad_mul(&ordered(present));
        for group in whitened.as_mut_slice().chunks_mut(GROUP) {
            let power = group.iter().map(Complex64::norm_sqr).sum::<f64>() / group.len() as f64;
            let factor = (1.0 - THRESHOLD * f64::from(noise) / power).max(0.0);
            group.iter_mut().for_each(|value| *value *= factor);
        }
        self.lower.ad_solve_lower_triangular_unchecked_mut(&mut whitened);
        let mut next = ComplexLanes::ZERO;
        for (&index, &value) in self.order.iter().zip(whitened.iter()) {
            next.set(index, narrow(value));
        }
        next
    }
}

/// An entry of the Hermitian Toeplitz matrix whose first column is `lags`.
pub(super) fn toeplitz<const N: usize>(
    lags: &ComplexLanes<N>,
    row: usize,
    column: usize,
) -> Complex32 {
    if row >= column { lags.get(row - column) } else { lags.get(column - row).conj() }
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}
