//! Limits the work that recovers nothing.
//!
//! A sender with much distortion, or bursts of interference, make every frame look overlapped.
//! Work is counted in samples and paid from a token bucket that the stream's own clock fills, so
//! the limit does not depend on the machine.

use std::ops::Range;

use airloom_phy::rx::Overlap;

/// The size of the bucket, which starts full: a tenth of a second at 20 MS/s.
const CAPACITY: i64 = 1 << 21;
/// So many samples of the stream earn the work on one.
const SAMPLES_PER_TOKEN: i64 = 8;
/// The part of a frame's cost that does not depend on its length.
const FIXED_COST: i64 = 3000;
/// Work that recovers a frame earns this many times its cost, which pays for the collisions in
/// between that are beyond help.
const REWARD: i64 = 8;

pub(super) struct Budget {
    tokens: i64,
    /// The sample up to which tokens have been earned.
    filled_until: i64,
    /// The cost of the work since the last verdict.
    unjudged: i64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { tokens: CAPACITY, filled_until: 0, unjudged: 0 }
    }
}

impl Budget {
    /// Pays for the frame in `span` if it can. Half of the bucket is kept for likely overlaps.
    pub fn spend(&mut self, span: &Range<i64>, overlap: Overlap) -> bool {
        let earned = (span.start - self.filled_until).max(0) / SAMPLES_PER_TOKEN;
        self.filled_until += earned * SAMPLES_PER_TOKEN;
        self.tokens = CAPACITY.min(self.tokens + earned);
        let can_pay = self.tokens > if overlap >= Overlap::Likely { 0 } else { CAPACITY / 2 };
        if can_pay {
            self.charge(FIXED_COST + span.end - span.start);
        }
        can_pay
    }

    /// Pays for a search of so many `samples`. Each costs half as much as regenerating one.
    pub fn charge_search(&mut self, samples: usize) {
        self.charge(samples as i64 / 2);
    }

    fn charge(&mut self, cost: i64) {
        self.tokens -= cost;
        self.unjudged += cost;
    }

    /// Says whether the work since the last call `has_recovered` a frame.
    pub fn judge(&mut self, has_recovered: bool) {
        let cost = std::mem::take(&mut self.unjudged);
        if has_recovered {
            self.tokens = CAPACITY.min(self.tokens + REWARD * cost);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of the last 1000 of 3000 frames in a row are paid for.
    fn paid(overlap: Overlap, recovers: impl Fn(i64) -> bool) -> usize {
        let mut budget = Budget::default();
        let is_paid = |&frame: &i64| {
            let is_paid = budget.spend(&(frame * 5000..(frame + 1) * 5000), overlap);
            budget.judge(is_paid && recovers(frame));
            is_paid && frame >= 2000
        };
        (0..3000).filter(is_paid).count()
    }

    #[test]
    fn only_work_that_recovers_nothing_is_limited() {
        for overlap in [Overlap::Possible, Overlap::Likely] {
            assert!((77..80).contains(&paid(overlap, |_| false)));
            assert_eq!(paid(overlap, |frame| frame % 5 == 0), 1000);
        }
    }
}
