//! What the receiver says of a frame, against what the channel was told to do.

use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Interference, Paths, Profile};
use airloom_phy::dsp::to_db;
use airloom_phy::ppdu::{Bandwidth, Header, Rate};
use airloom_phy::rx::{Detection, Detector, Origin, Reception};
use airloom_phy::tx::DEFAULT_RMS;

use crate::faults::amplitude;
use crate::support::{
    Capture, MCS0, MCS7_SGI, assert_near, awgn, detect, mean, receive, resample, tone,
};

#[test]
fn snr_is_within_1_db_at_any_scale() {
    for rate in [Rate::Mbps6, Rate::Mbps18, Rate::Mbps24, Rate::Mbps54, MCS0, MCS7_SGI] {
        for snr_db in [5.0, 10.0, 15.0, 20.0, 25.0, 30.0] {
            let mut air = awgn(snr_db);
            (air.cfo_hz, air.clock_ppm, air.delay) = (50e3, 10.0, 0.3);
            let capture = Capture::train(rate, 1000, 8, snr_db as u64).through(&air);
            let (frames, scaled) = (capture.receive(), capture.map(|_, x| x * 777.0).receive());
            assert_eq!((frames.len(), scaled.len()), (8, 8));
            for (frame, scaled) in frames.iter().zip(scaled) {
                let measured = frame.reception.estimate().unwrap().snr_db;
                assert_near(measured, snr_db, 1.0, rate);
                // Rounding can tip the choice between two ways of smoothing the channel.
                assert_near(scaled.reception.estimate().unwrap().snr_db, measured, 0.05, rate);
                assert_near(
                    scaled.reception.level_dbfs() - frame.reception.level_dbfs(),
                    57.81,
                    0.01,
                    rate,
                );
            }
        }
    }
}

#[test]
fn the_snr_of_short_frames_is_right_on_average() {
    for (rate, snr_db) in
        [(Rate::Mbps6, 5.0), (Rate::Mbps6, 30.0), (Rate::Mbps24, 12.0), (Rate::Mbps54, 25.0)]
    {
        let frames = Capture::train(rate, 14, 100, 1).through(&awgn(snr_db)).receive();
        let measured = mean(frames.iter().map(|frame| frame.reception.estimate().unwrap().snr_db));
        assert_near(measured, snr_db, 0.4, rate);
    }
}

#[test]
fn evm_and_level_follow_from_the_noise() {
    for (rate, snr_db) in
        [(Rate::Mbps6, 8.0), (Rate::Mbps24, 18.0), (Rate::Mbps54, 22.0), (MCS7_SGI, 35.0)]
    {
        for frame in Capture::train(rate, 1500, 4, 2).through(&awgn(snr_db)).expect_all(rate) {
            let subcarrier_snr_db = snr_db + to_db(64.0 / rate.numerology().used_count() as f64);
            assert_near(frame.reception.estimate().unwrap().evm_db, -subcarrier_snr_db, 0.5, rate);
            let power = f64::from(DEFAULT_RMS).powi(2) * (1.0 + 10.0_f64.powf(-snr_db / 10.0));
            assert_near(frame.reception.level_dbfs(), to_db(power), 0.3, rate);
        }
    }
}

#[test]
fn the_clock_error_is_measured_apart_from_the_carrier() {
    for (rate, tolerance) in [(Rate::Mbps6, 0.3), (MCS0, 0.3), (Rate::Mbps54, 4.0)] {
        for clock_ppm in [-40.0, -7.0, 0.0, 25.0] {
            let mut air = awgn(25.0);
            (air.clock_ppm, air.cfo_hz) = (clock_ppm, 33e3);
            for frame in Capture::train(rate, 3000, 2, 3).through(&air).expect_all(rate) {
                assert_near(
                    frame.reception.estimate().unwrap().clock_ppm,
                    clock_ppm,
                    tolerance,
                    rate,
                );
                assert_near(frame.reception.cfo_hz(), air.cfo_hz, 100.0, rate);
            }
        }
    }
}

#[test]
fn the_first_sample_is_found_within_3_also_among_echoes() {
    // Where the echoes lie far apart, the first ones now and then fade out of sight.
    for (paths, snr_db, allowed) in [
        (Paths::Direct, 2.0, 0),
        (Paths::Direct, 30.0, 0),
        (Paths::Rayleigh(Profile::EtsiA), 8.0, 0),
        (Paths::Rayleigh(Profile::JtcOfficeB), 20.0, 2),
    ] {
        let is_off = |&seed: &u64| {
            let mut air = awgn(snr_db);
            (air.paths, air.unit_gain, air.delay) = (paths.clone(), true, seed as f64 / 200.0);
            let capture = Capture::train(Rate::Mbps6, 20, 1, seed).through(&air);
            let sample = capture.receive()[0].reception.sample();
            (sample as f64 - capture.sent[0].0 as f64 - air.delay).abs() > 3.0
        };
        let off: Vec<u64> = (0..200).filter(is_off).collect();
        assert!(off.len() <= allowed, "{paths:?}: seeds {off:?}");
    }
}

fn receptions(samples: &[Complex32], origin: Origin) -> Vec<Reception> {
    let mut detector = Detector::default();
    detector.restart(origin, 0);
    let burst = |(detection, _)| match detection {
        Detection::Burst(reception) => reception,
        Detection::Dropped(dropped) => panic!("{dropped:?}"),
    };
    detect(detector, [samples]).into_iter().map(burst).collect()
}

