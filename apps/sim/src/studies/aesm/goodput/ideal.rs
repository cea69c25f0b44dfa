//! How much room there is above the schemes. This is computed, and no bits are sent.

use airloom_link::prediction::bit_information;
use airloom_phy::harq::{BLOCK_BITS, Mcs, Round};
use airloom_phy::modulation::Modulation;
use anyhow::Result;

/// What the tables and the plot call it.
pub const NAME: &str = "ideal code";

/// The time of `round` with a code that never fails, at the mutual information of the best
/// constellation, but no faster than the fastest MCS.
pub fn duration_s(round: &Round) -> Result<f64> {
    let snrs = round.snrs()?;
    let bits = |modulation: Modulation| {
        bit_information(modulation, snrs) * modulation.bits_per_point() as f64
    };
    let modulations = [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];
    let best = modulations.map(bits).into_iter().fold(0.0, f64::max);
    let fewest_points = Mcs::new(Mcs::COUNT)?.points(BLOCK_BITS);
    let points = (BLOCK_BITS as f64 / best).max(fewest_points as f64);
    Ok(round.duration_s() * points / round.points as f64)
}

#[cfg(test)]
mod tests {
    use airloom_phy::dsp::from_db;

    use super::*;

    fn bits_per_point(snr_db: f64) -> f64 {
        let mut round = Round::new(0, 0, 0);
        round.set_subchannels(1, [from_db(snr_db) as f32].into());
        round.points = BLOCK_BITS;
        round.duration_s() / duration_s(&round).unwrap()
    }

    /// QPSK carries one bit at 0.187 dB.
    #[test]
    fn it_stays_under_capacity_and_under_the_fastest_mcs() {
        assert!((bits_per_point(0.187) - 1.0).abs() < 0.01);
        let shortfall = (1.0 + from_db(12.0)).log2() - bits_per_point(12.0);
        assert!((0.1..0.5).contains(&shortfall), "{shortfall}");
        assert!((bits_per_point(60.0) - 1056.0 / 191.0).abs() < 1e-9);
    }
}
