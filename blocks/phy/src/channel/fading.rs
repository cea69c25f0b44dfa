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
        Self::from_arc(power, doppler, 1.0, random)
    }

    /// Waves from directions that are spread evenly over `arc` turns, starting straight ahead.
    fn from_arc(power: f64, doppler: f64, arc: f64, random: &mut Random) -> Self {
        let count = if doppler == 0.0 { 1 } else { WAVES };
        let mut amplitudes = Noise::new(power / count as f64, random.random());
        let first_direction: f64 = random.random();
        let shift = |wave: usize| {
            TAU * doppler * (TAU * arc * (wave as f64 + first_direction) / count as f64).cos()
        };
        Self { waves: (0..count).map(|wave| (amplitudes.sample(), shift(wave))).collect() }
    }

    /// A path whose waves all come from one side, so that their shifts lie between 0 and `doppler`.
    /// With a `doppler` of 0 it does not fade, and only its phase is random.
    pub fn one_sided(power: f64, doppler: f64, random: &mut Random) -> Self {
        if doppler == 0.0 {
            let phase = (TAU * random.random::<f64>()) as f32;
            return Self::fixed(Complex32::from_polar(power.sqrt() as f32, phase));
        }
        Self::from_arc(power, doppler, 0.25, random)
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
