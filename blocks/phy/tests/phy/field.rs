//! What real radios and real air do to a signal.

use airloom_phy::Complex32;
use airloom_phy::channel::{Interference, Paths, Profile};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::rx::DropReason;
use airloom_phy::tx::{DEFAULT_RMS, TxVector};

use crate::support::{Capture, MCS0, MCS7_SGI, assert_near, awgn, tone, verdicts};

fn amplitude(db: f32) -> f32 {
    DEFAULT_RMS * 10.0_f32.powf(db / 20.0)
}

#[test]
fn a_dc_offset_steady_or_drifting_loses_nothing() {
    let rates = [(Rate::Mbps6, 6.0), (Rate::Mbps24, 15.0), (Rate::Mbps54, 24.0), (MCS7_SGI, 26.0)];
    for (rate, snr_db) in rates {
        for (dc_db, cfo_hz) in [(-10.0, 0.0), (0.0, -160e3), (10.0, 40e3), (10.0, 312.5e3)] {
            let mut air = awgn(snr_db);
            air.cfo_hz = cfo_hz;
            let capture = [14, 100, 1500].into_iter().cycle().take(12);
            let capture = capture.fold(Capture::new(1), |all, len| all.pause().frame(rate, len));
            let capture = capture.through(&air);
            for drift_hz in [0.0, 50.0, 1000.0] {
                let dc = |n| tone(drift_hz / 20e6, n + 7000) * amplitude(dc_db);
                let case = (rate, dc_db, cfo_hz, drift_hz);
                let capture = capture.clone().map(|n, sample| sample + dc(n));
                if case == (MCS7_SGI, 10.0, 312.5e3, 1000.0) {
                    // A subcarrier lies right on an offset that turns once a millisecond, and the
                    // weakest code cannot always make up for it.
                    assert!(capture.lost() <= 1);
                } else {
                    capture.expect_all(case);
                }
            }
        }
    }
}

#[test]
fn a_dc_offset_in_eight_bit_samples_loses_nothing() {
    for (seed, dc_db) in [(0, -10.0), (1, 0.0), (2, 10.0)] {
        let mut air = awgn(30.0);
        air.cfo_hz = -70e3;
        let dc = Complex32::from_polar(amplitude(dc_db), 1.0);
        let quantise =
            |x: Complex32| Complex32::new((x.re * 100.0).round(), (x.im * 100.0).round());
        let capture = Capture::train(Rate::Mbps54, 800, 30, seed).through(&air);
        capture.map(|_, sample| quantise(sample + dc)).expect_all(dc_db);
    }
}

#[test]
fn a_tone_12_db_down_loses_nothing_wherever_it_lies() {
    // Steps of a quarter of a subcarrier meet DC, the pilots and the short training tones.
    for (seed, step) in (0..).zip(-112..=112) {
        let offset_hz = f64::from(step) * 312.5e3 / 4.0;
        let mut air = awgn(25.0);
        air.cfo_hz = 20e3;
        air.interference = vec![Interference::Tone { power_db: -12.0, offset_hz }];
        for length in [14, 500] {
            Capture::train(Rate::Mbps12, length, 3, seed)
                .through(&air)
                .expect_all((offset_hz, length));
        }
    }
}

#[test]
fn a_tone_or_dc_alone_gives_nothing() {
    for offset_hz in [0.0, 1e3, 100e3, 1.25e6, -2.5e6, 3.3e6, -9e6] {
        for snr_db in [None, Some(40.0), Some(10.0), Some(0.0), Some(-5.0)] {
            let mut air = awgn(0.0);
            air.snr_db = snr_db;
            air.interference = vec![Interference::Tone { power_db: 0.0, offset_hz }];
            let capture = Capture::new(2).gap(200_000).through(&air);
            assert_eq!(verdicts(&capture.samples), [], "{offset_hz} Hz, {snr_db:?} dB");
        }
    }
}

#[test]
fn noise_gives_no_frame_and_only_its_long_bursts_are_counted() {
    let mut air = awgn(0.0);
    assert_eq!(verdicts(&Capture::new(3).gap(10_000_000).through(&air).samples), []);
    air.snr_db = Some(30.0);
    for interference in [
        Interference::Bursts { power_db: 0.0, duration_s: 5e-6, duty: 0.1 },
        Interference::Bursts { power_db: 0.0, duration_s: 100e-6, duty: 0.5 },
        Interference::Narrowband { power_db: 0.0, offset_hz: 3e6, width_hz: 200e3 },
        Interference::Narrowband { power_db: 0.0, offset_hz: -4e6, width_hz: 1e6 },
        Interference::Narrowband { power_db: 0.0, offset_hz: 1e6, width_hz: 2e6 },
        Interference::Narrowband { power_db: 0.0, offset_hz: 0.0, width_hz: 5e6 },
    ] {
        air.interference = vec![interference];
        let capture = Capture::new(4).gap(1_000_000).through(&air);
        let verdicts = verdicts(&capture.samples);
        let is_bursty = matches!(interference, Interference::Bursts { .. });
        let is_expected = |verdict: &_| is_bursty && *verdict == Some(DropReason::NoPreamble);
        assert!(verdicts.iter().all(is_expected), "{interference:?}: {verdicts:?}");
    }
}

