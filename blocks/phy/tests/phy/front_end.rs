//! Frames under interference, and through radios with faults.

use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Interference, Noise, Paths, Profile};
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{Detection, Detector, DropReason};
use rand::Rng;

use crate::faults::{link, lost_of, two_paths};
use crate::support::{Capture, MCS7_SGI, assert_near, awgn, detect, random, verdicts};

fn office(snr_db: f64, seed: u64) -> Impairments {
    let mut air = link(snr_db, seed);
    (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
    air
}

#[test]
fn the_window_holds_two_paths_anywhere_in_the_prefix() {
    for (delay, gain_db) in [(12, 8.0), (14, 12.0), (14, -3.0), (10, -8.0), (6, 5.0)] {
        let lost = lost_of(12, Rate::Mbps54, 1000, |sent, seed| {
            let mut air = link(30.0, seed);
            (air.paths, air.unit_gain) = (two_paths(delay, gain_db, seed), true);
            sent.through(&air)
        });
        assert_eq!(lost, 0, "{gain_db} dB after {delay} samples");
    }
}

#[test]
fn a_gain_control_may_clip_the_short_training_field() {
    for (rate, len, limit_db) in
        [(Rate::Mbps24, 96.0, 10.0), (Rate::Mbps54, 96.0, 6.0), (Rate::Mbps6, 140.0, 20.0)]
    {
        let lost = lost_of(30, rate, 100, |sent, seed| {
            sent.through(&link(25.0, seed)).clipped_at_first(len, limit_db)
        });
        assert_eq!(lost, 0, "{rate:?}, clipped for {len} samples");
    }
}

#[test]
fn a_carrier_may_settle_during_the_preamble() {
    for (rate, snr_db) in [(Rate::Mbps6, 5.0), (Rate::Mbps54, 25.0), (MCS7_SGI, 28.0)] {
        for hz in [-50e3, 50e3] {
            for seed in 0..8 {
                let air = link(snr_db, seed);
                let capture = Capture::train(rate, 1000, 1, seed).settling(hz).through(&air);
                let frames = capture.expect_all((rate, hz, seed));
                assert_near(frames[0].reception.cfo_hz(), air.cfo_hz, 1.5e3, (rate, hz, seed));
            }
        }
    }
}

#[test]
fn a_tone_as_strong_as_the_frames_may_lie_anywhere() {
    for (rate, length, snr_db, power_db) in [
        (Rate::Mbps6, 300, 10.0, 0.0),
        (Rate::Mbps24, 14, 20.0, 0.0),
        (Rate::Mbps54, 1000, 25.0, 0.0),
        (Rate::Mbps24, 300, 20.0, 10.0),
    ] {
        // Steps of a subcarrier and a quarter meet DC, pilots, short training tones and the guard band.
        let lost = lost_of(51, rate, length, |sent, seed| {
            let (mut air, offset_hz) = (link(snr_db, seed), (seed as f64 - 25.0) * 390_625.0);
            air.interference.push(Interference::Tone { power_db, offset_hz });
            sent.through(&air)
        });
        assert!(lost <= 1, "{rate:?} loses {lost} under {power_db} dB");
    }
}

#[test]
fn several_tones_are_cancelled_and_no_longer_count_as_noise() {
    let mut air = link(30.0, 1);
    let tone = |(power_db, offset_hz)| Interference::Tone { power_db, offset_hz };
    air.interference.extend([(-8.0, 3.28e6), (-12.0, -5.1e6), (-15.0, 0.9e6)].map(tone));
    let capture = (0..10).fold(Capture::new(4), |all, _| all.gap(1200).frame(Rate::Mbps54, 1000));
    for frame in capture.pause().through(&air).expect_all("three tones") {
        // Together they are 6 dB below the frame.
        assert_near(frame.reception.estimate().unwrap().snr_db, 27.0, 3.0, "three tones");
    }
}

#[test]
fn bluetooth_as_strong_may_cover_the_preamble_or_the_whole_frame() {
    for (rate, end) in [(Rate::Mbps6, 500.0), (Rate::Mbps6, 1e9), (Rate::Mbps24, 1e9)] {
        let lost = lost_of(34, rate, 300, |sent, seed| {
            let (offset_hz, start) =
                (seed as f64 * 0.5e6 - 8e6, random(seed).random_range(-1200.0..100.0));
            sent.through(&link(25.0, seed)).with_bluetooth(0.0, offset_hz, start..end, seed)
        });
        assert!(lost <= 1, "{rate:?} loses {lost} with Bluetooth until {end}");
    }
}

#[test]
fn iq_imbalance_and_skew_are_measured_and_corrected() {
    for (image_db, skew) in [(-13.0, 0.0), (-22.0, 0.0), (-90.0, 1.0), (-90.0, -1.0), (-15.0, 0.4)]
    {
        for seed in 0..10 {
            let capture = Capture::train(Rate::Mbps48, 500, 1, seed).through(&office(32.0, seed));
            let capture = capture.with_image(image_db, seed as f32).with_skew(skew);
            let case = (image_db, skew, seed);
            let found = capture.expect_all(case)[0].reception.iq_imbalance().unwrap();
            assert_near(found.skew().into(), skew, 0.05, case);
            assert_near(found.image_db().max(-35.0), image_db.max(-35.0).into(), 1.0, case);
        }
    }
}

#[test]
fn a_file_that_lacks_its_first_value_decodes() {
    let mut capture = Capture::train(Rate::Mbps36, 200, 10, 5).through(&office(28.0, 5));
    let pairs = capture.samples.windows(2);
    capture.samples = pairs.map(|pair| Complex32::new(pair[0].im, pair[1].re)).collect();
    for frame in capture.expect_all("shifted by one value") {
        assert!(frame.reception.iq_swapped());
        assert_near(frame.reception.iq_imbalance().unwrap().skew().into(), -1.0, 0.05, "skew");
    }
}

#[test]
fn a_sound_receiver_is_not_corrected() {
    for (snr_db, profile) in
        [(0.0, Profile::EtsiA), (15.0, Profile::EtsiC), (35.0, Profile::JtcOfficeC)]
    {
        for seed in 0..100 {
            let mut air = office(snr_db, seed);
            air.paths = Paths::Rayleigh(profile);
            air.cfo_hz *= (seed % 2) as f64;
            for frame in Capture::train(Rate::Mbps6, 14, 1, seed).through(&air).receive() {
                assert_eq!(frame.reception.iq_imbalance(), None, "{profile}, seed {seed}");
            }
        }
    }
}

#[test]
fn a_rise_of_the_noise_does_not_spoil_the_frame_after_it() {
    // The start of the noise is an onset, and the second search after it must leave the frame alone.
    let mut total = 0;
    for seed in 0..1500 {
        let sent = Capture::new(seed).gap(390 + seed as usize % 50).frame(Rate::Mbps12, 14).pause();
        total += sent.through(&awgn(5.5)).lost();
    }
    assert_eq!(total, 0);
}

#[test]
fn a_burst_with_no_preamble_is_counted_with_its_place() {
    let mut capture = Capture::new(6).gap(40_000).through(&awgn(20.0));
    let bursts = [(3000, 500), (9000, 2000), (20_000, 12_000)];
    for (start, len) in bursts {
        Noise::new(0.02, start as u64).add_to(&mut capture.samples[start..][..len]);
    }
    let found = detect(Detector::default(), capture.samples.chunks(777));
    assert_eq!(found.len(), bursts.len());
    for ((detection, _), (start, len)) in found.iter().zip(bursts) {
        let Detection::Dropped(dropped) = detection else { panic!("{detection:?}") };
        assert_eq!(dropped.reason, DropReason::NoPreamble);
        assert_near(dropped.sample as f64, start as f64, 20.0, start);
        assert_near(dropped.sample_count as f64, len as f64, 40.0, start);
    }

    // A frame whose preamble is gone is such a burst, and a whole one is not counted as well.
    let mut capture = Capture::train(Rate::Mbps24, 500, 3, 7);
    capture.samples[capture.sent[1].0..][..400].fill(Complex32::ZERO);
    let verdicts = verdicts(&capture.through(&awgn(20.0)).samples);
    assert_eq!(verdicts, [None, Some(DropReason::NoPreamble), None]);
}

#[test]
fn the_second_search_does_not_depend_on_how_the_input_is_chunked() {
    let mut air = link(25.0, 8);
    air.interference.push(Interference::Tone { power_db: 0.0, offset_hz: 3e6 });
    let clean = Capture::train(Rate::Mbps12, 60, 4, 8);
    let samples = [
        clean.clone().through(&air).samples,
        clean.clone().through(&awgn(25.0)).clipped_at_first(96.0, 12.0).samples,
        clean.through(&awgn(25.0)).with_skew(1.0).samples,
    ]
    .concat();
    let run = |len: usize| format!("{:?}", detect(Detector::default(), samples.chunks(len)));
    let whole = run(samples.len());
    assert!(whole.matches("Burst(").count() >= 11);
    for len in [1, 100, 1001, 5000] {
        assert!(run(len) == whole, "chunks of {len}");
    }
}
