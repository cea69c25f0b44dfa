//! Channels that change within a frame.

use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Multipath, Noise, Paths, Profile, ToneFading};
use airloom_phy::ppdu::{Bandwidth, Rate};

use crate::faults::{amplitude, link, lost_of, road};
use crate::support::{Capture, MCS0, MCS7_SGI, assert_near, mean};

#[test]
fn a_vehicular_path_has_half_of_clarkes_spectrum_and_the_first_is_steady() {
    // At 100 MS/s the paths of the rural profile lie on samples 0, 8.3 and 18.3.
    let mut air = Impairments::default();
    (air.paths, air.sample_rate_hz) = (Paths::Rayleigh(Profile::RuralLos), Some(1e8));
    let step = 4000;
    let mut sent = vec![Complex32::ZERO; 2 * step];
    (sent[0], sent[step]) = (Complex32::ONE, Complex32::ONE);
    let mut turns = [Complex32::ZERO; 3];
    for seed in 0..200 {
        let mut heard = Vec::new();
        Multipath::new(&air, seed).unwrap().process(&sent, &mut heard);
        assert_near(heard[0].norm_sqr().into(), Profile::RuralLos.paths()[0].1, 0.04, seed);
        for (turn, delay) in turns.iter_mut().zip([0, 8, 18]) {
            *turn += heard[step + delay] * heard[delay].conj();
        }
    }
    // The mean of a half spectrum lies at 2 / π of its edge.
    for (turn, edge_hz) in turns.iter().zip([0.0, 492.0, -295.0]) {
        let hz = f64::from(turn.arg()) / std::f64::consts::TAU * 1e8 / step as f64;
        assert_near(hz, edge_hz * std::f64::consts::FRAC_2_PI, 25.0, edge_hz);
    }
    air.doppler_hz = 100.0;
    assert!(Multipath::new(&air, 0).is_err());
}

#[test]
fn subcarriers_of_a_road_with_a_line_of_sight_seldom_fade() {
    let (fading, mut noise) = (ToneFading::new(Profile::RuralLos, [1e6]), Noise::new(2.0, 1));
    let powers = Vec::from_iter((0..2000).map(|_| fading.draw(&mut noise)[0].norm_sqr()));
    assert_near(mean(powers.iter().map(|&power| power.into())), 2.0, 0.06, "mean");
    assert!(powers.iter().all(|&power| power > 0.1));
}

#[test]
fn frames_of_1000_bytes_survive_every_road() {
    let roads = Profile::ALL.iter().filter(|profile| profile.doppler_shifts_hz().is_some());
    assert_eq!(roads.clone().count(), 5);
    // At 10 MHz these rates are 6 and 12 Mb/s.
    let (slow, fast) = (Rate::Mbps12, Rate::Mbps24);
    let rayleigh = [(slow, 500.0), (fast, 500.0), (slow, 1500.0)];
    let cases = roads
        .flat_map(|&profile| [(profile, slow, 0.0), (profile, fast, 0.0)])
        .chain(rayleigh.map(|(rate, hz)| (Profile::HighwayRayleigh, rate, hz)));
    for (profile, rate, hz) in cases {
        let lost =
            lost_of(20, rate, 1000, |sent, seed| sent.through(&road(profile, hz, 25.0, seed)));
        assert!(lost <= 1, "{profile} at {hz} Hz loses {lost} at {}", rate.name(Bandwidth::Mhz10));
    }
}

#[test]
fn soft_bits_follow_a_moving_channel() {
    // A soft bit of size L is wrong with a probability of 1 / (1 + e^L).
    let mut calibrated = 0;
    for seed in 0..20 {
        let (mut wrong, mut expected) = (0.0, 0.0);
        let sent = Capture::train(Rate::Mbps12, 1000, 1, seed);
        let truth = sent.receive().remove(0).soft_bits;
        let air = road(Profile::HighwayRayleigh, 500.0, 14.0, seed);
        for frame in sent.through(&air).receive() {
            assert!(!frame.reception.estimate().unwrap().point_weights.is_empty());
            for (found, truth) in frame.soft_bits.iter().zip(&truth) {
                wrong += f64::from(found.nats() * truth.nats() < 0.0);
                expected +=
                    f64::from(found.nats() != 0.0) / (1.0 + f64::from(found.nats().abs()).exp());
            }
        }
        calibrated += usize::from(expected > 30.0 && (0.65..1.5).contains(&(wrong / expected)));
    }
    // This near the limit, the tracker slips in a deep fade now and then.
    assert!(calibrated >= 17, "{calibrated} of 20 frames");
}

#[test]
fn the_gain_may_step_or_drift_within_a_frame() {
    for (rate, snr_db) in [(Rate::Mbps54, 27.0), (MCS7_SGI, 30.0), (MCS0, 10.0)] {
        for change_db in [-3.0, -2.0, 2.0, 3.0] {
            let lost = lost_of(20, rate, 1000, |sent, seed| {
                let at = 730.0 + 97.0 * seed as f64;
                let gain = |time: f64| if time < at { 1.0 } else { amplitude(change_db) };
                sent.map_in_frames(|time, x| x * gain(time)).through(&link(snr_db, seed))
            });
            assert_eq!(lost, 0, "a step of {change_db} dB at {rate:?}");
            let lost = lost_of(5, rate, 1000, |sent, seed| {
                let len = sent.samples.len() as f32 - 2000.0;
                let gain = |time: f64| amplitude(change_db * time as f32 / len);
                sent.map_in_frames(|time, x| x * gain(time)).through(&link(snr_db, seed))
            });
            assert_eq!(lost, 0, "a drift of {change_db} dB at {rate:?}");
        }
    }
}

#[test]
fn a_still_channel_is_seldom_tracked() {
    for (rate, snr_db) in [(Rate::Mbps6, 3.0), (Rate::Mbps24, 12.0), (Rate::Mbps54, 30.0)] {
        let mut air = link(snr_db, 1);
        (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
        let frames = Capture::train(rate, 300, 100, 1).through(&air).receive();
        let estimates = frames.iter().filter_map(|frame| frame.reception.estimate());
        let tracked = estimates.filter(|estimate| !estimate.point_weights.is_empty()).count();
        assert!(frames.len() >= 98 && tracked <= 1, "{rate:?}: {tracked} of {}", frames.len());
    }
}
