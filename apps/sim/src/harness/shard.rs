//! How the trials of a study are dealt out.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::limits;

const MAX_SHARDS: u64 = 10_000;

/// Part `number` of `count`, from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// This shard's share of the `trials` of a point.
    ///
    /// Each point's deal starts one shard later, which spreads even points of a single trial.
    pub fn share(self, point: usize, trials: u64) -> Share {
        let first = (self.number - 1 + self.count - point as u64 % self.count) % self.count;
        Share { first, step: self.count, len: trials.saturating_sub(first).div_ceil(self.count) }
    }
}

/// Evenly spaced trials.
#[derive(Debug, Clone, Copy)]
pub struct Share {
    first: u64,
    step: u64,
    pub len: u64,
}

impl Share {
    /// The number of each trial.
    pub fn trials(self) -> impl Iterator<Item = u64> {
        (0..self.len).map(move |index| self.first + index * self.step)
    }

    /// Pieces of at most `len` trials. There is always one, even if it is empty.
    pub fn batches(self, len: u64) -> impl Iterator<Item = Self> {
        (0..self.len.div_ceil(len).max(1)).map(move |batch| Self {
            first: self.first + batch * len * self.step,
            len: len.min(self.len - batch * len),
            ..self
        })
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, count) = text.split_once('/').context("a shard is I/N, such as 1/4")?;
        let count = limits::whole::<1, MAX_SHARDS>(count)?;
        let number = limits::whole::<0, MAX_SHARDS>(number)?;
        ensure!(
            (1..=count).contains(&number),
            "shards are numbered from 1/{count} to {count}/{count}"
        );
        Ok(Self { number, count })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::seeded())]

        #[test]
        fn every_trial_is_dealt_once(count in 1..20_u64, point in 0..50_usize, trials in 1..200_u64, batch in 1..9_u64) {
            let shares = (1..=count).map(|number| Shard { number, count }.share(point, trials));
            let mut dealt: Vec<u64> =
                shares.flat_map(|share| share.batches(batch)).flat_map(Share::trials).collect();
            dealt.sort_unstable();
            prop_assert_eq!(dealt, (0..trials).collect::<Vec<_>>());
        }
    }
}