#[test]
fn positions_and_hertz_hold_for_any_width_and_input_rate() {
    for &bandwidth in Bandwidth::ALL {
        for ratio in [1.1, 1.25, 1.536, 2.0, 3.072, 4.0] {
            let (mut air, mut origin) = (awgn(20.0), Origin::default());
            let rate_hz = ratio * bandwidth.hz();
            (air.bandwidth, air.sample_rate_hz) = (bandwidth, Some(rate_hz));
            (air.cfo_hz, air.delay) = (0.01 * bandwidth.hz(), 1.7);
            (origin.bandwidth, origin.input_rate_hz) = (bandwidth, Some(rate_hz));
            let mut capture = Capture::train(Rate::Mbps24, 200, 5, 4);
            capture.samples = resample(&capture.samples, bandwidth.hz(), rate_hz);
            capture = capture.through(&air);
            capture.samples = resample(&capture.samples, rate_hz, bandwidth.hz());
            for frame in capture.expect_all((bandwidth, ratio)) {
                assert_near(frame.reception.estimate().unwrap().snr_db, 20.0, 1.0, ratio);
            }
            for (found, (start, _)) in
                receptions(&capture.samples, origin).iter().zip(&capture.sent)
            {
                assert_near(found.sample() as f64, *start as f64 * ratio + air.delay, 1.5, ratio);
                assert_near(found.time_s() * rate_hz, found.sample() as f64, 0.5, ratio);
                assert_near(found.cfo_hz(), air.cfo_hz, 1e-4 * bandwidth.hz(), bandwidth);
            }
        }
    }
}

#[test]
fn the_channel_estimate_is_the_channel_up_to_gain_phase_and_slope() {
    for (seed, rate) in [Rate::Mbps6, Rate::Mbps36, MCS0].into_iter().cycle().take(30).enumerate() {
        let mut air = awgn(25.0);
        (air.paths, air.unit_gain, air.cfo_hz) = (Paths::Rayleigh(Profile::EtsiB), true, 70e3);
        let channel = Channel::new(&air, seed as u64).unwrap();
        let heard = channel.clone().apply(&Capture::train(rate, 500, 1, 5).samples);
        let estimate = receive(&heard)[0].reception.estimate().unwrap().channel.clone();
        assert_eq!(estimate.len(), rate.numerology().used_count());
        let truth: Vec<Complex32> = estimate
            .iter()
            .map(|&(k, _)| channel.multipath().response(f64::from(k) / 64.0))
            .collect();
        let energy: f32 = estimate.iter().map(|(_, gain)| gain.norm_sqr()).sum();
        let true_energy: f32 = truth.iter().map(Complex32::norm_sqr).sum();
        // The receiver takes out whole samples of delay only.
        let explained = (-16..16).map(|delay| {
            let terms = estimate.iter().zip(&truth);
            let terms = terms.map(|(&(k, gain), truth)| {
                gain * truth.conj() * tone(f64::from(k * delay) / 64.0, 1)
            });
            terms.sum::<Complex32>().norm_sqr() / (energy * true_energy)
        });
        let error_db = to_db((1.0 - explained.fold(0.0, f32::max)).into());
        assert!(error_db < -30.0, "{rate:?}, seed {seed}: {error_db} dB");
        assert_near((energy / true_energy).sqrt().into(), DEFAULT_RMS.into(), 0.004, rate);
    }
}

#[test]
fn an_interferer_lowers_the_snr_of_its_own_subcarriers_alone() {
    let mut air = awgn(22.0);
    let (power_db, offset_hz, width_hz) = (-15.0, 4.4e6, 1.8e6);
    air.interference.push(Interference::Narrowband { power_db, offset_hz, width_hz });
    for rate in [Rate::Mbps6, Rate::Mbps24, Rate::Mbps54] {
        let frames = Capture::train(rate, 2000, 20, 3).through(&air).receive();
        let mean_db = |places: std::ops::Range<usize>| {
            let snrs = frames.iter().flat_map(|frame| {
                &frame.reception.estimate().unwrap().subcarrier_snrs[places.clone()]
            });
            mean(snrs.map(|&snr| to_db(snr.into())))
        };
        // The frame's power lies on 52 of the 64 subcarriers, and the interferer's on 5.8.
        assert_near(mean_db(0..24), 22.9, 1.0, rate);
        assert_near(mean_db(34..39), 5.4, 3.0, rate);
    }
}

#[test]
fn a_tone_that_begins_with_the_frame_counts_as_noise_of_its_own_power() {
    // Only a tone that is on the air before a frame is cancelled.
    let spur = |time: f64| tone(10.5 / 64.0, time as usize) * DEFAULT_RMS * amplitude(-8.0);
    for rate in [Rate::Mbps12, Rate::Mbps24, Rate::Mbps48] {
        let len = Header::new(rate, 1000).unwrap().frame_len() as f64;
        let add = |time, x| if (0.0..len).contains(&time) { x + spur(time) } else { x };
        let capture = Capture::train(rate, 1000, 20, 4).map_in_frames(add).through(&awgn(30.0));
        let snrs = capture.receive().into_iter().map(|f| f.reception.estimate().unwrap().snr_db);
        assert_near(mean(snrs), 8.0, 1.5, rate);
    }
}
