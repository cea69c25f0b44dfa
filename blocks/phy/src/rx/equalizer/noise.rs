//! The noise of each subcarrier and each symbol, from the errors of the decisions.

use super::soft_decision::margin;
use super::training::Training;
use super::{Levels, Tones};
use crate::modulation::Modulation;

/// A symbol with this many times the median error has met a burst of interference. The error is a
/// mean over 52 subcarriers, so this is over five standard deviations.
const BURST_RATIO: f32 = 1.8;
/// Below this margin the noise is over twice the error that decisions on QAM can show, which is two
/// thirds of the squared distance to a boundary. Such a subcarrier says nothing of the noise.
const LEAST_MEASURING_MARGIN: f32 = 0.7;

/// What a pass over the data has found, in a burst of power 1.
pub(super) struct Measurement {
    pub channel: Tones,
    /// The mean power gain of each subcarrier.
    pub powers: Levels,
    /// The noise of each subcarrier: one common value, except where there is interference.
    pub noises: Levels,
    /// The mean squared difference between each received tone and its decision through the channel.
    pub residuals: Levels,
    /// The mean squared error of the equalised points.
    pub error_power: f32,
    /// The frame's power over that of the noise in the whole width of the channel.
    pub snr: f32,
    /// The error of each symbol, on any common scale.
    pub symbol_errors: Vec<f32>,
}

impl Measurement {
    /// The SNR of each subcarrier, if it has `further` noise that its points may not show.
    #[inline(always)]
    pub fn snrs_beside(&self, further: Levels) -> Levels {
        self.powers * (self.noises + further).map(f32::recip)
    }

    /// A factor on the SNRs for each symbol: 1 unless some have met a burst of interference. A burst
    /// has raised the frame's noise estimate, so the other symbols then get more than 1, up to 10.
    pub fn symbol_weights(&self) -> Vec<f32> {
        let mut weights = self.symbol_errors.clone();
        let mean = weights.iter().sum::<f32>() / weights.len() as f32;
        let usual = weights
            .select_nth_unstable_by(self.symbol_errors.len() / 2, f32::total_cmp)
            .1
            .max(0.1 * mean);
        let has_burst = self.symbol_errors.iter().any(|&error| error > BURST_RATIO * usual);
        for (weight, &error) in weights.iter_mut().zip(&self.symbol_errors) {
            *weight = if has_burst {
                mean / if error > BURST_RATIO * usual { error } else { usual }
            } else {
                1.0
            };
        }
        weights
    }
}

/// The noise measured on the data, and the training's interference where it cannot be measured.
/// `errors` are summed over `symbols`, to which `freedom` values of the channel were fitted.
#[inline(always)]
pub(super) fn measure_noise(
    training: &Training,
    modulation: Modulation,
    snrs: &Levels,
    errors: Levels,
    symbols: f32,
    freedom: f32,
) -> (Levels, Levels) {
    let masks = training.masks;
    let least_snr = if modulation.bits_per_axis() == 1 {
        0.0
    } else {
        LEAST_MEASURING_MARGIN / margin(modulation, 1.0)
    };
    let snrs = *snrs + (masks.used - masks.data) * least_snr;
    let measurable = snrs.map(|snr| if snr >= least_snr { 1.0 } else { 0.0 }) * masks.used;

    let own = (errors + training.ltf_difference) * (symbols + 1.0).recip();
    // The mean of so many exponential values exceeds this about once in a thousand times.
    let threshold = 1.0 + 3.0 / (symbols + 1.0).sqrt() + 3.0 / (symbols + 1.0);
    let fitted = freedom / masks.used_count * symbols / (symbols + training.repeats);
    // The common noise leaves out the subcarriers above the threshold. That lowers it, and may
    // expose more of them, so it is repeated.
    let (mut common, mut prior_count) = (f32::INFINITY, training.noise_count);
    for _ in 0..3 {
        let quiet =
            own.map(|noise| if noise <= threshold * common { 1.0 } else { 0.0 }) * measurable;
        let count = quiet.sum() * (symbols - fitted) + prior_count;
        common = (((errors * quiet).sum() + training.noise * prior_count) / count)
            .max(training.noise_floor);
        // The training's estimate includes any strong interference, so it then counts for little.
        if (own * masks.used).0.iter().any(|&noise| noise > 2.0 * threshold * common) {
            prior_count = 1.0;
        }
    }
    let measured = own.map(|noise| if noise > threshold * common { noise } else { common });
    (measured, training.interference * (masks.used - measurable))
}