#[test]
fn carrier_offsets_up_to_450_khz_are_measured_within_1_khz() {
    for step in -6..=6 {
        for (rate, length, snr_db) in
            [(Rate::Mbps6, 300, 6.0), (Rate::Mbps54, 1000, 25.0), (MCS0, 100, 15.0)]
        {
            let mut air = awgn(snr_db);
            air.cfo_hz = 75e3 * f64::from(step);
            for frame in Capture::train(rate, length, 5, 5).through(&air).expect_all((rate, step)) {
                assert_near(frame.reception.cfo_hz(), air.cfo_hz, 1e3, rate);
            }
        }
    }
}

#[test]
fn the_longest_frames_survive_40_ppm_whatever_the_carrier_does() {
    for rate in Rate::all() {
        for (clock_ppm, cfo_hz) in [(40.0, 207e3), (-40.0, -207e3), (40.0, 0.0), (-40.0, 150e3)] {
            let mut air = awgn(30.0);
            (air.clock_ppm, air.cfo_hz) = (clock_ppm, cfo_hz);
            let capture = Capture::train(rate, 4095, 1, 6).frame(rate, Header::max_length(rate));
            capture.pause().through(&air).expect_all((rate, clock_ppm, cfo_hz));
        }
    }
}

#[test]
fn level_clipping_and_iq_imbalance_lose_nothing() {
    let mut air = awgn(25.0);
    air.cfo_hz = 60e3;
    let capture = Capture::train(Rate::Mbps24, 1000, 20, 7).through(&air);
    for level in [1e-8, 1e-4, 1.0, 3e4, 2e9] {
        capture.clone().map(|_, sample| sample * (level / DEFAULT_RMS)).expect_all(level);
    }
    // Each part exceeds 1.95 standard deviations in a twentieth of the samples.
    let limit = 1.95 * DEFAULT_RMS / 2.0_f32.sqrt();
    let clip = |x: Complex32| Complex32::new(x.re.clamp(-limit, limit), x.im.clamp(-limit, limit));
    let (gain, (sin, cos)) = (10.0_f32.powf(0.5 / 20.0), 3.0_f32.to_radians().sin_cos());
    let skew = |x: Complex32| Complex32::new(x.re, gain * (x.im * cos + x.re * sin));
    capture.clone().map(|_, sample| clip(sample)).expect_all("clipped");
    capture.clone().map(|_, sample| skew(sample)).expect_all("imbalanced");
    capture.map(|_, sample| clip(skew(sample))).expect_all("both");
}

#[test]
fn anything_may_lie_between_frames() {
    let clean = Capture::train(Rate::Mbps54, 300, 10, 8);
    for filler in [0.0, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, 1e-42] {
        for dc in [0.0, DEFAULT_RMS] {
            let is_gap = |n: usize| {
                clean.samples[n] == Complex32::ZERO
                    && clean.samples[n.saturating_sub(1)..]
                        .iter()
                        .take(3)
                        .filter(|x| **x == Complex32::ZERO)
                        .count()
                        > 1
            };
            let fill =
                |n, sample| if is_gap(n) { Complex32::new(filler, filler) } else { sample + dc };
            clean.clone().through(&awgn(30.0)).map(fill).expect_all((filler, dc));
        }
    }
}

#[test]
fn a_lone_huge_sample_between_frames_loses_nothing() {
    for spike in [10.0, 1e4, 1e11] {
        for distance in [5, 60, 150, 300] {
            let mut capture =
                Capture::train(Rate::Mbps36, 100, 6, 9).through(&awgn(25.0)).map(|_, x| x + 0.1);
            for (start, _) in &capture.sent {
                capture.samples[start - distance] = spike.into();
            }
            assert_eq!(capture.lost(), 0, "{spike} at {distance}");
        }
    }
}

#[test]
fn a_weak_ack_right_after_a_frame_is_heard() {
    for seed in 0..40 {
        let mut air = awgn(35.0);
        air.cfo_hz = 5e3 * seed as f64;
        let rate = [Rate::Mbps54, Rate::Mbps6, MCS7_SGI][seed as usize % 3];
        let data = Capture::new(seed).pause().frame(rate, 500);
        let start = data.samples.len() + 200;
        let ack =
            Capture::new(!seed).frame([Rate::Mbps6, Rate::Mbps24][seed as usize % 2], 14).pause();
        data.overlay(&ack, start, -20.0).through(&air).expect_all(seed);
    }
}

