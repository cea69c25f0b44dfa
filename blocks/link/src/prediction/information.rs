//! The mutual information of a coded bit in white noise, tabulated against the SNR.

use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::modulation::Modulation;

use super::per_modulation::PerModulation;

const FIRST_DB: f64 = -40.0;
const STEP_DB: f64 = 0.25;
/// Up to 35 dB, where even 64-QAM is certain of every bit.
const LEN: usize = 301;

/// In bits, from 0 to 1, averaged over the bits of a point.
pub(super) struct Information([f64; LEN]);

impl Information {
    pub fn of(modulation: Modulation) -> &'static Self {
        static TABLES: PerModulation<Information> = PerModulation::new();
        TABLES.get_or_init(modulation, || {
            Self(std::array::from_fn(|index| integrate(modulation, snr_at(index as f64))))
        })
    }

    pub fn at(&self, snr: f64) -> f64 {
        let place = ((to_db(snr) - FIRST_DB) / STEP_DB).clamp(0.0, (LEN - 1) as f64);
        let index = (place as usize).min(LEN - 2);
        self.0[index] + (place - index as f64) * (self.0[index + 1] - self.0[index])
    }

    /// The least SNR that gives `information`.
    pub fn snr_for(&self, information: f64) -> f64 {
        let index = self.0.partition_point(|&entry| entry < information).clamp(1, LEN - 1) - 1;
        let rise = (self.0[index + 1] - self.0[index]).max(f64::MIN_POSITIVE);
        snr_at(index as f64 + ((information - self.0[index]) / rise).clamp(0.0, 1.0))
    }
}

fn snr_at(place: f64) -> f64 {
    from_db(FIRST_DB + place * STEP_DB)
}

/// The two axes are alike, so the integral runs over the noise on one.
fn integrate(modulation: Modulation, snr: f64) -> f64 {
    let bits = modulation.bits_per_point().div_ceil(2);
    // In this scale, noise x has the density exp(-x²).
    let level = |label: usize| f64::from(modulation.point(label).re) * snr.sqrt();
    let levels: Vec<f64> = (0..1 << bits).map(level).collect();
    let (mut equivocation, mut weights) = (0.0, 0.0);
    for (sent, level) in levels.iter().enumerate() {
        for noise in (-16..=16).map(|step| f64::from(step) / 4.0) {
            let likelihood = |other: &f64| (-(level + noise - other).powi(2)).exp();
            let likelihoods: Vec<f64> = levels.iter().map(likelihood).collect();
            let all: f64 = likelihoods.iter().sum();
            for bit in 0..bits {
                let agreeing = (0..levels.len()).filter(|label| (label ^ sent) >> bit & 1 == 0);
                let right: f64 = agreeing.map(|label| likelihoods[label]).sum();
                equivocation += likelihoods[sent] * (all / right).log2();
                weights += likelihoods[sent];
            }
        }
    }
    1.0 - equivocation / weights
}
