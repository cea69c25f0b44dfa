//! What every study shares: seeds, threads, shards and output files.
//!
//! A [`Study`] lists its points and simulates one trial of a point. A trial's random numbers depend
//! only on the seed and the trial's number, and a [`Tally`] adds up exactly in any order. So it
//! makes no difference which thread or which machine runs a trial.

mod merge;
mod outputs;
mod run;
mod schedule;
mod shard;
mod shard_file;

use std::sync::atomic::AtomicBool;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use merge::Merge;
pub use run::Run;

use crate::limits;
use crate::report::Figure;

/// The source of a trial's random numbers.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Reads how many trials a point gets.
pub fn trial_count(text: &str) -> Result<u64> {
    limits::whole::<1, 1_000_000_000>(text)
}

/// A study is its own options.
///
/// Shard files store the options, the points and the tallies, and must open in later releases. So
/// a field is never renamed, and a new one takes `#[serde(default)]`.
pub trait Study: clap::Args + Serialize + DeserializeOwned + Sync {
    /// The subcommand.
    const NAME: &str;
    /// The end of its `--help`.
    const EXAMPLES: &str;
    /// The header of its CSV.
    const COLUMNS: &[&str];

    /// One setting of whatever the study varies.
    type Point: Clone + PartialEq + Serialize + DeserializeOwned + Sync;
    /// What the trials of a point add up to.
    type Tally: Tally;
    /// What a thread keeps between trials to save time. It must not change their outcome.
    type Worker: Default;

    /// The files that it reads, which no output may replace.
    fn inputs(&self) -> Vec<&std::path::Path> {
        Vec::new()
    }

    /// A file of its own, which [`write_output`](Self::write_output) fills.
    fn output(&self) -> Option<&std::path::Path> {
        None
    }

    /// Runs once all points are finished, but not when shards are merged.
    fn write_output(&self, _random: Random, _stop: &AtomicBool) -> Result<()> {
        Ok(())
    }

    /// The points, in the order of the output. Options that clash are a [`usage`](crate::usage) error.
    fn points(&self) -> Result<Vec<Self::Point>>;

    /// How many independent trials each point gets.
    fn trials(&self) -> u64;

    /// Simulates one trial: a frame, or a whole run of a closed loop.
    ///
    /// The nth trial of every point gets the same `random`. Schemes and SNRs are thus compared on
    /// the same draws, and a point's result does not depend on which others are in the sweep.
    fn trial(
        &self,
        worker: &mut Self::Worker,
        point: &Self::Point,
        random: Random,
    ) -> Result<Self::Tally>;

    /// The CSV rows of a point, each with a cell for each of [`COLUMNS`](Self::COLUMNS).
    fn rows(&self, measured: &Measured<Self>) -> Vec<Vec<String>>;

    /// The text for the terminal. After an interruption, `results` lacks some of the points.
    fn summary(&self, results: &[Measured<Self>]) -> String;

    /// The plot of the same.
    fn figure(&self, results: &[Measured<Self>]) -> Figure;
}

/// The outcome of any number of trials. The default is that of none.
///
/// The order of additions must not matter. That rules out sums of floats, which `Eq` keeps out:
/// count nanoseconds or nanojoules, and keep the values for a median in a histogram.
pub trait Tally: Default + Eq + Serialize + DeserializeOwned + Send {
    /// Takes in the trials of `other`.
    fn add(&mut self, other: Self);
}

/// A finished point.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Measured<S: Study> {
    pub point: S::Point,
    pub tally: S::Tally,
}

impl<S: Study> Measured<S> {
    /// With more shards than trials, some shards get no trial of a point.
    fn is_empty(&self) -> bool {
        self.tally == S::Tally::default()
    }
}
