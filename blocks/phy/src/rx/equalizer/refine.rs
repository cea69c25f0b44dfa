//! Improves the estimates with the data itself, by expectation and maximisation.
//!
//! A pass takes the expected value of each point under the present estimates, and then estimates
//! again as if those had been training. A doubtful point has a wide variance and counts for little.

use std::ops::Range;

use num_complex::Complex32;

use super::decide::{Decider, SAFE_MARGIN, margin};
use super::pilots::Rotation;
use super::symbols::{Divider, Symbols};
use super::training::Training;
use super::wander::{Wander, unit};
use super::{Levels, Tones, inverse};
use crate::modulation::Modulation;
use crate::ppdu::training::data_polarity;
use crate::ppdu::{FFT_SIZE, Rate};

/// A symbol with this many times the usual error has met a burst of interference.
const BURST_RATIO: f32 = 1.8;

/// These are enough to settle the channel for the last pass.
const FIRST_PASS_SYMBOLS: usize = 16;

pub(super) struct Fit<'a> {
    rate: Rate,
    modulation: Modulation,
    training: &'a Training,
    pub channel: Tones,
    /// The noise of each subcarrier: one common value, except where there is interference.
    noises: Levels,
    /// The mean squared error of the equalised points.
    pub error_power: f32,
    /// The mean power of a subcarrier, noise included.
    received_power: f32,
    /// The part of that which is noise and interference.
    noise_power: f32,
    /// The error of each symbol against the noise expected.
    symbol_errors: Vec<f32>,
}

/// Expected values for each subcarrier, summed over the symbols. Point e was sent as x.
struct Sums {
    /// |x|²
    power: Levels,
    /// (e - x) x*
    bias: Tones,
    /// |e - x|²
    error: Levels,
}

impl<'a> Fit<'a> {
    #[inline(always)]
    pub fn new(rate: Rate, modulation: Modulation, training: &'a Training) -> Self {
        let noises = training.interference.map(|noise| noise.max(training.noise));
        Self {
            rate,
            modulation,
            training,
            channel: training.channel,
            noises,
            error_power: 0.0,
            received_power: 0.0,
            noise_power: training.noise,
            symbol_errors: Vec::new(),
        }
    }

    /// The part that each pass takes of a frame's `symbols`. One pass over all of them measures the
    /// noise. One before it helps only a frame that is short or near its limit, and takes the
    /// middle, where a moving channel is at its mean.
    #[inline(always)]
    pub fn passes(&self, symbols: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let is_doubtful = margin(self.modulation, self.training.snr()) < SAFE_MARGIN || symbols < 8;
        let edge = symbols.saturating_sub(FIRST_PASS_SYMBOLS) / 2;
        [edge..symbols - edge, 0..symbols].into_iter().skip(usize::from(!is_doubtful))
    }

    #[inline(always)]
    fn snrs(&self) -> Levels {
        self.snrs_beside(Levels::ZERO)
    }

    /// The SNR of each subcarrier, if it has `further` noise that its points may not show.
    #[inline(always)]
    pub fn snrs_beside(&self, further: Levels) -> Levels {
        self.channel.norm_sqr() * (self.noises + further).map(f32::recip)
    }

    /// The frame's power over that of the noise in the whole width of the channel.
    #[inline(always)]
    pub fn frame_snr(&self) -> f32 {
        let plan = self.training.plan;
        ((self.received_power / self.noise_power - 1.0) * plan.used_count / FFT_SIZE as f32)
            .max(1e-3)
    }

    pub fn symbol_weights(&self) -> Vec<f32> {
        let mut weights = self.symbol_errors.clone();
        let mean = weights.iter().sum::<f32>() / weights.len() as f32;
        let usual = weights
            .select_nth_unstable_by(self.symbol_errors.len() / 2, f32::total_cmp)
            .1
            .max(0.1 * mean);
        let has_burst = self.symbol_errors.iter().any(|&error| error > BURST_RATIO * usual);
        for (weight, &error) in weights.iter_mut().zip(&self.symbol_errors) {
            *weight = if has_burst {
                mean / if error > BURST_RATIO * usual { error } else { usual }
            } else {
                1.0
            };
        }
        weights
    }

