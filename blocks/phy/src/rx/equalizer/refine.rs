//! Decision-directed refinement of the channel, the CPE and the noise, by expectation-maximisation.
//!
//! A pass takes a soft decision on each point under the present estimates, and then estimates again
//! as if those had been training. An unreliable point has a wide variance and counts for little.

use std::ops::Range;

use num_complex::Complex32;

use super::phase_noise::PhaseNoise;
use super::pilots::Drift;
use super::soft_decision::{SAFE_MARGIN, SoftSlicer, margin};
use super::symbols::{Symbols, ZeroForcing};
use super::training::Training;
use super::{Levels, Tones, inverse};
use crate::dsp::unit_phasor;
use crate::modulation::Modulation;
use crate::ppdu::FFT_SIZE;
use crate::ppdu::format::Format;

/// A symbol with this many times the median error has met a burst of interference. The error is a
/// mean over 52 subcarriers, so this is over five standard deviations.
const BURST_RATIO: f32 = 1.8;
/// With these, the channel estimate has a ninth of the training's error: enough for the last pass.
const FIRST_PASS_SYMBOLS: usize = 16;
/// A frame with fewer symbols than this always gets two passes, which then cost little.
const SHORT_FRAME: usize = 8;
/// Below this margin the noise is over twice the error that decisions on QAM can show, which is two
/// thirds of the squared distance to a boundary. Such a subcarrier says nothing of the noise.
const LEAST_MEASURING_MARGIN: f32 = 0.7;

pub(super) struct Refinement<'a> {
    format: &'a Format,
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

