//! The linear detector W = (A* A + λ)⁻¹ A* for a channel matrix A, on `LANES` subcarriers at once.
//!
//! With the noise power for the diagonal loading λ, it is the MMSE filter. As λ vanishes it becomes
//! zero forcing, whatever the rank of A. It is solved by Cholesky factorisation in double
//! precision, since A can be very badly conditioned.

/// One complex entry of a matrix, on each subcarrier.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Entry<const LANES: usize> {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

impl<const LANES: usize> Entry<LANES> {
    pub const ZERO: Self = Self { re: [0.0; LANES], im: [0.0; LANES] };

    /// Subtracts `a` times `b`, or `a` times the conjugate of `b`.
    #[inline(always)]
    fn subtract<const CONJUGATE: bool>(&mut self, a: &Self, b: &Self) {
        for lane in 0..LANES {
            let b_im = if CONJUGATE { -b.im[lane] } else { b.im[lane] };
            self.re[lane] -= a.re[lane] * b.re[lane] - a.im[lane] * b_im;
            self.im[lane] -= a.im[lane] * b.re[lane] + a.re[lane] * b_im;
        }
    }

    #[inline(always)]
    fn scale(&mut self, factors: &[f64; LANES]) {
        for (lane, factor) in factors.iter().enumerate() {
            self.re[lane] *= factor;
            self.im[lane] *= factor;
        }
    }
}

/// The Cholesky factor L of A* A + λ.
pub(crate) struct Mmse<const LANES: usize> {
    /// The rows of L. Only the entries left of the diagonal are used.
    lower: Vec<Entry<LANES>>,
    /// One over the diagonal of L, for each stream.
    reciprocals: Vec<[f64; LANES]>,
    /// λ.
    loading: [f64; LANES],
}

impl<const LANES: usize> Mmse<LANES> {
    /// `conjugates` holds the conjugate of A in rows of `streams` entries, a row for each received
    /// signal. `loading` gives λ, above 0, from the trace of A* A.
    #[inline(always)]
    pub fn new(conjugates: &[Entry<LANES>], streams: usize, loading: impl Fn(f64) -> f64) -> Self {
        let mut lower = vec![Entry::ZERO; streams * streams];
        let mut trace = [0.0; LANES];
        for i in 0..streams {
            for j in 0..=i {
                let mut sum = Entry::ZERO;
                for row in conjugates.chunks(streams) {
                    sum.subtract::<true>(&row[i], &row[j]);
                }
                sum.scale(&[-1.0; LANES]);
                lower[i * streams + j] = sum;
            }
            let diagonal = trace.iter_mut().zip(&lower[i * streams + i].re);
            diagonal.for_each(|(trace, power)| *trace += power);
        }
        let loading = trace.map(loading);

        let mut reciprocals = vec![[0.0; LANES]; streams];
        for i in 0..streams {
            for j in 0..=i {
                let mut rest = lower[i * streams + j];
                for k in 0..j {
                    rest.subtract::<true>(&lower[i * streams + k], &lower[j * streams + k]);
                }
                if j < i {
                    rest.scale(&reciprocals[j]);
                    lower[i * streams + j] = rest;
                } else {
                    for (lane, reciprocal) in reciprocals[i].iter_mut().enumerate() {
                        *reciprocal = (rest.re[lane].max(0.0) + loading[lane]).sqrt().recip();
                    }
                }
            }
        }
        Self { lower, reciprocals, loading }
    }

    /// The SINR of `stream` after the filter, in noise of power `noise`. It is near 0 where the
    /// received signals do not determine the stream.
    #[inline(always)]
    pub fn snrs(&self, stream: usize, noise: f64) -> [f64; LANES] {
        let mut snrs = self.inverse_diagonal(stream);
        for (entry, loading) in snrs.iter_mut().zip(&self.loading) {
            *entry = (1.0 - loading * *entry).max(0.0) / (loading.max(noise) * *entry);
        }
        snrs
    }

    /// The gain of `stream` through the channel and the filter. Below 1, it is the MMSE bias.
    #[inline(always)]
    pub fn gains(&self, stream: usize) -> [f64; LANES] {
        let inverse = self.inverse_diagonal(stream);
        std::array::from_fn(|lane| 1.0 - self.loading[lane] * inverse[lane])
    }

    /// Multiplies `column` by (A* A + λ)⁻¹, which turns a column of A* into that column of W.
    #[inline(always)]
    pub fn solve(&self, column: &mut [Entry<LANES>]) {
        self.substitute_forward(column, 0);
        self.substitute_backward(column);
    }

    /// The diagonal entry of (A* A + λ)⁻¹ for `stream`, which is the power of that column of L⁻¹.
    #[inline(always)]
    fn inverse_diagonal(&self, stream: usize) -> [f64; LANES] {
        let mut column = vec![Entry::ZERO; self.reciprocals.len()];
        column[stream].re = [1.0; LANES];
        self.substitute_forward(&mut column, stream);
        let mut powers = [0.0; LANES];
        for Entry { re, im } in &column[stream..] {
            (0..LANES).for_each(|lane| powers[lane] += re[lane] * re[lane] + im[lane] * im[lane]);
        }
        powers
    }

    /// Multiplies by L⁻¹ a column that is 0 above `first`.
    #[inline(always)]
    fn substitute_forward(&self, column: &mut [Entry<LANES>], first: usize) {
        for i in first..column.len() {
            let mut rest = column[i];
            for (known, factor) in
                column[..i].iter().zip(&self.lower[i * column.len()..]).skip(first)
            {
                rest.subtract::<false>(known, factor);
            }
            rest.scale(&self.reciprocals[i]);
            column[i] = rest;
        }
    }

    /// Multiplies a column by the inverse of L*.
    #[inline(always)]
    fn substitute_backward(&self, column: &mut [Entry<LANES>]) {
        for i in (0..column.len()).rev() {
            let mut rest = column[i];
            for (k, known) in column.iter().enumerate().skip(i + 1) {
                rest.subtract::<true>(known, &self.lower[k * column.len() + i]);
            }
            rest.scale(&self.reciprocals[i]);
            column[i] = rest;
        }
    }
}
