//! The search tree of the paper's Figure 6, breadth first.

use super::evidence::Increment;
use super::{Evidence, Mode, Settings};
use crate::partial::MAX_BITS;

/// A branch with this probability of delivery needs no further transmission.
const TARGET_DELIVERY: f64 = 0.99;
/// Branches whose delivery has a logarithm below this come last, in the order that they have.
const HOPELESS: f64 = -20.0;

/// One transmission: a whole frame, or the bits of its `worst` subcarriers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub mode: Mode,
    pub worst: usize,
}

/// Some transmissions in a row.
#[derive(Debug, Clone, Copy)]
pub(super) struct Path {
    /// The first of them, which is the one to be made now.
    pub first: Option<Step>,
    /// What they are expected to cost. Each is made only if those before it have failed.
    pub cost: f64,
    /// The logarithm of the probability that one of them succeeds. It ranks hopeless paths too.
    pub ln_delivery: f64,
}

impl Path {
    /// The logarithm of the cost for each frame delivered.
    pub fn score(&self) -> f64 {
        self.cost.ln() - self.ln_delivery
    }

    pub fn better(self, other: Self) -> Self {
        if other.score() < self.score() { other } else { self }
    }
}

pub(super) struct Tree<'a> {
    pub settings: &'a Settings,
    /// The retransmissions to choose from.
    pub retransmissions: &'a [(Mode, Increment)],
    /// The error events expected of what is known to have failed, or infinity.
    pub failed_events: f64,
}

/// A path, and the last step that leads to it from a branch of the level above.
struct Candidate {
    path: Path,
    parent: usize,
    worst: usize,
    increment: Increment,
}

impl Tree<'_> {
    /// The better of `best` and the paths that go up to `levels` on from `branches`.
    pub fn grow(&self, mut branches: Vec<(Path, Evidence)>, levels: usize, mut best: Path) -> Path {
        // The table cannot rank rates whose delivery is near zero. Those keep this order: the
        // lowest code rate first, since it needs the fewest extra bits.
        branches.sort_by_key(|(_, evidence)| evidence.mode.rate().code_rate().data_bits(60));
        self.prune(&mut branches, &best, |branch| branch.0);
        for level in 1..=levels {
            let mut candidates = Vec::new();
            for (parent, (path, evidence)) in branches.iter().enumerate() {
                self.expand(path, evidence, &mut best, |path, worst, increment| {
                    candidates.extend((level < levels).then_some(Candidate {
                        path,
                        parent,
                        worst,
                        increment,
                    }));
                });
            }
            self.prune(&mut candidates, &best, |candidate| candidate.path);
            let branch = |Candidate { path, parent, worst, increment }: Candidate| {
                let mut evidence = branches[parent].1.clone();
                evidence.ranking()[..worst]
                    .iter()
                    .for_each(|&subcarrier| evidence.combine(subcarrier, increment));
                (path, evidence)
            };
            branches = candidates.into_iter().map(branch).collect();
        }
        best
    }

    /// `path` with one more transmission of `data_us`, after which `events` are expected.
    pub fn extend(
        &self,
        path: &Path,
        step: Step,
        data_us: f64,
        events: f64,
        asks_again: bool,
    ) -> Path {
        // More soft bits never spoil a frame that decodes, so the successes are nested events.
        let ln_rest = |events: f64| (-(-events.max(0.0)).exp_m1()).ln();
        let ln_delivery =
            -events + ln_rest(self.failed_events - events) - ln_rest(self.failed_events);
        let (timing, is_made) = (&self.settings.timing, 1.0 - path.ln_delivery.exp());
        let fails = if asks_again { ((1.0 - ln_delivery.exp()) / is_made).min(1.0) } else { 0.0 };
        let ack_us = fails * timing.ack_us(true) + (1.0 - fails) * timing.ack_us(false);
        let cost = self.settings.objective.cost(timing, step.mode.streams(), data_us, ack_us);
        Path { first: path.first.or(Some(step)), cost: path.cost + is_made * cost, ln_delivery }
    }

    fn prune<T>(&self, branches: &mut Vec<T>, best: &Path, path: fn(&T) -> Path) {
        branches.retain(|branch| path(branch).ln_delivery < TARGET_DELIVERY.ln());
        // Also drop a branch that already costs more than the best path does per delivered frame.
        branches.retain(|branch| path(branch).cost.ln() < best.score());
        let rank = |branch: &T| {
            if path(branch).ln_delivery < HOPELESS { f64::MAX } else { path(branch).score() }
        };
        branches.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        branches.truncate(self.settings.beam.unwrap_or(usize::MAX));
    }

    /// Tries each retransmission after `path`, with one subcarrier more at a time.
    fn expand(
        &self,
        path: &Path,
        evidence: &Evidence,
        best: &mut Path,
        mut keep: impl FnMut(Path, usize, Increment),
    ) {
        let (timing, ranking) = (&self.settings.timing, evidence.ranking());
        let bits = timing.symbols(evidence.mode, evidence.bytes)
            * evidence.mode.rate().modulation().bits_per_point();
        for &(mode, increment) in self.retransmissions {
            let (mut error, mut last_score) = (evidence.total_error(), f64::INFINITY);
            for (worst, &subcarrier) in (1..=MAX_BITS / bits).zip(&ranking) {
                error += f64::from(
                    evidence.error_after(subcarrier, increment) - evidence.errors[subcarrier],
                );
                let data_us = timing.partial_us(mode, worst * bits);
                let longer =
                    self.extend(path, Step { mode, worst }, data_us, evidence.events(error), true);
                let score = longer.score();
                // A path's cost is a lower bound on its cost per delivered frame.
                let is_hopeless = longer.cost.ln() >= best.score();
                if is_hopeless || (self.settings.beam.is_some() && score >= last_score) {
                    break;
                }
                (*best, last_score) = (best.better(longer), score);
                keep(longer, worst, increment);
            }
        }
    }
}
