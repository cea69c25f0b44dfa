//! Power spectra, from the lowest frequency up, with 0 Hz in bin `len / 2`.

use std::f32::consts::PI;
use std::sync::Arc;

use airloom_phy::Complex32;
use airloom_phy::dsp::mean_power;
use rustfft::{Fft, FftPlanner};

/// A Hann-windowed periodogram, scaled so that the mean over its bins is the mean power.
pub(crate) struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    tones: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Spectrum {
    /// `bins` must be even.
    pub fn new(bins: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(bins);
        let scale = (8.0 / 3.0 / bins as f32).sqrt();
        // Alternating signs move 0 Hz to the middle.
        let sign = |n: usize| if n.is_multiple_of(2) { scale } else { -scale };
        let window = (0..bins).map(|n| sign(n) * (PI * n as f32 / bins as f32).sin().powi(2));
        let scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
        Self { fft, window: window.collect(), tones: Vec::new(), scratch }
    }

    /// The power in each bin of `block`, which has a sample for each.
    pub fn powers(&mut self, block: &[Complex32]) -> impl Iterator<Item = f32> {
        self.tones.clear();
        self.tones.extend(block.iter().zip(&self.window).map(|(sample, weight)| sample * weight));
        self.fft.process_with_scratch(&mut self.tones, &mut self.scratch);
        self.tones.iter().map(Complex32::norm_sqr)
    }

    /// The mean over the loudest blocks of `samples`: those within 6 dB of the top, and 64 at most.
    pub fn mean_of_loudest(&mut self, samples: &[Complex32]) -> Vec<f32> {
        const MOST_BLOCKS: usize = 64;

        let blocks = samples.chunks_exact(self.window.len());
        let mut blocks: Vec<_> = blocks.map(|block| (mean_power(block), block)).collect();
        blocks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let loud = blocks.partition_point(|(power, _)| 4.0 * power >= blocks[0].0).min(MOST_BLOCKS);
        let mut mean = vec![0.0; self.window.len()];
        for (_, block) in &blocks[..loud] {
            mean.iter_mut()
                .zip(self.powers(block))
                .for_each(|(sum, new)| *sum += new / loud as f32);
        }
        mean
    }
}

/// Whether the 16 parts of `spectrum` lie within 2 dB of each other, apart from narrow peaks.
pub(crate) fn is_flat(spectrum: &[f32]) -> bool {
    let median = |part: &[f32]| {
        let mut part = part.to_vec();
        *part.select_nth_unstable_by(spectrum.len() / 32, f32::total_cmp).1
    };
    let medians = spectrum.chunks_exact(spectrum.len() / 16).map(median);
    let (least, most) = medians.fold((f32::MAX, 0.0), |(a, b), level| (level.min(a), level.max(b)));
    most <= 1.6 * least
}
