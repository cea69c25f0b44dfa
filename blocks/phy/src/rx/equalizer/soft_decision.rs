//! Soft symbol decisions: the posterior mean and variance of a point, given its equalised value.

use super::{Levels, Tones};
use crate::modulation::Modulation;

/// From this margin up, noise crosses a boundary less than once in a thousand times: Q(√10).
pub(super) const SAFE_MARGIN: f32 = 5.0;

/// The squared distance from a point to its nearest boundary, over the power of the noise.
#[inline(always)]
pub(super) fn margin(modulation: Modulation, snr: f32) -> f32 {
    snr * modulation.half_spacing().powi(2)
}

/// Gives the mean and the variance of the point that each subcarrier carried.
pub(super) struct SoftSlicer {
    is_real: bool,
    /// The distance between levels.
    spacing: f32,
    /// The outermost level, in spacings.
    outermost: f32,
    /// For each subcarrier, the log-likelihood ratio of a level against its neighbour, for a value
    /// that lies right on the level. `None` if hard decisions are reliable on all of them.
    neighbour_llrs: Option<Levels>,
}

impl SoftSlicer {
    /// `data` is 1 on the subcarriers that count.
    #[inline(always)]
    pub fn new(modulation: Modulation, snrs: &Levels, data: &Levels) -> Self {
        let (spacing, margins) = (2.0 * modulation.half_spacing(), *snrs * margin(modulation, 1.0));
        let unreliable = margins.map(|margin| if margin < SAFE_MARGIN { 1.0 } else { 0.0 }) * *data;
        Self {
            is_real: modulation == Modulation::Bpsk,
            spacing,
            outermost: modulation.outermost_level(),
            neighbour_llrs: (unreliable.sum() > 0.0).then_some(margins * 4.0),
        }
    }

    #[inline(always)]
    pub fn decide(&self, points: &Tones) -> (Tones, Levels) {
        let (re, re_variance) = self.decide_axis(&points.re);
        if self.is_real {
            return (Tones { re, im: Levels::ZERO }, re_variance);
        }
        let (im, im_variance) = self.decide_axis(&points.im);
        (Tones { re, im }, re_variance + im_variance)
    }

    /// Weighs the nearest level against the next nearest.
    #[inline(always)]
    fn decide_axis(&self, values: &Levels) -> (Levels, Levels) {
        // Adding and taking away 1.5 * 2^23 rounds to a whole number, in any instruction set.
        const ROUNDER: f32 = 12_582_912.0;
        let (top, steps) = (self.outermost, *values * self.spacing.recip());
        let nearest =
            steps.map(|step| (at_most(-at_most(-step, top), top) - 0.5 + ROUNDER) - ROUNDER + 0.5);
        let Some(neighbour_llrs) = &self.neighbour_llrs else {
            return (nearest * self.spacing, Levels::ZERO);
        };
        let (mut means, mut variances) = (Levels::ZERO, Levels::ZERO);
        for k in 0..means.0.len() {
            let (level, offset) = (nearest.0[k], steps.0[k] - nearest.0[k]);
            let side = 1.0_f32.copysign(offset);
            // Beyond the outermost level, the next one lies inwards.
            let side = if level * side < top { side } else { -side };
            let neighbour_probability =
                (1.0 + rough_exp(neighbour_llrs.0[k] * (1.0 - 2.0 * offset * side))).recip();
            (means.0[k], variances.0[k]) = (
                level + side * neighbour_probability,
                neighbour_probability * (1.0 - neighbour_probability),
            );
        }
        (means * self.spacing, variances * (self.spacing * self.spacing))
    }
}

/// About e to the power of `nats`, which are not negative, and no more than a billion.
#[inline(always)]
fn rough_exp(nats: f32) -> f32 {
    let eighth = at_most(nats, 32.0) * 0.125;
    (1.0 + eighth * (1.0 + 0.5 * eighth)).powi(8)
}

/// `f32::min` as one instruction, which also takes `bound` for NaN.
#[inline(always)]
fn at_most(value: f32, bound: f32) -> f32 {
    if value < bound { value } else { bound }
}
