//! A Kalman filter for each coefficient of a moving channel, with its value and its rate of change.
//!
//! The model is an integrated random walk: the rate changes by white noise. Time counts symbols.

use super::subspace::{Coefficients, DIMENSIONS};
use crate::Isa;
use crate::simd::{Lanes, vectorised};

type Variances = Lanes<DIMENSIONS>;

/// The process noises that the smoother chooses from, against the channel's power. They suit
/// Doppler shifts from about 0.001 to 0.15 rad per symbol, or 20 to 3000 Hz at 10 MHz.
const AGILITIES: [f32; 6] = [1e-9, 5e-8, 2e-6, 3e-5, 3e-4, 3e-3];
/// With Clarke's spectrum, the variance of the rate is about this times the root of the process noise.
const RATE_VARIANCE_FACTOR: f32 = 0.3;
/// It is taken to be at least that of 0.02 rad per symbol, which an error of the CFO can leave.
const LEAST_RATE_VARIANCE: f32 = 4e-4;

/// A measurement of the coefficients.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub response: Coefficients,
    /// The variance of each of them.
    pub noise: f32,
}

/// What is known of a frame's channel before its data.
pub(super) struct Model {
    /// The variance of each coefficient over all channels.
    pub variances: Variances,
    pub training: Observation,
    /// The time from the training to the first symbol.
    pub first_time: f32,
}

/// The response of each symbol from the `observations` of all the others, with the process noise
/// that predicts them best.
pub(super) fn smooth(model: &Model, observations: &[Observation]) -> Vec<Coefficients> {
    let (mut least_error, mut agility) = (f32::INFINITY, AGILITIES[0]);
    for candidate in AGILITIES {
        let (mut filter, mut error) = (Kalman::at_first_symbol(model, candidate), 0.0);
        for observation in observations {
            error += (observation.response - filter.value).norm_sqr().sum() / observation.noise;
            filter.update(observation);
            filter.predict(1.0);
        }
        if error < least_error {
            (least_error, agility) = (error, candidate);
        }
    }

    let mut filter = Kalman::at_first_symbol(model, agility);
    let mut forward = Vec::with_capacity(observations.len());
    for observation in observations {
        forward.push(filter);
        filter.update(observation);
        filter.predict(1.0);
    }
    let mut backward = Kalman::new(model, agility);
    let mut responses = vec![Coefficients::ZERO; observations.len()];
    for (symbol, observation) in observations.iter().enumerate().rev() {
        responses[symbol] = forward[symbol].combined_with(&backward);
        backward.update(observation);
        backward.predict(-1.0);
    }
    responses
}

#[derive(Clone, Copy)]
pub(super) struct Kalman {
    pub value: Coefficients,
    rate: Coefficients,
    pub value_variance: Variances,
    covariance: Variances,
    rate_variance: Variances,
    /// What each symbol adds to `rate_variance`.
    process_noise: Variances,
}

impl Kalman {
    /// A filter that has taken the training. With each symbol, a coefficient's rate gains `agility`
    /// times the coefficient's own variance.
    pub fn at_first_symbol(model: &Model, agility: f32) -> Self {
        let mut filter = Self::new(model, agility);
        filter.update(&model.training);
        filter.predict(model.first_time);
        filter
    }

    fn new(model: &Model, agility: f32) -> Self {
        // The addition keeps the unused lanes from dividing by zero.
        let variances = model.variances + 1e-6;
        let rate_variance = (RATE_VARIANCE_FACTOR * agility.sqrt()).max(LEAST_RATE_VARIANCE);
        Self {
            value: Coefficients::ZERO,
            rate: Coefficients::ZERO,
            value_variance: variances,
            covariance: Variances::ZERO,
            rate_variance: variances * rate_variance,
            process_noise: variances * agility,
        }
    }

    /// Moves on by `time`, which is negative in a filter that runs backwards.
    pub fn predict(&mut self, time: f32) {
        vectorised!(Isa::default(), {
            let added = self.process_noise * time.abs();
            self.value += self.rate * time;
            self.value_variance += self.covariance * (2.0 * time)
                + (self.rate_variance + added * (1.0 / 3.0)) * (time * time);
            self.covariance += (self.rate_variance + added * 0.5) * time;
            self.rate_variance += added;
        })
    }

    pub fn update(&mut self, &Observation { response, noise }: &Observation) {
        vectorised!(Isa::default(), {
            let (innovation, scale) =
                (response - self.value, (self.value_variance + noise).map(f32::recip));
            let (value_gain, rate_gain) = (self.value_variance * scale, self.covariance * scale);
            self.value += innovation * value_gain;
            self.rate += innovation * rate_gain;
            self.rate_variance = self.rate_variance - self.covariance * rate_gain;
            self.value_variance = value_gain * noise;
            self.covariance = rate_gain * noise;
        })
    }

    /// The values from this filter and one that has come from the other side to the same time. That
    /// is the two-filter form of the smoother.
    fn combined_with(&self, other: &Self) -> Coefficients {
        vectorised!(Isa::default(), {
            // The sum of the two covariance matrices, with the rate's variance divided out.
            let per_rate = (self.rate_variance + other.rate_variance).map(f32::recip);
            let covariance = self.covariance + other.covariance;
            let (total, slope) =
                (self.value_variance + other.value_variance, covariance * per_rate);
            let remaining = Variances::from_fn(|n| {
                (total.0[n] - covariance.0[n] * slope.0[n]).max(1e-4 * total.0[n]).recip()
            });
            let value_gain = (self.value_variance - self.covariance * slope) * remaining;
            let rate_gain = self.covariance * per_rate - value_gain * slope;
            self.value
                + (other.value - self.value) * value_gain
                + (other.rate - self.rate) * rate_gain
        })
    }
}
