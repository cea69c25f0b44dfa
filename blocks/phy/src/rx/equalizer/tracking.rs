//! Follows a channel that changes within a frame, by Doppler shifts or by a change of gain.
//!
//! The channel of a symbol is a common complex gain times a response in the [`Subspace`] of the
//! guard interval.
//!
//! 1. A forward pass predicts each symbol's response with a [`Kalman`] filter, takes soft decisions
//!    under it, and measures the response from those. The common gain takes up any jump that is
//!    too large for the filter, such as a step of the AGC.
//! 2. The measurements are smoothed from both sides, as slowly as fits them best. A symbol's own
//!    measurement is left out of its estimate, so wrong decisions do not confirm themselves.
//! 3. Each symbol's common gain is measured once more, which also follows phase noise, and a
//!    [`gain_step`] within a symbol is undone.

use num_complex::Complex32;

use super::kalman::{self, Kalman, Model, Observation};
use super::noise::{Measurement, measure_noise};
use super::soft_decision::SoftSlicer;
use super::subspace::Subspace;
use super::symbols::Symbols;
use super::training::Training;
use super::{Levels, Tones, gain_step, inverse};
use crate::Isa;
use crate::modulation::Modulation;
use crate::ppdu::training::PILOT_PLACES;
use crate::ppdu::{FFT_SIZE, GuardInterval, Layout};
use crate::rx::pilot_tracker::CfoSfoFit;
use crate::rx::window::Windows;
use crate::simd::vectorised;

/// The pilots' acceleration is measured over this many symbols to each side, or less in a short
/// frame. At 1500 Hz it then stands out of the noise, and is not yet averaged away.
const ACCELERATION_SPAN: usize = 6;
/// The forward pass's process noise over the mean squared acceleration. It balances the lag of the
/// filter against its noise.
const AGILITY_PER_ACCELERATION: f32 = 8.0;
/// The least process noise of the forward pass. It follows 500 Hz at 10 MHz, which the pilots alone
/// do not show through the noise.
const LEAST_FORWARD_AGILITY: f32 = 6e-6;
/// A change of the common gain is believed once its square is this many times its variance. Noise
/// gets there in one symbol of 55.
const SIGNIFICANCE: f32 = 4.0;
/// A change by less than this share of the gain, 0.8 dB or 6°, is left to the Kalman filter. If the
/// common gain took those too, the filter would never learn the rate at which they come.
const LEAST_JUMP: f32 = 0.1;
/// The weight of one symbol in the forward pass's running estimate of the noise.
const NOISE_STEP: f32 = 0.1;
/// A symbol with over this many times that noise has met interference, and counts for less.
const OUTLIER_RATIO: f32 = 3.0;

/// The final estimate for one symbol.
struct Channel {
    response: Tones,
    gain: Complex32,
    snrs: Levels,
}

/// The equalised symbols of a frame whose channel has been tracked.
pub(super) struct Tracked {
    pub measurement: Measurement,
    pub points: Vec<Tones>,
    /// The power gain of each subcarrier in each symbol.
    pub powers: Vec<Levels>,
}

pub(super) struct Tracker<'a> {
    layout: &'a Layout,
    modulation: Modulation,
    training: &'a Training,
    subspace: Subspace<'a>,
    /// The symbols, with the drift of carrier and clock undone.
    symbols: Vec<Tones>,
    model: Model,
    windows: Windows,
    /// 1 on a used subcarrier, or less if the training shows interference on it.
    weights: Levels,
}

/// Soft decisions on one symbol.
struct Decisions {
    /// The received tones times the conjugates of the expected points.
    correlation: Tones,
    /// The expected power of each point.
    power: Levels,
    /// The expected squared error of each equalised point.
    error: Levels,
}

impl<'a> Tracker<'a> {
    pub fn new(
        layout: &'a Layout,
        modulation: Modulation,
        training: &'a Training,
        symbols: Symbols,
        drift: CfoSfoFit,
        windows: Windows,
    ) -> Self {
        let period = layout.numerology().symbol_len() as f64;
        let first_time = layout.data_start(0) as f64 - training.time;
        let (mut back, per_symbol) = (drift.rotation(-first_time), drift.rotation(-period));
        let mut steady = Vec::with_capacity(symbols.tones.len());
        for tones in symbols.tones {
            steady.push(Tones::load(tones) * back * symbols.gain);
            back = back * per_symbol;
        }
        let weights = training.interference.map(|noise| training.noise / noise.max(training.noise));
        // The windows were placed so that the paths lie within one guard interval after their start.
        let guard = GuardInterval::Long.samples();
        let middle_delay = windows.shift(guard) as f64 + guard as f64 / 2.0;
        let subspace = training.masks.delay_basis.centred_on(middle_delay);
        let trained = training.channel + (training.observed - training.channel) * weights;
        let model = Model {
            // The burst has a power of 1. The training's is no guide, since it may lie in a fade.
            variances: training.masks.delay_basis.variances * tone_power(training),
            training: Observation {
                response: subspace.analyse(&trained),
                noise: training.noise / training.repeats,
            },
            first_time: (first_time / period) as f32,
        };
        Self {
            layout,
            windows,
            modulation,
            training,
            subspace,
            symbols: steady,
            model,
            weights: weights * training.masks.used,
        }
    }

