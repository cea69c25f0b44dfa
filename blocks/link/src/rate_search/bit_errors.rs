//! How reliable one coded bit is.
//!
//! A bit's strength is the SNR of the BPSK bit that errs as often. Unlike the SNR of its
//! subcarrier, that adds up across modulations when soft bits do.

use std::sync::LazyLock;

use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::modulation::Modulation;

use super::{Averaging, Decoding};

/// The strength of each of the up to three bits on an axis of a point.
pub(super) type Strengths = [f32; 3];

const MODULATIONS: [Modulation; 4] =
    [Modulation::Bpsk, Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];
const LOWEST_DB: f64 = -20.0;
const STEPS_PER_DB: f64 = 4.0;
const STEPS: usize = 260;
/// A stronger bit never errs.
const STRONGEST: f64 = 60.0;

/// The error rate of bit number `bit` of a point, at a linear `snr`.
///
/// The paper's Table I has the leading term, such as Q(√(snr/21)) / 4 for bit 0 of 64-QAM. That
/// alone would make a subcarrier without any signal seem to carry something, so this has them all.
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

pub(super) fn strengths(modulation: Modulation, snr: f32) -> Strengths {
    static TABLES: LazyLock<[Vec<Strengths>; 4]> = LazyLock::new(|| {
        MODULATIONS.map(|modulation| {
            let at =
                |snr: f64| [0, 1, 2].map(|bit| strength_of(bit_error_rate(modulation, bit, snr)));
            (0..=STEPS).map(|step| at(from_db(LOWEST_DB + step as f64 / STEPS_PER_DB))).collect()
        })
    });
    let table = &TABLES[modulation.bits_per_point() / 2];
    let place = ((to_db(snr.into()) - LOWEST_DB) * STEPS_PER_DB).max(0.0).min(STEPS as f64 - 1.0);
    let (below, above, share) =
        (table[place as usize], table[place as usize + 1], place.fract() as f32);
    [0, 1, 2].map(|bit| below[bit] + share * (above[bit] - below[bit]))
}

/// The strength of a bit that errs at this rate.
fn strength_of(error_rate: f64) -> f32 {
    let (mut low, mut high) = (0.0, STRONGEST.sqrt());
    for _ in 0..20 {
        let middle = (low + high) / 2.0;
        if libm::erfc(middle) / 2.0 > error_rate { low = middle } else { high = middle }
    }
    (low * low) as f32
}

/// What a bit of some strength does to the decoder. The mean over a frame sets its delivery.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Harm {
    /// Its error rate, as in the paper.
    ErrorRate,
    /// That to the power [`Self::SPREAD`]. The interleaver keeps the errors of a deep fade further
    /// apart than chance would, so they do less harm than their number says.
    SpreadErrors,
    /// The Chernoff bound on its error rate, which is what counts for a decoder that knows which
    /// bits are weak.
    ///
    /// Its mean gives [`kappa_esm`](crate::prediction::kappa_esm) only for BPSK and QPSK. With QAM,
    /// this bounds a BPSK bit of the same exact error rate, for each place in the label. κESM takes
    /// each point's nearest competitor alone, and keeps no places that a retransmission could add to.
    Chernoff,
}

impl Harm {
    pub const ALL: [Self; 3] = [Self::ErrorRate, Self::SpreadErrors, Self::Chernoff];
    /// The best of the powers from 0.5 to 1.1, on office and traced channels.
    const SPREAD: f32 = 0.85;

    pub fn new(decoding: Decoding, averaging: Averaging) -> Self {
        match (averaging, decoding) {
            (Averaging::ErrorRate, _) => Self::ErrorRate,
            (Averaging::Matched, Decoding::Hard) => Self::SpreadErrors,
            (Averaging::Matched, Decoding::Soft) => Self::Chernoff,
        }
    }

    pub fn of(self, strength: f32) -> f32 {
        match self {
            Self::ErrorRate => libm::erfcf(strength.sqrt()) / 2.0,
            Self::SpreadErrors => Self::ErrorRate.of(strength).powf(Self::SPREAD),
            Self::Chernoff => (-strength).exp(),
        }
    }

    /// The strength that does this harm.
    pub fn strength(self, harm: f32) -> f32 {
        match self {
            Self::ErrorRate => strength_of(harm.into()),
            Self::SpreadErrors => strength_of(harm.powf(Self::SPREAD.recip()).into()),
            Self::Chernoff => (-harm.ln()).min(STRONGEST as f32),
        }
    }

    /// The mean over the bits of a point.
    pub fn of_point(self, modulation: Modulation, strengths: Strengths) -> f32 {
        let bits = &strengths[..axis_bits(modulation)];
        bits.iter().map(|&strength| self.of(strength)).sum::<f32>() / bits.len() as f32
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
    fn the_chernoff_harm_is_kappa_esm_for_bpsk_and_qpsk_but_not_for_qam() {
        let [bpsk, qpsk, qam16, qam64] = MODULATIONS.map(|modulation| {
            let harm = Harm::Chernoff.of_point(modulation, strengths(modulation, 1.0));
            to_db(f64::from(Harm::Chernoff.strength(harm)) / kappa_esm(modulation, &[1.0]))
        });
        assert!(bpsk.abs() < 0.01 && qpsk.abs() < 0.01, "{bpsk}, {qpsk}");
        assert!(qam16 > 0.4 && qam64 > 1.2, "{qam16}, {qam64}");
    }
}
