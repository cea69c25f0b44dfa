//! Decision-directed refinement of the channel, the CPE and the noise, by expectation-maximisation.
//!
//! A pass takes a soft decision on each point under the present estimates, and then estimates again
//! as if those had been training. An unreliable point has a wide variance and counts for little.

use std::ops::Range;

use num_complex::Complex32;

use super::noise::{Measurement, measure_noise};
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

/// With these, the channel estimate has a ninth of the training's error: enough for the last pass.
const FIRST_PASS_SYMBOLS: usize = 16;
/// A frame with fewer symbols than this always gets two passes, which then cost little.
const SHORT_FRAME: usize = 8;

pub(super) struct Refinement<'a> {
    format: &'a Format,
    modulation: Modulation,
    training: &'a Training,
    pub found: Measurement,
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
        let found = Measurement {
            channel: training.channel,
            powers: training.channel.norm_sqr(),
            noises: training.interference.map(|noise| noise.max(training.noise)),
            residuals: Levels::ZERO,
            error_power: 0.0,
            snr: 0.0,
            symbol_errors: Vec::new(),
        };
        Self { format, modulation, training, found }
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
        let before = self.found.channel;
        let correlation = Tones { re: sums.bias.re + sums.power, im: sums.bias.im }
            * before
            * common_phase.conj();
        let power = sums.power + training.repeats;
        let observed = (correlation + training.observed * training.repeats) * power.map(f32::recip);
        let smoothed = masks.smoother.smooth(
            &observed,
            (masks.mean(self.found.noises) / masks.mean(power)).max(0.1 * training.noise_floor),
        );

        // The error that the same points have against the new channel.
        let change = (smoothed.channel * common_phase - before) * inverse(&before);
        let error = (sums.error - sums.bias.mul_conj(change).re * 2.0
            + change.norm_sqr() * sums.power)
            .map(|e| e.max(0.0));
        let received = (sums.power + sums.bias.re * 2.0 + sums.error) * before.norm_sqr();
        let (residuals, snrs) = (error * before.norm_sqr(), self.found.snrs_beside(Levels::ZERO));
        let (measured, from_training) =
            measure_noise(training, self.modulation, &snrs, residuals, count, smoothed.freedom);
        // The L-LTF's estimate of interference is biased high: safe for LLRs, wrong for the reported
        // SNR. There it is limited to the power that the channel does not explain.
        let excess = received * count.recip() - smoothed.channel.norm_sqr();
        let noise_power =
            masks.mean(Levels::from_fn(|k| measured.0[k].max(from_training.0[k].min(excess.0[k]))));
        let subcarrier_snr = masks.mean(received) / count / noise_power - 1.0;

        let found = &mut self.found;
        found.channel = smoothed.channel;
        found.powers = smoothed.channel.norm_sqr();
        found.noises = Levels::from_fn(|k| measured.0[k].max(from_training.0[k]));
        found.residuals = residuals * count.recip();
        found.error_power = (error * masks.data).sum() / masks.data.sum() / count;
        found.snr = subcarrier_snr * masks.used_count / FFT_SIZE as f32;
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
        let (masks, snrs) = (self.training.masks, self.found.snrs_beside(Levels::ZERO));
        let slicer = SoftSlicer::new(self.modulation, &snrs, &masks.data);
        let mut equalizer = ZeroForcing::new(symbols, &self.found.channel, drift);
        let mut sums = Sums { power: Levels::ZERO, bias: Tones::ZERO, error: Levels::ZERO };
        let mut phases = cpes[part.clone()].to_vec();
        equalizer.skip(part.start);
        self.found.symbol_errors.resize(phases.len(), 0.0);

        let results = phases.iter_mut().zip(&mut self.found.symbol_errors);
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
}
