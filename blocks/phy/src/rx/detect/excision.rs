//! Excises narrowband interference: a short-time Fourier transform whose strongest bins are
//! suppressed.
//!
//! The FFT of an OFDM symbol has a rectangular window, which spreads a strong interferer over all
//! subcarriers. This transform's window is tapered, so the interferer is removed where it lies.

use std::f32::consts::PI;

use num_complex::Complex32;

use crate::ofdm::Transform;

/// The points of the transform: four for each subcarrier.
const LEN: usize = 256;
const HOP: usize = LEN / 2;
/// Power is compared between bands of two of these cells. A band then holds one line of the short
/// training field wherever it lies, so that field looks flat.
const CELL: usize = 8;
const CELLS: usize = LEN / CELL;
/// The band of this rank, from the weakest, gives the usual level. It is the median of those that a
/// frame occupies.
const USUAL_RANK: usize = 19;
/// A bin of an interfered band is suppressed as far as it exceeds this many times the usual level.
const KEPT_LEVEL: f32 = 2.0;

/// How many times the usual level a band must have, to be excised from a preamble. A tone 8 dB below
/// the frame gives this. So may fading, but the search then finds that excision did not help.
pub(super) const IN_PREAMBLE: f32 = 3.0;
/// The ratio for the data. A notch makes symbols interfere with each other, which only an
/// interferer about as strong as the frame outweighs.
pub(super) const IN_DATA: f32 = 6.0;

pub(super) struct Excisor {
    transform: Transform,
    /// A sine window. Its squares add up to 1 at this hop, so it serves on the way in and out.
    window: [f32; LEN],
    /// The interference, from one hop before the first sample.
    interference: Vec<Complex32>,
}

impl Default for Excisor {
    fn default() -> Self {
        Self {
            transform: Transform::of_size(LEN),
            window: std::array::from_fn(|n| (PI * (n as f32 + 0.5) / LEN as f32).sin()),
            interference: Vec::new(),
        }
    }
}

impl Excisor {
    /// Suppresses the bands that have over `ratio` times the usual level, and tells whether there
    /// were any.
    pub fn excise(&mut self, samples: &mut [Complex32], ratio: f32) -> bool {
        self.interference.clear();
        self.interference.resize(samples.len() + HOP + LEN, Complex32::ZERO);
        let mut is_found = false;
        for first in (0..samples.len() + HOP).step_by(HOP) {
            let mut bins = [Complex32::ZERO; LEN];
            let skipped = HOP.saturating_sub(first);
            let piece = samples[first + skipped - HOP..].iter().zip(&self.window[skipped..]);
            for (bin, (sample, weight)) in bins[skipped..].iter_mut().zip(piece) {
                *bin = sample * weight;
            }
            self.transform.to_tones(&mut bins);
            if !keep_interference(&mut bins, ratio) {
                continue;
            }
            is_found = true;
            self.transform.to_samples(&mut bins, 1.0);
            let piece = bins.iter().zip(&self.window);
            for (sum, (sample, weight)) in self.interference[first..].iter_mut().zip(piece) {
                *sum += sample * weight;
            }
        }
        for (sample, interference) in samples.iter_mut().zip(&self.interference[HOP..]) {
            *sample -= interference;
        }
        is_found
    }
}

/// Leaves only the interference in `bins`, if there is any.
fn keep_interference(bins: &mut [Complex32; LEN], ratio: f32) -> bool {
    let (cells, _) = bins.as_chunks_mut::<CELL>();
    let powers: [f32; CELLS] =
        std::array::from_fn(|cell| cells[cell].iter().map(Complex32::norm_sqr).sum());
    let bands: [f32; CELLS] =
        std::array::from_fn(|cell| (powers[cell] + powers[(cell + 1) % CELLS]) / (2 * CELL) as f32);
    let usual = *{ bands }.select_nth_unstable_by(USUAL_RANK, f32::total_cmp).1;
    if bands.iter().all(|&band| band <= ratio * usual) {
        return false;
    }
    for (cell, bins) in cells.iter_mut().enumerate() {
        let is_hit = bands[cell].max(bands[(cell + CELLS - 1) % CELLS]) > ratio * usual;
        for bin in bins {
            let kept = if is_hit { (KEPT_LEVEL * usual / bin.norm_sqr()).min(1.0) } else { 1.0 };
            *bin *= 1.0 - kept;
        }
    }
    true
}
