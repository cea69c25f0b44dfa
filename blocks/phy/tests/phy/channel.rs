//! The statistics of the channel models against theory.

use std::f64::consts::{PI, TAU};

use airloom_phy::Complex32;
use airloom_phy::channel::{
    Channel, Impairments, Interference, Interferer, Multipath, Noise, Paths, Profile, ToneFading,
};
use airloom_phy::dsp::{mean_power, to_db};
use rustfft::FftPlanner;

use crate::support::{assert_near, awgn, mean, tone};

fn fading(profile: Profile) -> Impairments {
    let mut air = Impairments::default();
    air.paths = Paths::Rayleigh(profile);
    air
}

#[test]
fn profiles_have_their_published_delay_spreads() {
    let spreads_ns = [0.0, 50.0, 99.0, 148.9, 500.1, 34.8, 98.1, 452.0];
    // The roads have no published spreads, so theirs are computed from the published paths.
    let spreads_ns = [&spreads_ns[..], &[29.1, 75.1, 181.9, 59.4, 223.0, 223.0]].concat();
    assert_eq!(Profile::ALL.len(), spreads_ns.len());
    for (profile, spread_ns) in Profile::ALL.iter().zip(spreads_ns) {
        let moment = |order| {
            profile.paths().iter().map(|(s, power)| (s * 1e9).powi(order) * power).sum::<f64>()
        };
        assert_near(moment(0), 1.0, 1e-9, profile);
        assert_near((moment(2) - moment(1).powi(2)).sqrt(), spread_ns, 0.1, profile);
        assert_eq!(profile.to_string().parse(), Ok(*profile));
    }
}

/// Checks the gains of many draws, which `draw` gives at some frequencies for a seed.
fn assert_rayleigh_and_selective(draw: impl Fn(Profile, [f64; 4], u64) -> Vec<Complex32>) {
    let frequencies_hz = [0.0, 0.5e6, 2e6, 6e6];
    for profile in [Profile::Flat, Profile::EtsiA, Profile::TypicalUrban] {
        let draws: Vec<_> = (0..3000).map(|seed| draw(profile, frequencies_hz, seed)).collect();
        let powers: Vec<f32> = draws.iter().map(|gains| gains[2].norm_sqr()).collect();
        for level in [0.1_f32, 0.5, 1.0, 3.0] {
            let below = mean(powers.iter().map(|&power| f64::from(u8::from(power < level))));
            assert_near(below, (1.0 - (-level).exp()).into(), 0.025, (profile, level));
        }
        // The correlation across frequency is the Fourier transform of the delay profile.
        for (index, hz) in frequencies_hz.into_iter().enumerate() {
            let pairs = draws.iter().map(|gains| gains[index] * gains[0].conj());
            let paths = profile.paths().into_iter();
            let theory: Complex32 = paths.map(|(s, power)| tone(-hz * s, 1) * power as f32).sum();
            assert_near(
                (pairs.sum::<Complex32>() / 3000.0 - theory).norm().into(),
                0.0,
                0.05,
                (profile, hz),
            );
        }
    }
}

#[test]
fn draws_are_rayleigh_and_as_selective_as_their_profile() {
    assert_rayleigh_and_selective(|profile, frequencies_hz, seed| {
        let draw = Multipath::new(&fading(profile), seed).unwrap();
        frequencies_hz.map(|hz| draw.response(hz / 20e6)).to_vec()
    });
}

#[test]
fn draws_without_a_waveform_have_the_same_statistics() {
    assert_rayleigh_and_selective(|profile, frequencies_hz, seed| {
        ToneFading::new(profile, frequencies_hz).draw(&mut Noise::new(1.0, seed))
    });
}

#[test]
fn unit_gain_holds_for_each_draw() {
    let mut air = fading(Profile::EtsiC);
    air.unit_gain = true;
    for seed in 0..10 {
        let draw = Multipath::new(&air, seed).unwrap();
        let used = (-26..=26).filter(|&k| k != 0).map(|k| draw.response(f64::from(k) / 64.0));
        assert_near(mean(used.map(|gain| gain.norm_sqr().into())), 1.0, 1e-4, seed);
    }
}

#[test]
fn fading_decorrelates_as_j0() {
    let bessel_j0 = |x: f64| mean((0..100).map(|n| (x * (PI * f64::from(n) / 100.0).sin()).cos()));
    let mut air = fading(Profile::Flat);
    air.doppler_hz = 10e3;
    let gains: Vec<Vec<Complex32>> = (0..1000)
        .map(|seed| Channel::new(&air, seed).unwrap().apply(&[Complex32::ONE; 6000]))
        .collect();
    for lag in [0, 320, 768, 1216, 1760, 2240] {
        let pairs = gains
            .iter()
            .flat_map(|gains| [0, 1600, 3200].map(|n| gains[n + lag] * gains[n].conj()));
        let theory = bessel_j0(TAU * air.doppler_hz / 20e6 * lag as f64);
        assert_near(
            (pairs.sum::<Complex32>() / 3000.0 - theory as f32).norm().into(),
            0.0,
            0.06,
            lag,
        );
    }
}

