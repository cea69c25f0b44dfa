use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use super::Random;

/// White, circular Gaussian noise.
#[derive(Debug, Clone)]
pub struct Noise {
    random: Random,
    /// The standard deviation of each part.
    deviation: f32,
}

impl Noise {
    /// Noise whose samples have a mean squared magnitude of `power`.
    pub fn new(power: f64, seed: u64) -> Self {
        Self { random: Random::seed_from_u64(seed), deviation: (power / 2.0).sqrt() as f32 }
    }

    /// The next sample.
    pub fn sample(&mut self) -> Complex32 {
        Complex32::new(self.random.sample(StandardNormal), self.random.sample(StandardNormal))
            * self.deviation
    }

    /// The RMS magnitude of the samples.
    pub(super) fn rms(&self) -> f32 {
        self.deviation * std::f32::consts::SQRT_2
    }

    /// Adds the next samples to `samples`.
    pub fn add_to(&mut self, samples: &mut [Complex32]) {
        for sample in samples {
            *sample += self.sample();
        }
    }
}
