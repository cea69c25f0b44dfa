//! The decoding matrices of all subcarriers at once.
//!
//! With A = H K, both decoders are W = (A* A + λ)⁻¹ A*. The MMSE filter takes the noise power for
//! λ. The pseudoinverse of eq. 3 is the limit for a vanishing λ.

use num_complex::Complex32;

use super::{MAX_ANTENNAS, SUBCARRIERS};
use crate::rx::equalizer::Tones;
use crate::spatial::mmse::{Entry, Mmse};

/// The subcarriers, padded to whole vectors.
const LANES: usize = SUBCARRIERS.next_multiple_of(8);
/// The least λ, as a share of the trace of A* A. It stays well above the rounding errors.
const LEAST_LOADING: f64 = 1e-13;
/// Added to λ, which keeps it above 0 on a subcarrier with no signal.
const LOADING_FLOOR: f64 = 1e-30;
/// Removing the MMSE bias divides by a stream's gain, or by this if the gain is smaller.
const LEAST_GAIN: f64 = 1e-9;

/// Where an equation was received.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub block: usize,
    pub antenna: usize,
}

/// The matrix A of each column of X, the paper's matrix of streams by subcarriers.
pub(super) struct Equations {
    pub rows: Vec<Row>,
    /// The conjugates of the entries, a row at a time, and so the columns of A*.
    entries: Vec<Entry<LANES>>,
    streams: usize,
    noise: f64,
    is_mmse: bool,
}

/// The equations with A* A + λ factorised.
pub(super) struct Factor<'a> {
    equations: &'a Equations,
    filter: Mmse<LANES>,
}

impl Equations {
    pub fn new(streams: usize, noise: f32, is_mmse: bool) -> Self {
        Self { rows: Vec::new(), entries: Vec::new(), streams, noise: noise.into(), is_mmse }
    }

    /// Adds the next entry of A. For column n of X, it is the gain on subcarrier `places[n]`.
    #[inline(always)]
    pub fn push_entry(&mut self, gains: &Tones, places: &[usize; SUBCARRIERS]) {
        let mut entry = Entry::ZERO;
        for (lane, &place) in places.iter().enumerate() {
            entry.re[lane] = gains.re.0[place].into();
            entry.im[lane] = (-gains.im.0[place]).into();
        }
        self.entries.push(entry);
    }

    #[inline(always)]
    pub fn factor(&self) -> Factor<'_> {
        let noise = if self.is_mmse { self.noise } else { 0.0 };
        let loading = |trace: f64| (LOADING_FLOOR + LEAST_LOADING * trace).max(noise);
        Factor { equations: self, filter: Mmse::new(&self.entries, self.streams, loading) }
    }
}

impl Factor<'_> {
    /// The SNR of each stream on each subcarrier.
    #[inline(always)]
    pub fn snrs(&self) -> Vec<f32> {
        let mut snrs = Vec::new();
        for stream in 0..self.equations.streams {
            let lanes = self.filter.snrs(stream, self.equations.noise);
            snrs.extend(lanes[..SUBCARRIERS].iter().map(|&snr| snr as f32));
        }
        snrs
    }

    /// W, as the weight of a row in each stream, a row at a time. The MMSE filter is unbiased:
    /// points keep their size.
    #[inline(always)]
    pub fn weights(&self) -> Vec<Tones> {
        let size = self.equations.streams;
        let mut scales = [[1.0; LANES]; MAX_ANTENNAS];
        for (stream, scales) in scales[..size].iter_mut().enumerate() {
            if self.equations.is_mmse {
                *scales = self.filter.gains(stream).map(|gain| gain.max(LEAST_GAIN).recip());
            }
        }
        let mut weights = vec![Tones::ZERO; self.equations.entries.len()];
        let mut column = vec![Entry::ZERO; size];
        for (row, weights) in self.equations.entries.chunks(size).zip(weights.chunks_mut(size)) {
            column.copy_from_slice(row);
            self.filter.solve(&mut column);
            for ((weight, entry), scales) in weights.iter_mut().zip(&column).zip(&scales) {
                for (lane, scale) in scales.iter().enumerate() {
                    let [re, im] = [entry.re[lane] * scale, entry.im[lane] * scale];
                    weight.set(lane, Complex32::new(re as f32, im as f32));
                }
            }
        }
        weights
    }
}