    /// A pass over a `part` of `symbols`. It improves `wander` only if that is all of them.
    #[inline(always)]
    pub fn refine(
        &mut self,
        symbols: Symbols,
        part: Range<usize>,
        rotation: &Rotation,
        wander: &mut Wander,
    ) {
        let (sums, phases) = self.expect(symbols, part, rotation, wander.phasors());
        let count = phases.len() as f32;
        // The phases take up any common turn, so the channel must not follow it as well.
        let mut common_turn = Complex32::ONE;
        if phases.len() == wander.phasors().len() {
            let turns = phases.iter().zip(wander.phasors()).map(|(new, old)| new * old.conj());
            common_turn = unit(turns.sum());
            wander.follow(phases.into_iter());
        }

        let (training, plan) = (self.training, self.training.plan);
        let before = self.channel;
        let correlation =
            Tones { re: sums.bias.re + sums.power, im: sums.bias.im } * before * common_turn.conj();
        let power = sums.power + training.repeats;
        let observed = (correlation + training.observed * training.repeats) * power.map(f32::recip);
        let smoothed = plan.smoother.smooth(
            &observed,
            (plan.mean(self.noises) / plan.mean(power)).max(0.1 * training.noise_floor),
        );

        // The error that the same points have against the new channel.
        let change = (smoothed.channel * common_turn - before) * inverse(&before);
        let error = (sums.error - sums.bias.mul_conj(change).re * 2.0
            + change.norm_sqr() * sums.power)
            .map(|e| e.max(0.0));
        self.error_power = ((error * plan.data).sum() / plan.data.sum() / count).max(1e-6);
        let received = (sums.power + sums.bias.re * 2.0 + sums.error) * before.norm_sqr();
        self.received_power = plan.mean(received) / count;
        let (shown, hidden) = self.noises(error * before.norm_sqr(), count, smoothed.freedom);
        self.noises = Levels::from_fn(|k| shown.0[k].max(hidden.0[k]));
        // The training's word errs on the safe side, which suits soft bits but not a measurement.
        let excess = received * count.recip() - smoothed.channel.norm_sqr();
        self.noise_power =
            plan.mean(Levels::from_fn(|k| shown.0[k].max(hidden.0[k].min(excess.0[k]))));
        self.channel = smoothed.channel;
    }

    /// The sums for the channel and the noise, and a measurement of each symbol's phase.
    #[inline(always)]
    fn expect(
        &mut self,
        symbols: Symbols,
        part: Range<usize>,
        rotation: &Rotation,
        wander: &[Complex32],
    ) -> (Sums, Vec<Complex32>) {
        let (plan, snrs) = (self.training.plan, self.snrs());
        let decider = Decider::new(self.modulation, &snrs, &plan.data);
        let mut divider = Divider::new(symbols, &self.channel, rotation);
        let mut sums = Sums { power: Levels::ZERO, bias: Tones::ZERO, error: Levels::ZERO };
        let mut phases = wander[part.clone()].to_vec();
        divider.skip(part.start);
        self.symbol_errors.resize(phases.len(), 0.0);

        let results = phases.iter_mut().zip(&mut self.symbol_errors);
        for (symbol, (phase, symbol_error)) in part.zip(results) {
            let polarity = data_polarity(self.rate, symbol);
            let points = divider.divide(&symbols.tones[symbol], *phase);
            let (expected, variance) = decider.decide(&points);
            let (mut expected, variance) = (expected * plan.data, variance * plan.data);
            expected.re += plan.pilots[symbol % 4] * polarity;
            let correlation = points.mul_conj(expected);
            let power = expected.norm_sqr() + variance;
            let error = (points - expected).norm_sqr() + variance;
            sums.power += power;
            sums.bias += Tones { re: correlation.re - power, im: correlation.im };
            sums.error += error;
            *phase *= (correlation * snrs).sum();
            *symbol_error = (error * snrs).sum();
        }
        (sums, phases)
    }

    /// The noise that the data show, and the training's interference where they cannot show it.
    /// `errors` are summed over `symbols`, to which `freedom` values of the channel were fitted.
    #[inline(always)]
    fn noises(&self, errors: Levels, symbols: f32, freedom: f32) -> (Levels, Levels) {
        let (training, plan) = (self.training, self.training.plan);
        // In a dense constellation some point is always near, so a faded subcarrier shows no noise.
        let modulation = self.modulation;
        let least_snr =
            if modulation.bits_per_axis() == 1 { 0.0 } else { 0.7 / margin(modulation, 1.0) };
        let snrs = self.snrs() + (plan.used - plan.data) * least_snr;
        let telling = snrs.map(|snr| if snr >= least_snr { 1.0 } else { 0.0 }) * plan.used;

        let own = (errors + training.scatter) * (symbols + 1.0).recip();
        let by_chance = 1.0 + 3.0 / (symbols + 1.0).sqrt() + 3.0 / (symbols + 1.0);
        let fitted = freedom / plan.used_count * symbols / (symbols + training.repeats);
        // The common noise leaves out the subcarriers that stand clear of it, which lowers it more.
        let (mut common, mut prior_count) = (f32::INFINITY, training.noise_count);
        for _ in 0..3 {
            let quiet =
                own.map(|noise| if noise <= by_chance * common { 1.0 } else { 0.0 }) * telling;
            let count = quiet.sum() * (symbols - fitted) + prior_count;
            common = (((errors * quiet).sum() + training.noise * prior_count) / count)
                .max(training.noise_floor);
            // The training's estimate includes any strong interference.
            if (own * plan.used).0.iter().any(|&noise| noise > 2.0 * by_chance * common) {
                prior_count = 1.0;
            }
        }
        let shown = own.map(|noise| if noise > by_chance * common { noise } else { common });
        (shown, training.interference * (plan.used - telling))
    }
}
