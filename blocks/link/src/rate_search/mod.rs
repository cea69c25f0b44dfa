//! Rate adaptation that counts on partial retransmission and combining.
//!
//! This is section IV of the paper that [`partial`](crate::partial) cites. A failed transmission
//! is not wasted, so the best first rate is often one that cannot get through alone.
//!
//! ```
//! use airloom_link::rate_search::{Mode, Next, RateSearch};
//!
//! // A good channel with six subcarriers in a deep fade.
//! let mut snrs = vec![150.0; 48];
//! snrs[20..26].fill(0.1);
//! let (search, forecast) = (RateSearch::default(), [snrs]);
//!
//! let (bold, cautious) = (search.first(&forecast, 4000), search.alone(&forecast, 4000));
//! assert!(bold.mode.rate() > cautious.mode.rate() && bold.cost < cautious.cost);
//!
//! let evidence = search.evidence(bold.mode, &forecast[0], 4000);
//! let Next::Partial { subcarriers, .. } = search.next(&evidence, &forecast) else { panic!() };
//! assert!(subcarriers[20..26].contains(&true) && !subcarriers[..20].contains(&true));
//! ```

mod adviser;
mod bit_errors;
mod cost;
mod delivery;
mod evidence;
mod predictor;
mod search;
mod tree;

use std::fmt;

use airloom_phy::Error;
use airloom_phy::ppdu::{Bandwidth, Rate};

pub use adviser::{Advice, Adviser};
pub use bit_errors::{bit_error_rate, majority_wrong};
pub use cost::{Card, Costs, Objective, Timing};
pub use evidence::Evidence;
pub use predictor::{Prediction, Predictor};
pub use search::{Choice, Next, RateSearch};

/// A legacy rate on each of one to three spatial streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode {
    rate: Rate,
    streams: usize,
}

impl Mode {
    /// The most streams.
    pub const MAX_STREAMS: usize = 3;

    /// # Errors
    /// For a rate that is not a legacy one, or streams out of range.
    pub fn new(rate: Rate, streams: usize) -> Result<Self, Error> {
        if !Rate::LEGACY.contains(&rate) || !(1..=Self::MAX_STREAMS).contains(&streams) {
            return Err(Error::Conflict(
                "partial retransmission needs a legacy rate and 1 to 3 streams",
            ));
        }
        Ok(Self { rate, streams })
    }

    /// All those with up to `streams`.
    pub fn all(streams: usize) -> impl Iterator<Item = Self> {
        (1..=streams.min(Self::MAX_STREAMS))
            .flat_map(|streams| Rate::LEGACY.map(|rate| Self { rate, streams }))
    }

    /// The rate of each stream.
    pub fn rate(self) -> Rate {
        self.rate
    }

    /// How many streams there are.
    pub fn streams(self) -> usize {
        self.streams
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {} Mb/s", self.streams, self.rate.name(Bandwidth::Mhz20))
    }
}

/// What the Viterbi decoder is given after combining.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoding {
    /// Only the signs, as in the paper.
    Hard,
    /// The soft bits, as in airloom's receiver.
    #[default]
    Soft,
}

/// How the subcarriers are averaged to an effective SNR.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Averaging {
    /// By their bit error rates, as in the paper. That overrates deep fades, most of all for a soft
    /// decoder.
    ErrorRate,
    /// By an error metric that is matched to the decoder in use.
    #[default]
    Matched,
}

/// What becomes of a bit that arrives again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merging {
    /// Its soft bits are added.
    #[default]
    Add,
    /// The surer one is kept.
    Surer,
    /// The new one is kept.
    Replace,
}

/// The settings of a [`RateSearch`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The receiver's decoder.
    pub decoding: Decoding,
    /// How its delivery is predicted.
    pub averaging: Averaging,
    /// How it treats a retransmission.
    pub merging: Merging,
    /// What is to be least for each frame delivered.
    pub objective: Objective,
    /// How long things take.
    pub timing: Timing,
    /// How many branches are followed from each level of the tree, M. With `None` it is all.
    pub beam: Option<usize>,
    /// How many transmissions are planned at once, from 1 to 4.
    pub lookahead: usize,
}

impl Default for Settings {
    /// The least time, with four branches and two transmissions.
    fn default() -> Self {
        let (decoding, averaging, merging, objective, timing) = Default::default();
        Self { decoding, averaging, merging, objective, timing, beam: Some(4), lookahead: 2 }
    }
}