#[test]
fn clock_carrier_delay_and_taps_move_a_tone_as_they_should() {
    let (mut air, cycles) = (Impairments::default(), 0.2);
    (air.clock_ppm, air.cfo_hz, air.delay) = (50.0, -123e3, 3.25);
    air.paths = Paths::Taps(vec![Complex32::ONE, Complex32::ZERO, Complex32::I * 0.5]);
    let input: Vec<Complex32> = (0..200_000).map(|n| tone(cycles, n)).collect();
    let output = Channel::new(&air, 0).unwrap().apply(&input);
    assert_near(output.len() as f64, 199_990.0, 1.0, "a fast sender ends early");
    let gain = tone(-cycles * 3.25, 1) + tone(-cycles * 5.25, 1) * Complex32::I * 0.5;
    for n in (100..199_000).step_by(997) {
        let expected = gain * tone(cycles * (1.0 + 50e-6) + air.cfo_hz / 20e6, n);
        assert_near((output[n] - expected).norm().into(), 0.0, 0.01, n);
    }
    assert_eq!(Channel::new(&Impairments::default(), 0).unwrap().apply(&input), input);
}

#[test]
fn noise_is_white_gaussian_and_set_within_the_channel() {
    for oversampling in [1.0, 2.5] {
        let mut air = awgn(10.0);
        (air.signal_rms, air.sample_rate_hz) = (2.0, Some(oversampling * 20e6));
        let noise = Channel::new(&air, 1).unwrap().apply(&vec![Complex32::ZERO; 400_000]);
        let power = f64::from(mean_power(&noise));
        assert_near(power / oversampling, 0.4, 0.003, "power");
        assert_near(
            mean(noise.iter().map(|x| f64::from(x.norm_sqr()).powi(2))) / power.powi(2),
            2.0,
            0.02,
            "kurtosis",
        );
        assert_near(
            mean(noise.iter().map(|x| (x * x).re.into())) / power,
            0.0,
            0.01,
            "circularity",
        );
        assert_near(
            mean(noise.windows(2).map(|x| (x[1] * x[0].conj()).re.into())) / power,
            0.0,
            0.01,
            "colour",
        );
    }
}

fn interference(kind: Interference, len: usize, seed: u64) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; len];
    Interferer::new(&kind, 1.0, 20e6, seed).unwrap().add_to(&mut samples);
    samples
}

/// The share of the power of `samples` within `reach_hz` of `centre_hz`.
fn share(samples: &[Complex32], centre_hz: f64, reach_hz: f64) -> f64 {
    let mut bins = samples.to_vec();
    FftPlanner::new().plan_fft_forward(bins.len()).process(&mut bins);
    let hz = |bin: usize| ((bin as f64 / bins.len() as f64 + 0.5).fract() - 0.5) * 20e6;
    let within = |(bin, x): (usize, &Complex32)| {
        if (hz(bin) - centre_hz).abs() <= reach_hz { x.norm_sqr().into() } else { 0.0 }
    };
    mean(bins.iter().enumerate().map(within)) / f64::from(mean_power(&bins))
}

#[test]
fn steady_interference_has_its_power_place_and_width() {
    let carrier = interference(Interference::Tone { power_db: -12.0, offset_hz: 2.5e6 }, 4096, 1);
    assert_near(to_db(mean_power(&carrier).into()), -12.0, 0.01, "tone");
    assert_near(share(&carrier, 2.5e6, 1.0), 1.0, 1e-4, "tone");

    let kind = Interference::Narrowband { power_db: 3.0, offset_hz: -4e6, width_hz: 2e6 };
    let band = interference(kind, 1 << 18, 2);
    assert_near(to_db(mean_power(&band).into()), 3.0, 0.2, "band");
    assert_near(share(&band, -4e6, 1.12e6), 1.0, 1e-3, "band");
    assert_near(share(&band, -4e6, 0.5e6), 0.5, 0.03, "half the band");
}

#[test]
fn narrowband_interference_is_steady_from_the_first_sample() {
    let kind = Interference::Narrowband { power_db: 0.0, offset_hz: 0.0, width_hz: 2e6 };
    let powers = (0..300).map(|seed| mean_power(&interference(kind, 8, seed)).into());
    assert_near(mean(powers), 1.0, 0.2, "first samples");
}

#[test]
fn bursts_have_their_power_length_and_duty() {
    let kind = Interference::Bursts { power_db: 6.0, duration_s: 5e-6, duty: 0.2 };
    let samples = interference(kind, 2_000_000, 3);
    let bursts: Vec<&[Complex32]> =
        samples.split(|x| *x == Complex32::ZERO).filter(|run| !run.is_empty()).collect();
    assert!(bursts[1..bursts.len() - 1].iter().all(|burst| burst.len() % 100 == 0));
    assert_near(bursts.concat().len() as f64 / 2e6, 0.2, 0.01, "duty");
    assert_near(to_db(mean_power(&bursts.concat()).into()), 6.0, 0.05, "power");
    let at_start = (0..2000)
        .map(|seed| f64::from(u8::from(interference(kind, 1, seed)[0] != Complex32::ZERO)));
    assert_near(mean(at_start), 0.2, 0.03, "duty at the first sample");
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let refusal = |change: fn(&mut Impairments)| {
        let mut air = Impairments::default();
        change(&mut air);
        Channel::new(&air, 0).unwrap_err().to_string()
    };
    assert!(refusal(|air| air.snr_db = Some(f64::NAN)).contains("SNR"));
    assert!(refusal(|air| air.delay = -1.0).contains("delay"));
    assert!(refusal(|air| air.cfo_hz = 11e6).contains("carrier offset"));
    assert!(refusal(|air| air.paths = Paths::Taps(Vec::new())).contains("taps"));
}
