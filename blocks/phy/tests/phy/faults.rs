//! Faults of radios and of the air, each as a function of the samples.

use std::f64::consts::TAU;

use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::ppdu::{Bandwidth, Rate};
use airloom_phy::tx::DEFAULT_RMS;
use rand::Rng;

use crate::support::{Capture, awgn, random};

pub fn amplitude(db: f32) -> f32 {
    10.0_f32.powf(db / 20.0)
}

/// Noise, a delay of part of a sample, and a crystal up to 20 ppm off at 5.18 GHz.
pub fn link(snr_db: f64, seed: u64) -> Impairments {
    let (mut air, mut random) = (awgn(snr_db), random(!seed));
    (air.clock_ppm, air.delay) = (random.random_range(-20.0..20.0), random.random());
    air.cfo_hz = 5180.0 * air.clock_ppm;
    air
}

/// How many of `count` frames are lost, when each goes through `air` with its own seed.
pub fn lost_of(
    count: u64,
    rate: Rate,
    length: usize,
    air: impl Fn(Capture, u64) -> Capture,
) -> usize {
    let sent = |seed| Capture::new(seed).gap(1000).pause().frame(rate, length).pause();
    (0..count).map(|seed| air(sent(seed), seed).lost()).sum()
}

/// A [`link`] in a 10 MHz channel with the paths of `profile`.
pub fn road(profile: Profile, doppler_hz: f64, snr_db: f64, seed: u64) -> Impairments {
    let mut air = link(snr_db, seed);
    air.bandwidth = Bandwidth::Mhz10;
    (air.paths, air.doppler_hz) = (Paths::Rayleigh(profile), doppler_hz);
    air
}

/// Two paths `delay` samples apart, of which the second is `gain_db` stronger.
pub fn two_paths(delay: usize, gain_db: f32, seed: u64) -> Paths {
    let mut taps = vec![Complex32::ZERO; delay + 1];
    taps[0] = Complex32::ONE;
    taps[delay] = Complex32::from_polar(amplitude(gain_db), seed as f32);
    Paths::Taps(taps)
}

impl Capture {
    /// Changes each sample by the time since the start of the latest frame. That is negative before
    /// the first.
    pub fn map_in_frames(self, change: impl Fn(f64, Complex32) -> Complex32) -> Self {
        let starts: Vec<usize> = self.sent.iter().map(|(start, _)| *start).collect();
        self.map(|n, sample| {
            let start = starts.iter().rfind(|&&start| start <= n).unwrap_or(&starts[0]);
            change(n as f64 - *start as f64, sample)
        })
    }

    /// A gain control that is 30 dB too high, and so clips, for the first `len` samples of a frame.
    pub fn clipped_at_first(self, len: f64, limit_db: f32) -> Self {
        let limit = DEFAULT_RMS * amplitude(limit_db);
        let clip = |part: f32| (part * amplitude(30.0)).clamp(-limit, limit);
        self.map_in_frames(
            |time, x| {
                if time < len { Complex32::new(clip(x.re), clip(x.im)) } else { x }
            },
        )
    }

    /// A carrier that starts `hz` off in each frame, and settles with a time constant of 10 µs.
    pub fn settling(self, hz: f64) -> Self {
        let phase = |time: f64| TAU * hz * 10e-6 * (1.0 - (-time.max(0.0) / 200.0).exp());
        self.map_in_frames(|time, x| x * Complex32::cis(phase(time) as f32))
    }

    /// Adds Bluetooth's GFSK, with 1 Mb/s and a deviation of 160 kHz, at the `times` of each frame.
    pub fn with_bluetooth(
        self,
        power_db: f32,
        offset_hz: f64,
        times: std::ops::Range<f64>,
        seed: u64,
    ) -> Self {
        let (mut random, mut phase, mut bit, mut filtered) = (random(seed), 0.0, 1.0, 0.0);
        let gate = self.clone().map_in_frames(|time, _| f32::from(times.contains(&time)).into());
        self.map(|n, x| {
            bit = if n % 20 == 0 && random.random() { -bit } else { bit };
            filtered += 0.15 * (bit - filtered);
            phase = (phase + TAU * (offset_hz + 160e3 * filtered) / 20e6) % TAU;
            x + gate.samples[n] * Complex32::cis(phase as f32) * DEFAULT_RMS * amplitude(power_db)
        })
    }

    /// A receiver whose image is `image_db` against the signal.
    pub fn with_image(self, image_db: f32, phase: f32) -> Self {
        self.map(|_, x| x + Complex32::from_polar(amplitude(image_db), phase) * x.conj())
    }

    /// A receiver whose Q lags behind its I by `skew` samples.
    pub fn with_skew(self, skew: f64) -> Self {
        let delayed = |delay: f64| {
            let mut air = Impairments::default();
            air.delay = delay;
            self.clone().through(&air).samples
        };
        let (i, q) = (delayed(2.0), delayed(2.0 + skew));
        self.map(|n, _| Complex32::new(i[n].re, q[n].im))
    }
}
