//! The decoding matrices of all subcarriers at once.
//!
//! With A = H K, both decoders are W = (A* A + λ)⁻¹ A*. The MMSE filter takes the noise for λ. The
//! pseudoinverse of eq. 3 is the limit for a vanishing λ, whatever the rank of A. The paper's
//! matrices are so badly conditioned that this takes double precision.

use num_complex::Complex32;

use super::{MAX_ANTENNAS, SUBCARRIERS};
use crate::rx::equalizer::Tones;

/// The subcarriers, padded to whole vectors.
const LANES: usize = SUBCARRIERS.next_multiple_of(8);
/// The least λ, as a share of the trace of A* A. It stays well above the rounding errors.
const LEAST_LOADING: f64 = 1e-13;

type Reals = [f64; LANES];

/// An entry of a matrix, for each subcarrier.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Entry {
    re: Reals,
    im: Reals,
}

impl Entry {
    const ZERO: Self = Self { re: [0.0; LANES], im: [0.0; LANES] };

    /// Takes away `a` times `b`, or times its conjugate.
    #[inline(always)]
    fn subtract<const CONJUGATE: bool>(&mut self, a: &Self, b: &Self) {
        for lane in 0..LANES {
            let b_im = if CONJUGATE { -b.im[lane] } else { b.im[lane] };
            self.re[lane] -= a.re[lane] * b.re[lane] - a.im[lane] * b_im;
            self.im[lane] -= a.im[lane] * b.re[lane] + a.re[lane] * b_im;
        }
    }

    #[inline(always)]
    fn scale(&mut self, factors: &Reals) {
        for (lane, factor) in factors.iter().enumerate() {
            self.re[lane] *= factor;
            self.im[lane] *= factor;
        }
    }
}

/// Where an equation was received.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub block: usize,
    pub antenna: usize,
}

/// The matrix A of each column of X.
pub(super) struct Equations {
    pub rows: Vec<Row>,
    /// The conjugates of the entries, a row at a time, and so the columns of A*.
    entries: Vec<Entry>,
    streams: usize,
    noise: f64,
    is_mmse: bool,
}

/// The Cholesky factor L of A* A + λ.
pub(super) struct Factor<'a> {
    equations: &'a Equations,
    /// Its rows, of which only the part left of the diagonal is used.
    lower: Vec<Entry>,
    /// One over its diagonal.
    reciprocals: [Reals; MAX_ANTENNAS],
    loading: Reals,
}

impl Equations {
    pub fn new(streams: usize, noise: f32, is_mmse: bool) -> Self {
        Self { rows: Vec::new(), entries: Vec::new(), streams, noise: noise.into(), is_mmse }
    }

    /// Adds the next entry, which each column of X finds at its place in `gains`.
    #[inline(always)]
    pub fn push_entry(&mut self, gains: &Tones, places: &[usize; SUBCARRIERS]) {
        let mut entry = Entry::ZERO;
        for (lane, &place) in places.iter().enumerate() {
            (entry.re[lane], entry.im[lane]) =
                (gains.re.0[place].into(), (-gains.im.0[place]).into());
        }
        self.entries.push(entry);
    }

    #[inline(always)]
    pub fn factor(&self) -> Factor<'_> {
        let size = self.streams;
        let mut lower = vec![Entry::ZERO; size * size];
        let mut loading = [1e-30; LANES];
        for i in 0..size {
            for j in 0..=i {
                let mut sum = Entry::ZERO;
                for row in self.entries.chunks(size) {
                    sum.subtract::<true>(&row[i], &row[j]);
                }
                sum.scale(&[-1.0; LANES]);
                lower[i * size + j] = sum;
            }
            let diagonal = loading.iter_mut().zip(&lower[i * size + i].re);
            diagonal.for_each(|(loading, power)| *loading += LEAST_LOADING * power);
        }
        if self.is_mmse {
            loading = loading.map(|least| least.max(self.noise));
        }

        let mut reciprocals = [[0.0; LANES]; MAX_ANTENNAS];
        for i in 0..size {
            for j in 0..=i {
                let mut rest = lower[i * size + j];
                for k in 0..j {
                    rest.subtract::<true>(&lower[i * size + k], &lower[j * size + k]);
                }
                if j < i {
                    rest.scale(&reciprocals[j]);
                    lower[i * size + j] = rest;
                } else {
                    for (lane, reciprocal) in reciprocals[i].iter_mut().enumerate() {
                        *reciprocal = (rest.re[lane].max(0.0) + loading[lane]).sqrt().recip();
                    }
                }
            }
        }
        Factor { equations: self, lower, reciprocals, loading }
    }
}

impl Factor<'_> {
    /// The SNR of each stream on each subcarrier. It is near 0 where the equations do not settle
    /// the stream.
    #[inline(always)]
    pub fn snrs(&self) -> Vec<f32> {
        let mut snrs = Vec::new();
        for stream in 0..self.equations.streams {
            let inverse = self.inverse_diagonal(stream);
            snrs.extend(inverse.iter().zip(&self.loading).take(SUBCARRIERS).map(|(d, loading)| {
                ((1.0 - loading * d).max(0.0) / (loading.max(self.equations.noise) * d)) as f32
            }));
        }
        snrs
    }

    /// W, as the weight of a row in each stream, a row at a time. The MMSE filter is scaled so that
    /// points keep their size.
    #[inline(always)]
    pub fn weights(&self) -> Vec<Tones> {
        let size = self.equations.streams;
        let mut scales = [[1.0; LANES]; MAX_ANTENNAS];
        for (stream, scales) in scales[..size].iter_mut().enumerate() {
            if self.equations.is_mmse {
                let inverse = self.inverse_diagonal(stream);
                *scales =
                    std::array::from_fn(|n| (1.0 - self.loading[n] * inverse[n]).max(1e-9).recip());
            }
        }
        let mut weights = vec![Tones::ZERO; self.equations.entries.len()];
        let mut column = vec![Entry::ZERO; size];
        for (row, weights) in self.equations.entries.chunks(size).zip(weights.chunks_mut(size)) {
            column.copy_from_slice(row);
            self.forward(&mut column, 0);
            self.backward(&mut column);
            for ((weight, entry), scales) in weights.iter_mut().zip(&column).zip(&scales) {
                for (lane, scale) in scales.iter().enumerate() {
                    let [re, im] = [entry.re[lane] * scale, entry.im[lane] * scale];
                    weight.set(lane, Complex32::new(re as f32, im as f32));
                }
            }
        }
        weights
    }

    /// That of (A* A + λ)⁻¹, which is the power of a column of L⁻¹.
    #[inline(always)]
    fn inverse_diagonal(&self, stream: usize) -> Reals {
        let mut column = vec![Entry::ZERO; self.equations.streams];
        column[stream].re = [1.0; LANES];
        self.forward(&mut column, stream);
        let mut powers = [0.0; LANES];
        for Entry { re, im } in &column[stream..] {
            (0..LANES).for_each(|lane| powers[lane] += re[lane] * re[lane] + im[lane] * im[lane]);
        }
        powers
    }

    /// Multiplies by L⁻¹ a column that is 0 above `first`.
    #[inline(always)]
    fn forward(&self, column: &mut [Entry], first: usize) {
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

    /// Multiplies by the inverse of L*.
    #[inline(always)]
    fn backward(&self, column: &mut [Entry]) {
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