#[test]
fn a_signal_field_that_lies_hides_no_frame() {
    for (seed, (gap, snr_db)) in
        [(100, 25.0), (2000, 25.0), (50_000, 25.0), (500, 4.0), (900, 2.0)].into_iter().enumerate()
    {
        let mut capture = Capture::new(seed as u64).pause().frame(Rate::Mbps6, 4095);
        capture.samples.truncate(capture.sent.remove(0).0 + 400);
        let capture = (0..10).fold(capture.gap(gap), |all, _| all.frame(Rate::Mbps6, 60).pause());
        assert_eq!(capture.through(&awgn(snr_db)).lost(), 0, "after {gap} samples");
    }
}

#[test]
fn a_stronger_frame_takes_over() {
    for seed in 0..60 {
        let mut weak = Capture::new(seed).gap(500).frame(Rate::Mbps6, 400).pause();
        weak.sent.clear();
        let strong = Capture::new(!seed).frame([Rate::Mbps6, Rate::Mbps24][seed as usize % 2], 200);
        // From within the weak frame's preamble to far into its data.
        let delay = 20 + 2 * (seed * seed) as usize;
        let capture = weak.overlay(&strong, 500 + delay, 16.0).through(&awgn(20.0));
        assert_eq!(capture.lost(), 0, "{delay} samples later");
    }
}

#[test]
fn a_frame_needs_no_samples_around_it() {
    for rate in Rate::all() {
        for length in [1, 14, 200] {
            Capture::new(10).frame(rate, length).expect_all((rate, length));
            Capture::new(10).frame(rate, length).frame(rate, 50).through(&awgn(30.0)).expect_all((
                rate,
                length,
                "back to back",
            ));
        }
    }
}

#[test]
fn a_frame_without_its_short_training_field_is_heard() {
    for (seed, missing) in (0..).zip((60..=180).step_by(3)) {
        let mut air = awgn(20.0);
        (air.cfo_hz, air.paths) = (6e3 * seed as f64 - 120e3, Paths::Rayleigh(Profile::EtsiA));
        air.unit_gain = true;
        // A squelch has joined the rest of it to noise, or to the frame before.
        for gap in [0, 300] {
            let first = Capture::new(seed).pause().frame(Rate::Mbps12, 50).gap(gap);
            let start = first.samples.len();
            let mut capture =
                first.frame([Rate::Mbps18, MCS0][seed as usize % 2], 200).pause().through(&air);
            capture.samples.drain(start..start + missing);
            capture.map(|_, sample| sample + 0.05).expect_all((missing, gap));
        }
    }
}

#[test]
fn a_last_frame_cut_short_is_counted_once() {
    for rate in [Rate::Mbps6, Rate::Mbps54, MCS0] {
        let whole = Capture::train(rate, 500, 2, 11).frame(rate, 500).through(&awgn(25.0));
        let start = whole.sent[2].0;
        for kept in (330..1800).step_by(23) {
            let mut capture = whole.clone();
            capture.samples.truncate(start + kept);
            assert_eq!(
                verdicts(&capture.samples),
                [None, None, Some(DropReason::Cut)],
                "{rate:?} {kept}"
            );
            assert_eq!(capture.lost(), 1);
        }
    }
}

#[test]
fn every_seed_length_and_filling_decodes() {
    let rates: Vec<Rate> = Rate::all().collect();
    for state in 1..=127 {
        let seed = ScramblerSeed::new(state).unwrap();
        for (rate, byte) in
            rates.iter().zip([0x00, 0xff, state].into_iter().cycle().skip(state.into()))
        {
            let psdu = vec![byte; state.into()];
            let vector = TxVector::new(*rate, psdu.len()).unwrap().with_seed(seed);
            let frames = Capture::new(0).gap(90).send(vector, &psdu).gap(90).expect_all(vector);
            assert_eq!(frames[0].reception.scrambler_seed(), Some(seed));
            assert_eq!(*frames[0].reception.header(), vector.header);
        }
    }
}

#[test]
fn swapped_i_and_q_are_noticed_and_undone() {
    for (seed, rate) in Rate::all().enumerate() {
        let mut air = awgn(32.0);
        (air.cfo_hz, air.paths, air.unit_gain) =
            (-90e3, Paths::Rayleigh(Profile::JtcOfficeA), true);
        let capture = Capture::train(rate, 200, 3, seed as u64).through(&air);
        assert!(capture.expect_all(rate).iter().all(|frame| !frame.reception.iq_swapped()));
        for frame in capture.map(|_, x| Complex32::new(x.im, x.re)).expect_all(rate) {
            assert!(frame.reception.iq_swapped());
            assert_near(frame.reception.cfo_hz(), air.cfo_hz, 1e3, rate);
        }
    }
}

#[test]
fn no_transmitted_part_exceeds_1() {
    // Bytes that equal the scrambling sequence put the same point on every subcarrier.
    let mut psdu = [0; 402];
    ScramblerSeed::default().apply(&mut psdu);
    for rate in Rate::all() {
        let capture = Capture::new(0).send(TxVector::new(rate, 400).unwrap(), &psdu[2..]);
        assert!(capture.samples.iter().all(|x| x.re.abs() <= 1.0 && x.im.abs() <= 1.0));
        capture.expect_all(rate);
    }
}
