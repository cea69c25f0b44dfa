//! Rayleigh fading with Clarke's Doppler spectrum, as a sum of waves from all directions.

use std::f64::consts::TAU;

use num_complex::Complex32;
use rand::Rng;

use super::{Noise, Random};

const WAVES: usize = 16;

/// The gain of one path over time. It is Gaussian at every moment, as each wave's amplitude is.
#[derive(Debug, Clone)]
pub(super) struct Fading {
    /// The amplitude of each wave and its Doppler shift in radians per sample.
    waves: Vec<(Complex32, f64)>,
}

impl Fading {
    /// A path that never changes.
    pub fn fixed(gain: Complex32) -> Self {
        Self { waves: vec![(gain, 0.0)] }
    }

    /// `doppler` is the highest shift in cycles per sample.
    pub fn rayleigh(power: f64, doppler: f64, random: &mut Random) -> Self {
        let count = if doppler == 0.0 { 1 } else { WAVES };
        let mut amplitudes = Noise::new(power / count as f64, random.random());
        let first_direction: f64 = random.random();
        let shift = |wave: usize| {
            TAU * doppler * (TAU * (wave as f64 + first_direction) / count as f64).cos()
        };
        Self { waves: (0..count).map(|wave| (amplitudes.sample(), shift(wave))).collect() }
    }

    pub fn gain_at(&self, sample: u64) -> Complex32 {
        self.waves
            .iter()
            .map(|&(amplitude, shift)| {
                amplitude * Complex32::cis((shift * sample as f64 % TAU) as f32)
            })
            .sum()
    }
}
