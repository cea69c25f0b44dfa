//! The first estimate of the channel and the noise, from the long training symbols.

use num_complex::Complex32;

use super::masks::ToneMasks;
use super::narrowband::Narrowband;
use super::{Levels, Tones};
use crate::ppdu::FFT_SIZE;
use crate::ppdu::format::{Format, TonePlan};

/// No subcarrier is believed to be more than 50 dB above the noise. That is beyond any radio, and
/// keeps the sums of a noiseless simulation finite.
const NOISE_FLOOR: f32 = 1e-5;
/// The squared mean of the channel's magnitude over its mean power is 1 if it is flat, and about π/4
/// in Rayleigh fading. Below this, a few subcarriers hold most of the power.
const LEAST_FLATNESS: f32 = 0.7;
/// The mean phase step between subcarriers has a magnitude near 1 if the paths lie within the guard
/// interval, and about 0.13 for 52 random phases. This lies between them.
const LEAST_COHERENCE: f32 = 0.45;

/// What the long training symbols show. Noise is a power per subcarrier.
pub(crate) struct Training {
    pub masks: &'static ToneMasks,
    /// The sample of the burst at which the estimate holds.
    pub time: f64,
    /// The least-squares channel estimate, averaged over `repeats` symbols.
    pub observed: Tones,
    pub repeats: f32,
    /// The estimate after any smoothing.
    pub channel: Tones,
    pub noise: f32,
    /// The number of independent values that `noise` rests on.
    pub noise_count: f32,
    /// Half the squared difference of the two L-LTF symbols: one sample of each subcarrier's noise.
    pub ltf_difference: Levels,
    /// The noise of each subcarrier that an interferer hits, and 0 for the others.
    pub interference: Levels,
    pub noise_floor: f32,
}

impl Training {
    /// The estimates before smoothing, from the long training `symbols` of `format` times `gain`.
    #[inline(always)]
    pub fn new(format: &Format, symbols: &[[Complex32; FFT_SIZE]], gain: f32) -> Self {
        let (masks, legacy) = (ToneMasks::of(format.tone_plan), ToneMasks::of(TonePlan::NonHt));
        let mut sum = Tones::ZERO;
        for tones in &symbols[format.data_training.clone()] {
            sum += Tones::load(tones) * gain;
        }
        let repeats = format.data_training.len() as f32;
        let observed = sum * (masks.training * repeats.recip());
        let difference = Tones::load(&symbols[0]) * gain - Tones::load(&symbols[1]) * gain;
        let ltf_difference = difference.norm_sqr() * legacy.used * 0.5;
        let noise_floor = NOISE_FLOOR * masks.mean(observed.norm_sqr()).max(NOISE_FLOOR);
        let noise = legacy.mean(ltf_difference).max(noise_floor);
        Self {
            masks,
            time: format.training_time(),
            observed,
            repeats,
            channel: observed,
            noise,
            noise_count: legacy.used_count,
            ltf_difference,
            interference: Levels::ZERO,
            noise_floor,
        }
    }

    /// Smooths the channel. What that takes away is noise, and adds to its estimate.
    #[inline(always)]
    pub fn smooth(&mut self) {
        let smoothed = self.masks.smoother.smooth(&self.observed, self.noise / self.repeats);
        let removed = (self.observed - smoothed.channel).norm_sqr().sum() * self.repeats;
        let count = self.noise_count + self.masks.used_count - smoothed.freedom;
        self.noise = ((self.noise * self.noise_count + removed) / count).max(self.noise_floor);
        self.channel = smoothed.channel;
        self.noise_count = count;
    }

    /// Smooths the channel so that subcarriers under a narrowband interferer count for less in it,
    /// and for nothing in `noise`.
    #[inline(always)]
    pub fn smooth_around_interference(&mut self) {
        self.smooth();
        let used = &ToneMasks::of(TonePlan::NonHt).used;
        let Some(found) = Narrowband::find(&self.ltf_difference, used, self.noise_floor) else {
            return;
        };
        // The smoother assumes white noise. So each value is weighted by the ratio of the floor to
        // its own noise, and the previous estimate fills in the rest of its weight.
        let weights = found.noises.map(|noise| found.floor / noise.max(found.floor));
        for _ in 0..2 {
            let filled = self.channel + (self.observed - self.channel) * weights;
            self.channel = self.masks.smoother.smooth(&filled, found.floor / self.repeats).channel;
        }
        self.noise = found.floor;
        self.noise_count = found.clean_count;
        self.interference = found.noises;
    }

    /// Whether this is a narrowband signal that happened to match a preamble. Its power lies on a
    /// few subcarriers, as a frame's does beside an interferer, but in a frame the phases of the
    /// others follow each other.
    #[inline(always)]
    pub fn is_narrowband(&self) -> bool {
        let powers = self.observed.norm_sqr();
        let magnitudes = powers.map(f32::sqrt);
        let flatness = self.masks.mean(magnitudes).powi(2) / self.masks.mean(powers);
        if flatness > LEAST_FLATNESS {
            return false;
        }
        let phases = self.observed * magnitudes.map(|magnitude| (magnitude + 1e-12).recip());
        let steps: Complex32 =
            (1..FFT_SIZE).map(|k| phases.get(k) * phases.get(k - 1).conj()).sum();
        steps.norm() < LEAST_COHERENCE * self.masks.used_count
    }

    /// The mean SNR of the used subcarriers.
    #[inline(always)]
    pub fn snr(&self) -> f32 {
        self.masks.mean(self.channel.norm_sqr()) / self.noise
    }
}
