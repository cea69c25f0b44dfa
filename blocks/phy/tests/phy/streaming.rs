//! The output depends neither on how the input is chunked nor on its making sense.

use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Interference, Paths, Profile};
use airloom_phy::dsp::{Resampler, Shifter};
use airloom_phy::ppdu::{MAX_FRAME_LEN, Rate};
use airloom_phy::rx::Detector;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::Rng;

use crate::foreign;
use crate::support::{Capture, MCS0, MCS7_SGI, awgn, detect, random, receive, resample};

/// Frames that overlap, lie, belong to other formats and are cut, on a DC offset.
fn busy_air() -> Vec<Complex32> {
    let mut capture = Capture::train(Rate::Mbps54, 700, 3, 1).frame(MCS7_SGI, 300).gap(30);
    capture.samples.extend([foreign::vht(1), foreign::dsss(300, 0, 1)].concat());
    let start = capture.samples.len() + 3000;
    let capture = capture.pause().frame(Rate::Mbps6, 600).pause().frame(MCS0, 300);
    let capture = capture.overlay(&Capture::new(2).frame(Rate::Mbps12, 90), start, 16.0);
    let mut samples = capture.through(&awgn(22.0)).map(|_, sample| sample + 0.1).samples;
    samples.truncate(samples.len() - 1000);
    samples
}

/// Checks that `run` makes the same of `samples` in one piece and in pieces of several sizes.
fn assert_invariant<T: PartialEq>(
    samples: &[Complex32],
    run: impl Fn(Vec<&[Complex32]>) -> Vec<T>,
) {
    let whole = run(vec![samples]);
    assert!(whole.len() > 5);
    for size in [1, 63, 80, 4097] {
        assert!(run(samples.chunks(size).collect()) == whole, "chunks of {size}");
    }
    let (mut random, mut rest) = (random(3), samples);
    let chunks = std::iter::from_fn(|| {
        let most = 1 << random.random_range(0..13);
        let len = random.random_range(0..=most.min(rest.len()));
        (!rest.is_empty()).then(|| rest.split_off(..len))?
    });
    assert!(run(chunks.collect()) == whole, "random chunks");
}

#[test]
fn the_detector_ignores_chunking() {
    assert_invariant(&busy_air(), |chunks| {
        let found = detect(Detector::default(), chunks).into_iter();
        found.map(|(detection, burst)| (format!("{detection:?}"), burst)).collect()
    });
}

#[test]
fn the_resampler_ignores_chunking() {
    for input_rate_hz in [5e6, 20.0008e6, 25e6, 61.44e6, 1280e6] {
        assert_invariant(&busy_air(), |chunks| {
            let (mut resampler, mut output) =
                (Resampler::new(input_rate_hz, 20e6).unwrap(), Vec::new());
            chunks.iter().for_each(|chunk| resampler.process(chunk, &mut output));
            resampler.finish(&mut output);
            output
        });
    }
}

#[test]
fn the_shifter_ignores_chunking() {
    assert_invariant(&busy_air(), |chunks| {
        let mut shifter = Shifter::new(0.1234);
        let shift = |chunk: &[Complex32]| {
            let mut chunk = chunk.to_vec();
            shifter.apply(&mut chunk);
            chunk
        };
        chunks.into_iter().flat_map(shift).collect()
    });
}

#[test]
fn the_channel_ignores_chunking() {
    let mut air = awgn(10.0);
    (air.cfo_hz, air.clock_ppm, air.delay) = (1e5, -30.0, 2.4);
    (air.paths, air.doppler_hz) = (Paths::Rayleigh(Profile::EtsiB), 50.0);
    air.interference = vec![
        Interference::Tone { power_db: -5.0, offset_hz: 1e6 },
        Interference::Narrowband { power_db: -5.0, offset_hz: -3e6, width_hz: 1e6 },
        Interference::Bursts { power_db: 0.0, duration_s: 1e-5, duty: 0.3 },
    ];
    assert_invariant(&busy_air(), |chunks| {
        let (mut channel, mut output) = (Channel::new(&air, 4).unwrap(), Vec::new());
        chunks.iter().for_each(|chunk| channel.process(chunk, &mut output));
        channel.finish(&mut output);
        output
    });
}

#[test]
fn a_receiver_remembers_nothing_of_the_last_capture() {
    let describe = || format!("{:?}", receive(&busy_air()));
    assert!(describe() == describe());
}

/// Any bit pattern, or any magnitude that a radio might give.
fn any_sample() -> impl Strategy<Value = Complex32> {
    let part = || {
        prop_oneof![
            any::<u32>().prop_map(f32::from_bits),
            prop::num::f32::ANY,
            (-30.0..30.0_f32).prop_map(f32::exp),
            Just(0.0)
        ]
    };
    (part(), part()).prop_map(|(re, im)| Complex32::new(re, im))
}

/// The work stays in proportion to the input, and every measurement is a number.
fn check_survives(samples: &[Complex32]) {
    let frames = receive(samples);
    let decoded: u64 = frames.iter().map(|frame| frame.reception.sample_count()).sum();
    assert!(decoded <= 2 * samples.len() as u64 + 1000);
    for frame in frames {
        let (reception, estimate) = (&frame.reception, frame.reception.estimate().unwrap());
        assert!(reception.sample_count() <= MAX_FRAME_LEN as u64);
        let values = [
            reception.cfo_hz(),
            reception.level_dbfs(),
            estimate.snr_db,
            estimate.evm_db,
            estimate.clock_ppm,
        ];
        assert!(values.iter().all(|value| value.is_finite()), "{values:?}");
        assert!(estimate.channel.iter().all(|(_, gain)| gain.is_finite()));
        assert!(estimate.constellation.iter().all(|point| point.is_finite()));
        assert!(
            estimate.subcarrier_snrs.iter().chain(&estimate.symbol_weights).all(|x| x.is_finite())
        );
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..Config::default()
    })]

    #[test]
    fn any_floats_are_survived(
        pattern in prop::collection::vec(any_sample(), 0..200),
        repeats in 1..40_usize,
    ) {
        let samples = pattern.repeat(repeats);
        check_survives(&samples);
        assert!(resample(&samples, 25e6, 20e6).iter().all(|sample| sample.is_finite()));
    }

    #[test]
    fn frames_damaged_by_any_floats_are_survived(
        rate in prop::sample::select(Rate::all().collect::<Vec<_>>()),
        length in 1..400_usize,
        level in -50.0..30.0_f32,
        damage in prop::collection::vec((0..2000_usize, 0..11_u32, any_sample()), 0..4),
    ) {
        let capture = Capture::new(5).gap(50).frame(rate, length);
        let mut samples = capture.map(|_, x| x * level.exp()).samples;
        for (start, size, value) in damage {
            samples.iter_mut().skip(start).take(1 << size).for_each(|sample| *sample = value);
        }
        check_survives(&samples);
    }
}

#[test]
fn endless_preambles_cost_no_more_than_their_length() {
    let longest = Capture::new(6).frame(Rate::Mbps6, 4095).samples;
    for snr_db in [0.0, 30.0] {
        let mut capture = Capture::new(7);
        capture.samples = longest[..560].repeat(500);
        check_survives(&capture.through(&awgn(snr_db)).samples);
    }
}
