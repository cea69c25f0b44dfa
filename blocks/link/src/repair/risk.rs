//! How many candidates may be tried. Each wrong one passes the FCS with a probability of 2^-32.
//!
//! [`likely`] judges a frame by what its soft bits claim. [`Credit`] judges by results, and so also
//! holds where those claims are false.

use airloom_phy::coding::Path;

use super::Repairer;

/// The wrong candidates that a frame may be expected to cost for each expected repair. It is less
/// than a repair earns, so that the credit grows while the soft bits are about right.
const EXPECTED_CANDIDATES_PER_REPAIR: f32 = 300.0;
/// No candidate is tried that is less likely than this to be the frame.
const MIN_PROBABILITY: f32 = 1e-5;
/// The prior probability that a frame fails for a cause that its soft bits do not show, such as a
/// collision or a sender's wrong FCS. It keeps the list of a clean frame empty.
const OTHER_CAUSES: f32 = 0.01;

/// The first of `paths` that are worth their risk, given that the decoded path has failed.
pub(super) fn likely(
    paths: impl Iterator<Item = Path>,
    total_odds: f32,
) -> impl Iterator<Item = Path> {
    let per_odds = (total_odds + OTHER_CAUSES * (1.0 + total_odds)).recip();
    let (mut repairs, mut wrong_candidates) = (0.0, 0.0);
    paths.take_while(move |path| {
        let probability = path.odds * per_odds;
        repairs += probability;
        // A candidate is tried and wrong unless it or an earlier one is the frame.
        wrong_candidates += 1.0 - repairs;
        probability >= MIN_PROBABILITY
            && wrong_candidates <= EXPECTED_CANDIDATES_PER_REPAIR * repairs
    })
}

/// The candidates that may still be tried. Each repair earns more.
#[derive(Debug, Clone, Copy)]
pub(super) struct Credit(usize);

impl Credit {
    const FIRST: usize = 4096;
    /// What good air can save up for bad air.
    const MOST: usize = 1 << 16;

    /// The candidates that a frame may try. Its first is free, so that an empty credit can recover.
    pub fn limit(self) -> usize {
        self.0 + 1
    }

    pub fn spend(&mut self, candidates: usize) {
        self.0 -= candidates.saturating_sub(1);
    }

    pub fn earn(&mut self) {
        self.0 = (self.0 + Repairer::CANDIDATES_PER_REPAIR as usize).min(Self::MOST);
    }
}

impl Default for Credit {
    fn default() -> Self {
        Self(Self::FIRST)
    }
}