    pub fn track(mut self) -> Tracked {
        let (observations, gains) = self.observe();
        let mut channels = Vec::with_capacity(observations.len());
        for (symbol, response) in kalman::smooth(&self.model, &observations).iter().enumerate() {
            let (response, seen) = (self.subspace.synthesise(response), &observations[symbol]);
            let (gain, _) = self.common_gain(symbol, &response, gains[symbol], seen.noise.recip());
            let snrs = response.norm_sqr() * self.weights * seen.noise.recip();
            channels.push(Channel { response, gain, snrs });
        }
        for symbol in 1..channels.len().saturating_sub(1) {
            let (before, after) = (channels[symbol - 1].gain, channels[symbol + 1].gain);
            if is_jump(before, after) {
                self.undo_step(symbol, &mut channels[symbol], before, after);
            }
        }
        self.equalize(&channels)
    }

    /// The process noise for the forward pass, from the second differences of the pilots.
    fn forward_agility(&self) -> f32 {
        let (count, noise) = (self.symbols.len(), self.training.noise);
        let span = ACCELERATION_SPAN.min(count / 3);
        let pilot = |symbol: usize, pilot: usize| {
            self.symbols[symbol].get(PILOT_PLACES[pilot]) * self.layout.format.pilots(symbol)[pilot]
        };
        let (mut excess, mut weight) = (0.0, 0.0);
        for symbol in span..count - span {
            for (n, place) in PILOT_PLACES.into_iter().enumerate() {
                let bend =
                    pilot(symbol - span, n) + pilot(symbol + span, n) - pilot(symbol, n) * 2.0;
                // A second difference has six times the noise of one value.
                excess += (bend.norm_sqr() - 6.0 * noise) * self.weights.0[place];
                weight += self.weights.0[place];
            }
        }
        let acceleration =
            excess / weight / (span.max(1).pow(4) as f32 * tone_power(self.training));
        (AGILITY_PER_ACCELERATION * acceleration).max(LEAST_FORWARD_AGILITY)
    }

    /// The forward pass. It gives each symbol's observation, and the common gain that it is net of.
    fn observe(&self) -> (Vec<Observation>, Vec<Complex32>) {
        vectorised!(Isa::default(), {
            let masks = self.training.masks;
            let mut observations = Vec::with_capacity(self.symbols.len());
            let mut gains = Vec::with_capacity(self.symbols.len());
            let mut filter = Kalman::at_first_symbol(&self.model, self.forward_agility());
            let (mut gain, mut noise) = (Complex32::ONE, self.training.noise);
            for symbol in 0..self.symbols.len() {
                let response = self.subspace.synthesise(&filter.value);
                let powers = response.norm_sqr();
                let uncertainty = filter.value_variance.sum() / masks.used_count;
                let precision = (noise / gain.norm_sqr() + uncertainty).recip();
                let (present, decisions) = self.common_gain(symbol, &response, gain, precision);
                gain = if is_jump(gain, present) { present } else { gain };

                // The gradient of the symbol's likelihood, which is a step of expectation-maximisation.
                let gradient = decisions.correlation * gain.inv() - response * decisions.power;
                let error = masks.mean(decisions.error * powers * self.weights) * gain.norm_sqr();
                let observation = Observation {
                    response: filter.value + self.subspace.analyse(&(gradient * self.weights)),
                    noise: if error > OUTLIER_RATIO * noise { error } else { noise }
                        / gain.norm_sqr(),
                };
                noise += NOISE_STEP * (error.min(OUTLIER_RATIO * noise) - noise);
                noise = noise.max(self.training.noise_floor);
                filter.update(&observation);
                filter.predict(1.0);
                observations.push(observation);
                gains.push(gain);
            }
            (observations, gains)
        })
    }

    /// The common gain of a symbol, from its pilots and then from decisions on all its points, and
    /// those decisions. `gain` is the one expected, and `precision` the SNR of a response of 1.
    fn common_gain(
        &self,
        symbol: usize,
        response: &Tones,
        gain: Complex32,
        precision: f32,
    ) -> (Complex32, Decisions) {
        vectorised!(Isa::default(), {
            let (tones, known) = (&self.symbols[symbol], self.pilots(symbol));
            let powers = response.norm_sqr() * self.weights;
            let correlation = (tones.mul_conj(*response) * (known * self.weights)).sum();
            let coarse = shrunk(gain, correlation, (powers * known * known).sum(), precision);
            let decisions =
                self.decide(symbol, tones, &(*response * coarse), &(powers * precision));
            let correlation = (decisions.correlation.mul_conj(*response) * self.weights).sum();
            (shrunk(gain, correlation, (decisions.power * powers).sum(), precision), decisions)
        })
    }

