//! From the SNRs of many subchannels to one. Each mapping gives 0 for no subchannels.

use airloom_phy::modulation::Modulation;

use super::information::Information;
use super::per_modulation::PerModulation;

/// An SNR above this counts as this, and NaN or one below 0 counts as 0.
const MAX_SNR: f64 = 1e10;

/// κESM (eq. 7 and 8): the SNR of the BPSK channel whose soft bits have the same Chernoff bound.
///
/// ```
/// use airloom_link::prediction::kappa_esm;
/// use airloom_phy::modulation::Modulation;
///
/// assert!((kappa_esm(Modulation::Qpsk, &[10.0; 4]) - 5.0).abs() < 1e-5);
/// ```
pub fn kappa_esm(modulation: Modulation, snrs: &[f32]) -> f64 {
    let quarter_distance_squared = f64::from(modulation.half_spacing()).powi(2);
    let competitors = competitors(modulation);
    let terms = usable(snrs).flat_map(|snr| {
        let term = move |(steps, &count): (u32, &f64)| {
            (count, snr * f64::from(steps * steps) * quarter_distance_squared)
        };
        (1..).zip(competitors).map(term)
    });
    soft_minimum(terms)
}

/// ψ: how many of the bits of all the levels on an axis have their nearest competitor 1, 2, 3, ...
/// steps away. A competitor is a level in which that bit differs.
fn competitors(modulation: Modulation) -> &'static [f64] {
    static COUNTS: PerModulation<Vec<f64>> = PerModulation::new();
    COUNTS.get_or_init(modulation, || {
        let bits = modulation.bits_per_point().div_ceil(2);
        let level = |label: usize| modulation.point(label).re / (2.0 * modulation.half_spacing());
        let mut counts = vec![0.0; 1 << (bits - 1)];
        for sent in 0..1_usize << bits {
            for bit in 0..bits {
                let others = (0..1 << bits).filter(|other| (other ^ sent) >> bit & 1 == 1);
                let steps = others.map(|other| (level(other) - level(sent)).abs().round() as usize);
                counts[steps.min().expect("half the levels differ in each bit") - 1] += 1.0;
            }
        }
        counts
    })
}

/// EESM: -β ln of the mean of exp(-SNR / β), for a `beta` above 0. A flat channel keeps its SNR.
pub fn eesm(beta: f64, snrs: &[f32]) -> f64 {
    beta * soft_minimum(usable(snrs).map(|snr| (1.0, snr / beta)))
}

/// MIESM: the SNR of the flat channel whose coded bits carry the same mutual information.
pub fn miesm(modulation: Modulation, snrs: &[f32]) -> f64 {
    let range = usable(snrs).map(|snr| (snr, snr)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let Some((least, most)) = range else { return 0.0 };
    Information::of(modulation).snr_for(bit_information(modulation, snrs)).clamp(least, most)
}

/// The mean mutual information of a coded bit, from 0 to 1: the highest code rate at which an ideal
/// code of any length gets through.
pub fn bit_information(modulation: Modulation, snrs: &[f32]) -> f64 {
    let information = Information::of(modulation);
    usable(snrs).map(|snr| information.at(snr)).sum::<f64>() / snrs.len().max(1) as f64
}

fn usable(snrs: &[f32]) -> impl Iterator<Item = f64> + Clone {
    snrs.iter().map(|&snr| if snr > 0.0 { f64::from(snr).min(MAX_SNR) } else { 0.0 })
}

/// -ln of the weighted mean of exp(-x), for terms of a weight and x.
///
/// The least x is taken out first, since all the exponentials vanish at a high SNR.
pub(super) fn soft_minimum(terms: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let terms = terms.filter(|&(weight, _)| weight > 0.0);
    let Some(least) = terms.clone().map(|(_, x)| x).reduce(f64::min) else { return 0.0 };
    let (weights, sum) = terms.fold((0.0, 0.0), |(weights, sum), (weight, x)| {
        (weights + weight, sum + weight * (least - x).exp())
    });
    least - (sum / weights).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_competitors_are_those_counted_on_the_gray_constellations() {
        assert_eq!(competitors(Modulation::Bpsk), [2.0]);
        assert_eq!(competitors(Modulation::Qpsk), [2.0]);
        assert_eq!(competitors(Modulation::Qam16), [6.0, 2.0]);
        assert_eq!(competitors(Modulation::Qam64), [14.0, 6.0, 2.0, 2.0]);
    }
}
