//! The first estimate of the channel and the noise, from the long training symbols.

use std::sync::LazyLock;

use super::smoother::Smoother;
use super::{Levels, Tones};
use crate::ppdu::training::{long_tones, subcarrier_at};
use crate::ppdu::{GuardInterval, Mcs, Rate};
use crate::rx::fft::training_starts;
use crate::simd::Lanes;

/// No subcarrier is believed to be more than 50 dB above the noise.
const NOISE_FLOOR: f32 = 1e-5;

/// The subcarriers of the legacy or the HT layout, as masks.
pub(in crate::rx) struct TonePlan {
    long: Levels,
    pub used: Levels,
    pub data: Levels,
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
pub(in crate::rx) struct Training {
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
    pub noise_floor: f32,
}

impl Training {
    /// `symbols` are the two legacy training symbols, and the HT one at an HT rate.
    #[inline(always)]
    pub fn new(rate: Rate, symbols: &[Tones]) -> Self {
        let mut training = Self::unsmoothed(rate, symbols);
        training.smooth();
        training
    }

    #[inline(always)]
    pub fn unsmoothed(rate: Rate, symbols: &[Tones]) -> Self {
        let (plan, legacy) = (TonePlan::of(rate), TonePlan::of(Rate::Mbps6));
        let starts = training_starts(rate);
        // The HT fields may be sent with other gains and delays than the legacy ones before them.
        let (received, repeats, time) = if rate.is_ht() {
            (symbols[2], 1.0, starts[2] as f64)
        } else {
            ((symbols[0] + symbols[1]) * 0.5, 2.0, (starts[0] + starts[1]) as f64 / 2.0)
        };
        let observed = received * plan.long;
        let scatter = (symbols[0] - symbols[1]).norm_sqr() * legacy.used * 0.5;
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

    /// The mean SNR of the used subcarriers.
    #[inline(always)]
    pub fn snr(&self) -> f32 {
        self.plan.mean(self.channel.norm_sqr()) / self.noise
    }
}
