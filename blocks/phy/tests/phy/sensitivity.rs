//! Seeded points of frame loss, close enough to the ideal receiver that a lost half decibel fails.

use airloom_phy::channel::{Interference, Paths, Profile};
use airloom_phy::ppdu::{GuardInterval, Mcs, Rate};
use rand::Rng;

use crate::faults::link;
use crate::support::{Capture, awgn, random, resample};

/// The SNRs at which a receiver that is told the timing, the frequency and the channel loses a
/// tenth of 1000-byte frames at the legacy rates.
const IDEAL_AWGN_DB: [f64; 8] = [-0.3, 2.3, 2.7, 5.4, 8.3, 11.7, 15.7, 17.1];
const IDEAL_OFFICE_DB: [f64; 8] = [2.2, 7.7, 5.3, 10.3, 11.1, 16.6, 18.6, 21.3];

/// The share of 1000-byte frames lost, when each goes through `air` with its own seed.
fn loss(rate: Rate, count: u64, air: impl Fn(Capture, u64) -> Capture) -> f64 {
    let lost = (0..count).map(|seed| air(Capture::train(rate, 1000, 1, seed), seed).lost());
    lost.sum::<usize>() as f64 / count as f64
}

#[test]
fn half_a_decibel_above_ideal_is_enough_in_noise() {
    for (rate, ideal_db) in Rate::LEGACY.into_iter().zip(IDEAL_AWGN_DB) {
        let loss = loss(rate, 150, |sent, seed| sent.through(&link(ideal_db + 0.5, seed)));
        assert!(loss <= 0.09, "{rate:?} loses {loss}");
    }
}

#[test]
fn one_decibel_above_ideal_is_enough_in_an_office() {
    for (rate, ideal_db) in Rate::LEGACY.into_iter().zip(IDEAL_OFFICE_DB) {
        let loss = loss(rate, 300, |sent, seed| {
            let mut air = link(ideal_db + 1.0, seed);
            (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
            sent.through(&air)
        });
        assert!(loss <= 0.1, "{rate:?} loses {loss}");
    }
}

#[test]
fn a_narrowband_interferer_costs_a_dense_constellation_few_frames() {
    let loss = loss(Rate::Mbps48, 200, |sent, seed| {
        let (mut air, offset_hz) = (link(24.0, seed), random(seed).random_range(-7e6..7e6));
        (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
        let interferer = Interference::Narrowband { power_db: -14.0, offset_hz, width_hz: 1.8e6 };
        air.interference.push(interferer);
        sent.through(&air)
    });
    // A receiver that takes the noise to be white loses over half.
    assert!(loss <= 0.3, "it loses {loss}");
}

#[test]
fn ht_rates_come_as_close() {
    // The legacy rate with the same constellation and code, or 1.4 dB more than 54 Mb/s for rate
    // 5/6. The power is spread over 56 subcarriers instead of 52, which costs 0.32 dB.
    let legacy_db = [0, 2, 3, 4, 5, 6, 7].map(|rate| IDEAL_AWGN_DB[rate]).into_iter().chain([18.5]);
    for (&mcs, legacy_db) in Mcs::ALL.iter().zip(legacy_db) {
        for rate in [GuardInterval::Long, GuardInterval::Short].map(|guard| Rate::Ht(mcs, guard)) {
            let loss =
                loss(rate, 60, |sent, seed| sent.through(&link(legacy_db + 0.32 + 0.5, seed)));
            assert!(loss <= 0.1, "{rate:?} loses {loss}");
        }
    }
}

#[test]
fn resampling_costs_under_three_tenths_of_a_decibel() {
    // Below the ideal receiver's limit, where three tenths of a decibel show plainly.
    for (rate, snr_db) in
        [(Rate::Mbps12, IDEAL_AWGN_DB[2] - 0.7), (Rate::Mbps54, IDEAL_AWGN_DB[7] - 0.9)]
    {
        let direct = loss(rate, 400, |sent, seed| sent.through(&link(snr_db, seed)));
        for rate_hz in [22e6, 25e6, 30.72e6, 40e6, 61.44e6] {
            let resampled = loss(rate, 150, |sent, seed| {
                let (mut air, mut noise) = (link(0.0, seed), awgn(snr_db + 0.3));
                (air.snr_db, noise.sample_rate_hz) = (None, Some(rate_hz));
                let mut capture = sent.through(&air);
                capture.samples = resample(&capture.samples, 20e6, rate_hz);
                capture = capture.through(&noise);
                capture.samples = resample(&capture.samples, rate_hz, 20e6);
                capture
            });
            assert!(resampled < direct, "{rate:?} at {rate_hz}: {resampled} against {direct}");
        }
    }
}
