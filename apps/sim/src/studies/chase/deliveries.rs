//! How many retries the frames took, and what follows from that.

use serde::{Deserialize, Serialize};

use crate::harness::Tally;
use crate::statistics::{Estimate, Proportion, wilson};

/// The paper's limit.
pub const MAX_RETRIES: usize = 10;

/// A histogram of frames.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deliveries {
    /// Those delivered at the first try, at the first retry, and so on.
    delivered: [u64; MAX_RETRIES + 1],
    lost: u64,
}

impl Deliveries {
    /// One frame, with the retry that delivered it.
    pub fn once(retry: Option<usize>) -> Self {
        let delivered = std::array::from_fn(|index| u64::from(retry == Some(index)));
        Self { delivered, lost: retry.is_none().into() }
    }

    pub fn frames(&self) -> u64 {
        self.missing_before(0)
    }

    /// The share of frames that are still missing after `retries`.
    pub fn loss(&self, retries: usize) -> Estimate {
        Proportion { events: self.missing_before(retries + 1), trials: self.frames() }.estimate()
    }

    fn missing_before(&self, retry: usize) -> u64 {
        self.delivered[retry..].iter().fold(self.lost, |sum, &frames| sum.saturating_add(frames))
    }

    /// Frames delivered over frames sent, where a lost frame was sent again `retries` times.
    ///
    /// The tries of a frame share a channel, so they are not independent. The interval is that of
    /// as many independent tries as would give the ratio the variance that it has over the frames.
    pub fn throughput(&self, retries: usize) -> Estimate {
        let delivered =
            (1..).zip(self.delivered).map(|(tries, frames)| (1.0, f64::from(tries), frames));
        let kinds = delivered.chain([(0.0, (retries + 1) as f64, self.lost)]);
        let total = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
            kinds.clone().map(|(arrived, tries, frames)| of(arrived, tries) * frames as f64).sum()
        };
        let sent = total(&|_, tries| tries);
        let value = total(&|arrived, _| arrived) / sent;
        let variance = total(&|arrived, tries| (arrived - value * tries).powi(2)) / sent.powi(2);
        let frames = self.frames() as f64;
        wilson(value, if variance > 1e-24 { value * (1.0 - value) / variance } else { frames })
    }
}

impl Tally for Deliveries {
    fn add(&mut self, other: Self) {
        for (ours, theirs) in self.delivered.iter_mut().zip(other.delivered) {
            *ours = ours.saturating_add(theirs);
        }
        self.lost = self.lost.saturating_add(other.lost);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::harness::Random;

    #[test]
    fn a_lost_frame_costs_all_its_tries() {
        let mut deliveries = Deliveries::default();
        [Some(0), Some(0), Some(2), None]
            .into_iter()
            .for_each(|retry| deliveries.add(Deliveries::once(retry)));
        assert_eq!(deliveries.throughput(4).value, 3.0 / (1.0 + 1.0 + 3.0 + 5.0));
        assert_eq!(
            [0, 1, 2, 10].map(|retries| deliveries.loss(retries).value),
            [0.5, 0.5, 0.25, 0.25]
        );
    }

    /// A frame arrives at once or never, as in a channel that does not change.
    #[test]
    fn the_interval_holds_the_true_throughput_19_times_in_20() {
        let (mut random, truth) = (Random::seed_from_u64(1), 0.8 / (0.8 + 0.2 * 11.0));
        let holds = |_: &u32| {
            let mut deliveries = Deliveries::default();
            (0..200).for_each(|_| {
                deliveries.add(Deliveries::once(random.random_bool(0.8).then_some(0)))
            });
            let Estimate { low, high, .. } = deliveries.throughput(10);
            (low..high).contains(&truth)
        };
        let held = (0..1000).filter(holds).count();
        assert!((925..975).contains(&held), "{held}");
    }
}
