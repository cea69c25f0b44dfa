//! The resampler and the shifter against exact tones.

use airloom_phy::Complex32;
use airloom_phy::dsp::{Resampler, Shifter, mean_power, to_db};

use crate::support::{resample, tone};

fn tones(cycles_per_sample: f64, len: usize) -> Vec<Complex32> {
    (0..len).map(|n| tone(cycles_per_sample, n)).collect()
}

fn error_db(found: &[Complex32], expected: &[Complex32]) -> f64 {
    let errors: Vec<Complex32> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    to_db(mean_power(&errors[200..errors.len() - 200]).into())
}

#[test]
fn the_resampler_passes_the_channel_without_delay() {
    for rate_hz in [20e6, 22e6, 25e6, 30.72e6, 40e6, 61.44e6] {
        for hz in [-8.75e6, -3e6, 0.0, 5.5e6, 8.75e6] {
            for (from_hz, to_hz) in [(rate_hz, 20e6), (20e6, rate_hz)] {
                let output = resample(&tones(hz / from_hz, 5000), from_hz, to_hz);
                assert!((output.len() as f64 - 5000.0 * to_hz / from_hz).abs() <= 1.0);
                let error = error_db(&output, &tones(hz / to_hz, output.len()));
                assert!(error < -43.0, "{hz} Hz from {from_hz} to {to_hz}: {error} dB");
            }
        }
    }
}

#[test]
fn the_resampler_keeps_neighbouring_channels_out() {
    for rate_hz in [25e6, 30.72e6, 40e6, 61.44e6] {
        for hz in (0..200).map(|n| 11.2e6 + 1e5 * f64::from(n)).filter(|&hz| hz < rate_hz / 2.0) {
            let output = resample(&tones(hz / rate_hz, 3000), rate_hz, 20e6);
            let alias = error_db(&output, &vec![Complex32::ZERO; output.len()]);
            assert!(alias < -48.0, "{hz} Hz at {rate_hz}: {alias} dB");
        }
    }
}

#[test]
fn the_resampler_refuses_impossible_rates() {
    for (from_hz, to_hz) in
        [(0.0, 1.0), (1.0, 0.0), (f64::NAN, 1.0), (-1.0, 1.0), (-1.0, -1.0), (65.0, 1.0)]
    {
        assert!(Resampler::new(from_hz, to_hz).is_err(), "{from_hz} to {to_hz}");
    }
}

#[test]
fn the_shifter_keeps_its_phase_and_level() {
    let mut samples = vec![Complex32::ONE; 2_000_000];
    Shifter::new(-0.2371).apply(&mut samples);
    assert!(error_db(&samples, &tones(-0.2371, samples.len())) < -120.0);
}