impl<'a> Refinement<'a> {
    #[inline(always)]
    pub fn new(format: &'a Format, modulation: Modulation, training: &'a Training) -> Self {
        let noises = training.interference.map(|noise| noise.max(training.noise));
        Self {
            format,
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
        let needs_two =
            margin(self.modulation, self.training.snr()) < SAFE_MARGIN || symbols < SHORT_FRAME;
        let edge = symbols.saturating_sub(FIRST_PASS_SYMBOLS) / 2;
        [edge..symbols - edge, 0..symbols].into_iter().skip(usize::from(!needs_two))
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
        let masks = self.training.masks;
        ((self.received_power / self.noise_power - 1.0) * masks.used_count / FFT_SIZE as f32)
            .max(1e-3)
    }

    /// A factor on the SNRs for each symbol: 1 unless some have met a burst of interference. A burst
    /// has raised the frame's noise estimate, so the other symbols then get more than 1, up to 10.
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

    /// A pass over a `part` of `symbols`. It improves the CPEs only if that is all of them.
    #[inline(always)]
    pub fn refine(
        &mut self,
        symbols: Symbols,
        part: Range<usize>,
        drift: &Drift,
        phase_noise: &mut PhaseNoise,
    ) {
        let (sums, phases) = self.expect(symbols, part, drift, phase_noise.cpes());
        let count = phases.len() as f32;
        // The CPEs take up any phase that all symbols share, so the channel must not do so as well.
        let mut common_phase = Complex32::ONE;
        if phases.len() == phase_noise.cpes().len() {
            let turns = phases.iter().zip(phase_noise.cpes()).map(|(new, old)| new * old.conj());
            common_phase = unit_phasor(turns.sum());
            phase_noise.estimate(phases.into_iter());
        }

        let (training, masks) = (self.training, self.training.masks);
        let before = self.channel;
        let correlation = Tones { re: sums.bias.re + sums.power, im: sums.bias.im }
            * before
            * common_phase.conj();
        let power = sums.power + training.repeats;
        let observed = (correlation + training.observed * training.repeats) * power.map(f32::recip);
        let smoothed = masks.smoother.smooth(
            &observed,
            (masks.mean(self.noises) / masks.mean(power)).max(0.1 * training.noise_floor),
        );

        // The error that the same points have against the new channel.
        let change = (smoothed.channel * common_phase - before) * inverse(&before);
        let error = (sums.error - sums.bias.mul_conj(change).re * 2.0
            + change.norm_sqr() * sums.power)
            .map(|e| e.max(0.0));
        self.error_power = ((error * masks.data).sum() / masks.data.sum() / count).max(1e-6);
        let received = (sums.power + sums.bias.re * 2.0 + sums.error) * before.norm_sqr();
        self.received_power = masks.mean(received) / count;
        let (measured, from_training) =
            self.noises(error * before.norm_sqr(), count, smoothed.freedom);
        self.noises = Levels::from_fn(|k| measured.0[k].max(from_training.0[k]));
        // The L-LTF's estimate of interference is biased high: safe for LLRs, wrong for the reported
        // SNR. There it is limited to the power that the channel does not explain.
        let excess = received * count.recip() - smoothed.channel.norm_sqr();
        self.noise_power =
            masks.mean(Levels::from_fn(|k| measured.0[k].max(from_training.0[k].min(excess.0[k]))));
        self.channel = smoothed.channel;
    }

    /// The sums for the channel and the noise, and a measurement of each symbol's phase.
    #[inline(always)]
    fn expect(
        &mut self,
        symbols: Symbols,
        part: Range<usize>,
        drift: &Drift,
        cpes: &[Complex32],
    ) -> (Sums, Vec<Complex32>) {
        let (masks, snrs) = (self.training.masks, self.snrs());
        let slicer = SoftSlicer::new(self.modulation, &snrs, &masks.data);
        let mut equalizer = ZeroForcing::new(symbols, &self.channel, drift);
        let mut sums = Sums { power: Levels::ZERO, bias: Tones::ZERO, error: Levels::ZERO };
        let mut phases = cpes[part.clone()].to_vec();
        equalizer.skip(part.start);
        self.symbol_errors.resize(phases.len(), 0.0);

        let results = phases.iter_mut().zip(&mut self.symbol_errors);
        for (symbol, (phase, symbol_error)) in part.zip(results) {
            let polarity = self.format.pilot_polarity(symbol);
            let points = equalizer.equalize(&symbols.tones[symbol], *phase);
            let (expected, variance) = slicer.decide(&points);
            let (mut expected, variance) = (expected * masks.data, variance * masks.data);
            expected.re += masks.pilots[symbol % 4] * polarity;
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

    /// The noise measured on the data, and the training's interference where it cannot be measured.
    /// `errors` are summed over `symbols`, to which `freedom` values of the channel were fitted.
    #[inline(always)]
    fn noises(&self, errors: Levels, symbols: f32, freedom: f32) -> (Levels, Levels) {
        let (training, masks) = (self.training, self.training.masks);
        let modulation = self.modulation;
        let least_snr = if modulation.bits_per_axis() == 1 {
            0.0
        } else {
            LEAST_MEASURING_MARGIN / margin(modulation, 1.0)
        };
        let snrs = self.snrs() + (masks.used - masks.data) * least_snr;
        let measurable = snrs.map(|snr| if snr >= least_snr { 1.0 } else { 0.0 }) * masks.used;

        let own = (errors + training.ltf_difference) * (symbols + 1.0).recip();
        // The mean of so many exponential values exceeds this about once in a thousand times.
        let threshold = 1.0 + 3.0 / (symbols + 1.0).sqrt() + 3.0 / (symbols + 1.0);
        let fitted = freedom / masks.used_count * symbols / (symbols + training.repeats);
        // The common noise leaves out the subcarriers above the threshold. That lowers it, and may
        // expose more of them, so it is repeated.
        let (mut common, mut prior_count) = (f32::INFINITY, training.noise_count);
        for _ in 0..3 {
            let quiet =
                own.map(|noise| if noise <= threshold * common { 1.0 } else { 0.0 }) * measurable;
            let count = quiet.sum() * (symbols - fitted) + prior_count;
            common = (((errors * quiet).sum() + training.noise * prior_count) / count)
                .max(training.noise_floor);
            // The training's estimate includes any strong interference, so it then counts for little.
            if (own * masks.used).0.iter().any(|&noise| noise > 2.0 * threshold * common) {
                prior_count = 1.0;
            }
        }
        let measured = own.map(|noise| if noise > threshold * common { noise } else { common });
        (measured, training.interference * (masks.used - measurable))
    }
}
