//! The reliability of one coded bit.
//!
//! A bit SNR is the SNR at which BPSK has the same error rate as that bit. Unlike the SNRs of
//! subcarriers, bit SNRs add when soft bits are added, whatever the modulations.

use std::sync::LazyLock;

use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::modulation::Modulation;

use super::{Averaging, Decoding};
use crate::effective_snr::bisect;

/// The bit SNR of each of the up to three bits on an axis of a point.
pub(super) type BitSnrs = [f32; 3];

const MODULATIONS: [Modulation; 4] =
    [Modulation::Bpsk, Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];
const LOWEST_DB: f64 = -20.0;
const STEPS_PER_DB: f64 = 4.0;
const STEPS: usize = 260;
/// Above this linear bit SNR the error rate, under 1e-27, counts as none.
const MAX_BIT_SNR: f64 = 60.0;

/// The error rate of bit number `bit` of a point, at a linear `snr`.
///
/// The paper's Table I has the leading term, such as Q(√(snr/21)) / 4 for bit 0 of 64-QAM. That
/// alone gives less than 1/2 on a subcarrier with no signal, so this sums all the terms.
pub fn bit_error_rate(modulation: Modulation, bit: usize, snr: f64) -> f64 {
    let axis_bits = axis_bits(modulation);
    let level = |label: usize| f64::from(modulation.point(label).re);
    let (half, levels) = (f64::from(modulation.half_spacing()), 1_usize << axis_bits);
    let beyond = |distance: f64| libm::erfc(distance * snr.sqrt()) / 2.0;
    let mut sum = 0.0;
    for (sent, heard) in (0..levels * levels).map(|pair| (pair / levels, pair % levels)) {
        if (sent ^ heard) >> (bit % axis_bits) & 1 == 1 {
            let distance = (level(heard) - level(sent)).abs();
            let is_outermost = level(heard).abs() > (levels as f64 - 2.0) * half
                && level(heard) * (level(heard) - level(sent)) > 0.0;
            sum +=
                beyond(distance - half) - if is_outermost { 0.0 } else { beyond(distance + half) };
        }
    }
    sum / levels as f64
}

pub(super) fn axis_bits(modulation: Modulation) -> usize {
    modulation.bits_per_point().div_ceil(2)
}

pub(super) fn bit_snrs(modulation: Modulation, snr: f32) -> BitSnrs {
    static TABLES: LazyLock<[Vec<BitSnrs>; 4]> = LazyLock::new(|| {
        MODULATIONS.map(|modulation| {
            let at = |snr: f64| [0, 1, 2].map(|bit| bpsk_snr(bit_error_rate(modulation, bit, snr)));
            (0..=STEPS).map(|step| at(from_db(LOWEST_DB + step as f64 / STEPS_PER_DB))).collect()
        })
    });
    let table = &TABLES[modulation.bits_per_point() / 2];
    let place = ((to_db(snr.into()) - LOWEST_DB) * STEPS_PER_DB).max(0.0).min(STEPS as f64 - 1.0);
    let (below, above, share) =
        (table[place as usize], table[place as usize + 1], place.fract() as f32);
    [0, 1, 2].map(|bit| below[bit] + share * (above[bit] - below[bit]))
}

/// The SNR at which BPSK has this error rate.
fn bpsk_snr(error_rate: f64) -> f32 {
    const HALVINGS: usize = 20;
    let errors = |amplitude: f64| libm::erfc(amplitude) / 2.0;
    let amplitude = bisect(errors, error_rate, [0.0, MAX_BIT_SNR.sqrt()], HALVINGS);
    (amplitude * amplitude) as f32
}

/// A measure of a bit's errors that falls with its SNR. The mean over a frame predicts delivery.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ErrorMetric {
    /// Its error rate, as in the paper.
    ErrorRate,
    /// Its error rate to the power [`Self::SPREAD`]. The interleaver spreads the errors of a deep
    /// fade more evenly than chance would, so a hard decoder corrects more of them.
    SpreadErrors,
    /// The Chernoff bound on its error rate, which predicts the errors of a soft decoder.
    ///
    /// Its mean gives [`kappa_esm`](crate::prediction::kappa_esm) only for BPSK and QPSK. With QAM,
    /// this bounds a BPSK bit of the same exact error rate, for each place in the label. κESM takes
    /// each point's nearest competitor alone, and keeps no places that a retransmission could add to.
    Chernoff,
}

impl ErrorMetric {
    pub const ALL: [Self; 3] = [Self::ErrorRate, Self::SpreadErrors, Self::Chernoff];
    /// Fitted: of the powers from 0.5 to 1.1, it predicts best on office and traced channels.
    const SPREAD: f32 = 0.85;

    pub fn new(decoding: Decoding, averaging: Averaging) -> Self {
        match (averaging, decoding) {
            (Averaging::ErrorRate, _) => Self::ErrorRate,
            (Averaging::Matched, Decoding::Hard) => Self::SpreadErrors,
            (Averaging::Matched, Decoding::Soft) => Self::Chernoff,
        }
    }

    pub fn of(self, bit_snr: f32) -> f32 {
        match self {
            Self::ErrorRate => libm::erfcf(bit_snr.sqrt()) / 2.0,
            Self::SpreadErrors => Self::ErrorRate.of(bit_snr).powf(Self::SPREAD),
            Self::Chernoff => (-bit_snr).exp(),
        }
    }

    /// The bit SNR at which the metric is `error`.
    pub fn bit_snr(self, error: f32) -> f32 {
        match self {
            Self::ErrorRate => bpsk_snr(error.into()),
            Self::SpreadErrors => bpsk_snr(error.powf(Self::SPREAD.recip()).into()),
            Self::Chernoff => (-error.ln()).min(MAX_BIT_SNR as f32),
        }
    }

    /// The mean over the bits of a point.
    pub fn of_point(self, modulation: Modulation, bit_snrs: BitSnrs) -> f32 {
        let bits = &bit_snrs[..axis_bits(modulation)];
        bits.iter().map(|&bit_snr| self.of(bit_snr)).sum::<f32>() / bits.len() as f32
    }
}

/// The chance that most of `count` bits are wrong, if each is by itself with the chance `errors`.
/// A tie goes either way.
///
/// ```
/// use airloom_link::rate_search::majority_wrong;
///
/// assert!((majority_wrong(3, 0.1) - 0.028).abs() < 1e-12);
/// assert!((majority_wrong(2, 0.1) - 0.1).abs() < 1e-12);
/// ```
pub fn majority_wrong(count: usize, errors: f64) -> f64 {
    let (mut ways, mut sum) = (1.0, 0.0);
    for right in 0..=count / 2 {
        let chance = ways * errors.powi((count - right) as i32) * (1.0 - errors).powi(right as i32);
        sum += if 2 * right == count { chance / 2.0 } else { chance };
        ways *= (count - right) as f64 / (right + 1) as f64;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prediction::kappa_esm;

    #[test]
    fn the_chernoff_metric_is_kappa_esm_for_bpsk_and_qpsk_but_not_for_qam() {
        let [bpsk, qpsk, qam16, qam64] = MODULATIONS.map(|modulation| {
            let error = ErrorMetric::Chernoff.of_point(modulation, bit_snrs(modulation, 1.0));
            to_db(f64::from(ErrorMetric::Chernoff.bit_snr(error)) / kappa_esm(modulation, &[1.0]))
        });
        assert!(bpsk.abs() < 0.01 && qpsk.abs() < 0.01, "{bpsk}, {qpsk}");
        assert!(qam16 > 0.4 && qam64 > 1.2, "{qam16}, {qam64}");
    }
}
