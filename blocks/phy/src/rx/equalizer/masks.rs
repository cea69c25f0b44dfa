//! A tone plan as vectors, with a lane for each subcarrier.

use std::sync::OnceLock;

use super::Levels;
use super::smoother::Smoother;
use super::subspace::DelayBasis;
use crate::ppdu::format::TonePlan;
use crate::ppdu::training::{PILOT_PLACES, pilot_pattern};
use crate::simd::Lanes;

pub(crate) struct ToneMasks {
    /// The tones of the long training symbol.
    pub training: Levels,
    /// 1 on data and pilot subcarriers.
    pub used: Levels,
    /// 1 on data subcarriers.
    pub data: Levels,
    /// The pilots of four data symbols in a row, without their polarities.
    pub pilots: [Levels; 4],
    pub used_count: f32,
    pub smoother: Smoother,
    pub delay_basis: DelayBasis,
}

impl ToneMasks {
    pub fn of(plan: TonePlan) -> &'static Self {
        static TABLE: [OnceLock<ToneMasks>; TonePlan::ALL.len()] = [const { OnceLock::new() }; _];
        TABLE[plan as usize].get_or_init(|| Self::new(plan))
    }

    fn new(plan: TonePlan) -> Self {
        let training = Lanes(*plan.long_training());
        let used = training * training;
        let pilots: [Levels; 4] = std::array::from_fn(|symbol| {
            let mut pilots = Levels::ZERO;
            for (place, pilot) in PILOT_PLACES.into_iter().zip(pilot_pattern(plan, symbol)) {
                pilots.0[place] = pilot;
            }
            pilots
        });
        let smoother = Smoother::new(&used);
        Self {
            training,
            used,
            data: used - pilots[0] * pilots[0],
            pilots,
            used_count: used.sum(),
            delay_basis: smoother.guard_interval_basis(),
            smoother,
        }
    }

    /// The mean of `levels` over the used subcarriers.
    #[inline(always)]
    pub fn mean(&self, levels: Levels) -> f32 {
        (levels * self.used).sum() / self.used_count
    }
}
