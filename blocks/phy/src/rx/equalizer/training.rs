//! The first estimate of the channel and the noise, from the long training symbols.

use std::sync::LazyLock;

use num_complex::Complex32;

use super::narrowband::Narrowband;
use super::smoother::Smoother;
use super::{Levels, Tones};
use crate::ppdu::training::{PILOT_SUBCARRIERS, long_tones, pilot_pattern, subcarrier_at};
use crate::ppdu::{FFT_SIZE, GuardInterval, Mcs, Rate};
use crate::rx::fft::training_starts;
use crate::simd::Lanes;

/// No subcarrier is believed to be more than 50 dB above the noise.
const NOISE_FLOOR: f32 = 1e-5;

/// The subcarriers of the legacy or the HT layout, as masks.
pub(crate) struct TonePlan {
    long: Levels,
    pub used: Levels,
    pub data: Levels,
    /// The pilots of four data symbols in a row, without their polarities.
    pub pilots: [Levels; 4],
    pub used_count: f32,
    pub smoother: Smoother,
}

impl TonePlan {
    fn new(rate: Rate) -> Self {
        let long = Lanes(long_tones(rate));
        let data = rate.numerology().data_subcarriers();
        let used = long * long;
        Self {
            long,
            used,
            data: Lanes::from_fn(
                |index| if data.contains(&subcarrier_at(index)) { 1.0 } else { 0.0 },
            ),
            pilots: std::array::from_fn(|symbol| {
                let mut pilots = Levels::ZERO;
                for (&k, pilot) in PILOT_SUBCARRIERS.iter().zip(pilot_pattern(rate, symbol)) {
                    pilots.0[rate.numerology().index_of(k)] = pilot;
                }
                pilots
            }),
            used_count: used.sum(),
            smoother: Smoother::new(&used),
        }
    }

    pub fn of(rate: Rate) -> &'static Self {
        static LEGACY: LazyLock<TonePlan> = LazyLock::new(|| TonePlan::new(Rate::Mbps6));
        static HT: LazyLock<TonePlan> =
            LazyLock::new(|| TonePlan::new(Rate::Ht(Mcs::Mcs0, GuardInterval::Long)));
        if rate.is_ht() { &HT } else { &LEGACY }
    }

    /// The mean of `levels` over the used subcarriers.
    #[inline(always)]
    pub fn mean(&self, levels: Levels) -> f32 {
        (levels * self.used).sum() / self.used_count
    }
}

/// What the long training symbols show. Noise is a power per subcarrier.
pub(crate) struct Training {
    pub plan: &'static TonePlan,
    /// The sample of the burst at which the estimate holds.
    pub time: f64,
    /// The channel as observed, averaged over `repeats` symbols.
    pub observed: Tones,
    pub repeats: f32,
    pub channel: Tones,
    pub noise: f32,
    /// The number of independent values that `noise` rests on.
    pub noise_count: f32,
    /// Half the squared difference of the two legacy symbols.
    pub scatter: Levels,
    /// The noise of each subcarrier that an interferer hits, and 0 for the others.
    pub interference: Levels,
    pub noise_floor: f32,
}

impl Training {
    /// The estimates before smoothing. `symbols` are the two legacy training symbols, and the HT
    /// one at an HT rate. They are taken times `gain`.
    #[inline(always)]
    pub fn new(rate: Rate, symbols: &[[Complex32; FFT_SIZE]], gain: f32) -> Self {
        let (first, second) = (Tones::load(&symbols[0]) * gain, Tones::load(&symbols[1]) * gain);
        let (plan, legacy) = (TonePlan::of(rate), TonePlan::of(Rate::Mbps6));
        let starts = training_starts(rate);
        // The HT fields may be sent with other gains and delays than the legacy ones before them.
        let (received, repeats, time) = if rate.is_ht() {
            (Tones::load(&symbols[2]) * gain, 1.0, starts[2] as f64)
        } else {
            ((first + second) * 0.5, 2.0, (starts[0] + starts[1]) as f64 / 2.0)
        };
        let observed = received * plan.long;
        let scatter = (first - second).norm_sqr() * legacy.used * 0.5;
        let noise_floor = NOISE_FLOOR * plan.mean(observed.norm_sqr()).max(NOISE_FLOOR);
        let noise = legacy.mean(scatter).max(noise_floor);
        Self {
            plan,
            time,
            observed,
            repeats,
            channel: observed,
            noise,
            noise_count: legacy.used_count,
            scatter,
            interference: Levels::ZERO,
            noise_floor,
        }
    }

    /// Smooths the channel. What that takes away is noise, and adds to its estimate.
    #[inline(always)]
    pub fn smooth(&mut self) {
        let smoothed = self.plan.smoother.smooth(&self.observed, self.noise / self.repeats);
        let removed = (self.observed - smoothed.channel).norm_sqr().sum() * self.repeats;
        let count = self.noise_count + self.plan.used_count - smoothed.freedom;
        self.noise = ((self.noise * self.noise_count + removed) / count).max(self.noise_floor);
        (self.channel, self.noise_count) = (smoothed.channel, count);
    }

    /// As [`smooth`](Self::smooth), but subcarriers under a narrowband interferer count for less in
    /// the channel, and for nothing in `noise`.
    #[inline(always)]
    pub fn smooth_around_interference(&mut self) {
        self.smooth();
        let used = &TonePlan::of(Rate::Mbps6).used;
        let Some(found) = Narrowband::find(&self.scatter, used, self.noise_floor) else { return };
        // The smoother takes equal noise, so each value counts only as far as it is trusted, and
        // the last estimate stands in for the rest.
        let trust = found.noises.map(|noise| found.floor / noise.max(found.floor));
        for _ in 0..2 {
            let mended = self.channel + (self.observed - self.channel) * trust;
            self.channel = self.plan.smoother.smooth(&mended, found.floor / self.repeats).channel;
        }
        (self.noise, self.noise_count, self.interference) =
            (found.floor, found.spared, found.noises);
    }

    /// Whether this is a narrowband signal that happened to match a preamble. Its power lies on a
    /// few subcarriers, as a frame's does beside an interferer, but in a frame the phases of the
    /// others follow each other.
    #[inline(always)]
    pub fn is_narrowband(&self) -> bool {
        let powers = self.observed.norm_sqr();
        let magnitudes = powers.map(f32::sqrt);
        // 1 for a flat channel, and π/4 for noise or rich fading.
        let flatness = self.plan.mean(magnitudes).powi(2) / self.plan.mean(powers);
        if flatness > 0.7 {
            return false;
        }
        let phases = self.observed * magnitudes.map(|magnitude| (magnitude + 1e-12).recip());
        let steps: Complex32 =
            (1..FFT_SIZE).map(|k| phases.get(k) * phases.get(k - 1).conj()).sum();
        steps.norm() < 0.45 * self.plan.used_count
    }

    /// The mean SNR of the used subcarriers.
    #[inline(always)]
    pub fn snr(&self) -> f32 {
        self.plan.mean(self.channel.norm_sqr()) / self.noise
    }
}