    /// Takes a step from the gain `before` a symbol to that `after` it out of the symbol, if that
    /// makes its decisions fit better.
    fn undo_step(&mut self, symbol: usize, own: &mut Channel, before: Complex32, after: Complex32) {
        let misfit = |tones: &Tones, gain: Complex32| {
            (self.decide(symbol, tones, &(own.response * gain), &own.snrs).error * own.snrs).sum()
        };
        let (tones, numerology) = (&self.symbols[symbol], self.layout.numerology());
        let (least, mended) = gain_step::undo(
            tones,
            self.windows.shift(numerology.prefix_len()),
            after / before,
            |tones| misfit(tones, before),
        );
        if least < misfit(tones, own.gain) {
            self.symbols[symbol] = mended;
            own.gain = before;
        }
    }

    fn equalize(&self, channels: &[Channel]) -> Tracked {
        vectorised!(Isa::default(), {
            let (training, masks, count) = (self.training, self.training.masks, channels.len());
            let (mut points, mut powers) = (Vec::with_capacity(count), Vec::with_capacity(count));
            let mut symbol_errors = Vec::with_capacity(count);
            let [mut total_power, mut point_errors, mut residuals] = [Levels::ZERO; 3];
            for (symbol, (tones, own)) in self.symbols.iter().zip(channels).enumerate() {
                let channel = own.response * own.gain;
                let error = self.decide(symbol, tones, &channel, &own.snrs).error;
                let power = channel.norm_sqr();
                points.push(*tones * inverse(&channel));
                powers.push(power);
                symbol_errors.push((error * power * self.weights).sum());
                total_power += power;
                point_errors += error;
                residuals += error * power;
            }
            let count = count as f32;
            let mean_power = total_power * count.recip();
            let snrs = mean_power * self.weights * training.noise.recip();
            let (measured, from_training) =
                measure_noise(training, self.modulation, &snrs, residuals, count, 0.0);
            let noises = Levels::from_fn(|k| measured.0[k].max(from_training.0[k]));
            let measurement = Measurement {
                channel: channels[0].response * channels[0].gain,
                powers: mean_power,
                noises,
                residuals: residuals * count.recip(),
                error_power: (point_errors * masks.data).sum() / masks.data.sum() / count,
                snr: masks.mean(mean_power) / masks.mean(noises) * masks.used_count
                    / FFT_SIZE as f32,
                symbol_errors,
            };
            Tracked { measurement, points, powers }
        })
    }

    fn decide(&self, symbol: usize, tones: &Tones, channel: &Tones, snrs: &Levels) -> Decisions {
        vectorised!(Isa::default(), {
            let data = self.training.masks.data;
            let points = *tones * inverse(channel);
            let (expected, variance) =
                SoftSlicer::new(self.modulation, snrs, &data).decide(&points);
            let (mut expected, variance) = (expected * data, variance * data);
            expected.re += self.pilots(symbol);
            Decisions {
                correlation: tones.mul_conj(expected),
                power: expected.norm_sqr() + variance,
                error: (points - expected).norm_sqr() + variance,
            }
        })
    }

    #[inline(always)]
    fn pilots(&self, symbol: usize) -> Levels {
        self.training.masks.pilots[symbol % 4] * self.layout.format.pilot_polarity(symbol)
    }
}

/// The mean power of a used subcarrier, in a burst of power 1.
#[inline(always)]
fn tone_power(training: &Training) -> f32 {
    FFT_SIZE as f32 / training.masks.used_count
}

#[inline(always)]
fn is_jump(from: Complex32, to: Complex32) -> bool {
    (to - from).norm_sqr() > LEAST_JUMP.powi(2) * from.norm_sqr()
}

/// `gain`, moved towards its least-squares estimate `correlation / energy` as far as the change
/// stands out of the noise. `precision` is the SNR that an `energy` of 1 has.
#[inline(always)]
fn shrunk(gain: Complex32, correlation: Complex32, energy: f32, precision: f32) -> Complex32 {
    /// The gain stays within 30 dB of the training's, so that it can always be divided by.
    const POWERS: std::ops::RangeInclusive<f32> = 1e-3..=1e3;

    let change = correlation / energy - gain;
    let significance = change.norm_sqr() / gain.norm_sqr() * energy * precision;
    let moved = gain + change * (1.0 - SIGNIFICANCE / significance);
    if significance > SIGNIFICANCE && POWERS.contains(&moved.norm_sqr()) { moved } else { gain }
}
