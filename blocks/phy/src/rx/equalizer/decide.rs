//! What was sent, as far as one equalised point can tell.

use super::{Levels, Tones};
use crate::modulation::Modulation;

/// From this margin up, under one decision in a thousand is wrong.
pub(super) const SAFE_MARGIN: f32 = 5.0;

/// The squared distance from a point to its nearest boundary, over the power of the noise.
#[inline(always)]
pub(super) fn margin(modulation: Modulation, snr: f32) -> f32 {
    snr * modulation.half_spacing().powi(2)
}

/// Gives the mean and the variance of the point that each subcarrier carried.
pub(super) struct Decider {
    is_real: bool,
    /// The distance between levels.
    spacing: f32,
    /// The outermost level, in spacings.
    outermost: f32,
    /// For each subcarrier, the log-likelihood ratio of a level against its neighbour at their
    /// own places. `None` if the nearest level is always a safe guess.
    contrasts: Option<Levels>,
}

impl Decider {
    /// `data` is 1 on the subcarriers that count.
    #[inline(always)]
    pub fn new(modulation: Modulation, snrs: &Levels, data: &Levels) -> Self {
        let (spacing, margins) = (2.0 * modulation.half_spacing(), *snrs * margin(modulation, 1.0));
        let doubtful = margins.map(|margin| if margin < SAFE_MARGIN { 1.0 } else { 0.0 }) * *data;
        Self {
            is_real: modulation == Modulation::Bpsk,
            spacing,
            outermost: (1 << (modulation.bits_per_axis() - 1)) as f32 - 0.5,
            contrasts: (doubtful.sum() > 0.0).then_some(margins * 4.0),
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
        let Some(contrasts) = &self.contrasts else {
            return (nearest * self.spacing, Levels::ZERO);
        };
        let (mut means, mut variances) = (Levels::ZERO, Levels::ZERO);
        for k in 0..means.0.len() {
            let (level, offset) = (nearest.0[k], steps.0[k] - nearest.0[k]);
            let side = 1.0_f32.copysign(offset);
            // Beyond the outermost level, the next one lies inwards.
            let side = if level * side < top { side } else { -side };
            let doubt = (1.0 + odds(contrasts.0[k] * (1.0 - 2.0 * offset * side))).recip();
            (means.0[k], variances.0[k]) = (level + side * doubt, doubt * (1.0 - doubt));
        }
        (means * self.spacing, variances * (self.spacing * self.spacing))
    }
}

/// About e to the power of `nats`, which are not negative, and no more than a billion.
#[inline(always)]
fn odds(nats: f32) -> f32 {
    let eighth = at_most(nats, 32.0) * 0.125;
    (1.0 + eighth * (1.0 + 0.5 * eighth)).powi(8)
}

/// `f32::min` as one instruction, which also takes `bound` for NaN.
#[inline(always)]
fn at_most(value: f32, bound: f32) -> f32 {
    if value < bound { value } else { bound }
}
