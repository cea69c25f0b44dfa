//! The choice of a frame's first rate, and of what to retransmit after a failure.

use super::evidence::Increment;
use super::tree::{Path, Step, Tree};
use super::{Evidence, Mode, Settings};

/// Chooses rates and subcarriers.
///
/// A `forecast` has the linear SNR of each subcarrier with one stream, and then, as far as they are
/// possible, those of each subcarrier of each stream with two and with three.
#[derive(Debug, Clone, Default)]
pub struct RateSearch {
    settings: Settings,
}

/// How to send a whole frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// Its mode.
    pub mode: Mode,
    /// What is expected for each frame delivered, in microseconds or microjoules.
    pub cost: f64,
}

/// What to send after a failure.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// The whole frame afresh.
    Whole(Mode),
    /// A partial retransmission.
    Partial {
        /// Its mode, of whose rate only the modulation counts.
        mode: Mode,
        /// Whether each subcarrier of the frame's own transmission is sent again.
        subcarriers: Vec<bool>,
    },
}

const ROOT: Path = Path { first: None, cost: 0.0, ln_delivery: f64::NEG_INFINITY };
const NO_PATH: Path = Path { cost: f64::INFINITY, ..ROOT };

impl RateSearch {
    /// A search with these settings. A `lookahead` or a `beam` out of range is taken to its limit.
    pub fn new(mut settings: Settings) -> Self {
        settings.lookahead = settings.lookahead.clamp(1, 4);
        settings.beam = settings.beam.map(|beam| beam.max(1));
        Self { settings }
    }

    /// The best mode for a frame that must get through in one try. This is effective-SNR control.
    pub fn alone(&self, forecast: &[Vec<f32>], bytes: usize) -> Choice {
        choice(self.plan(&self.outcomes(forecast, bytes), None))
    }

    /// The best mode for a frame that partial retransmissions may follow.
    pub fn first(&self, forecast: &[Vec<f32>], bytes: usize) -> Choice {
        let outcomes = self.outcomes(forecast, bytes);
        choice(self.plan(&outcomes, Some(&self.retransmissions(&outcomes))))
    }

    /// The reliability of the coded bits of a frame of `bytes` that arrived with these SNRs.
    pub fn evidence(&self, mode: Mode, snrs: &[f32], bytes: usize) -> Evidence {
        Evidence::new(&self.settings, mode, snrs, bytes)
    }

    /// Adds a retransmission of `subcarriers` that arrived with these SNRs.
    pub fn add(&self, evidence: &mut Evidence, subcarriers: &[bool], mode: Mode, snrs: &[f32]) {
        let increment = self.evidence(mode, snrs, evidence.bytes).increment(self.settings.merging);
        for (subcarrier, _) in
            (0..evidence.errors.len()).zip(subcarriers).filter(|(_, is_sent)| **is_sent)
        {
            evidence.combine(subcarrier, increment);
        }
    }

    /// What to ask for, now that `evidence` has failed to decode.
    pub fn next(&self, evidence: &Evidence, forecast: &[Vec<f32>]) -> Next {
        let outcomes = self.outcomes(forecast, evidence.bytes);
        let retransmissions = self.retransmissions(&outcomes);
        let afresh = self.plan(&outcomes, Some(&retransmissions));
        self.resend(evidence, &retransmissions, self.settings.lookahead, afresh)
    }

    /// What to ask for after a failure, if `mode` is fixed and only one retransmission is planned.
    pub fn next_in(&self, mode: Mode, evidence: &Evidence, forecast: &[Vec<f32>]) -> Next {
        let mut chosen = self.outcomes(forecast, evidence.bytes);
        chosen.retain(|outcome| outcome.mode == mode);
        let afresh = self.plan(&chosen, None);
        let chosen = chosen.iter();
        let only: Vec<_> = chosen
            .map(|outcome| (outcome.mode, outcome.increment(self.settings.merging)))
            .collect();
        self.resend(evidence, &only, 1, afresh)
    }

    /// The evidence expected from a whole frame in each mode.
    fn outcomes(&self, forecast: &[Vec<f32>], bytes: usize) -> Vec<Evidence> {
        let mut outcomes: Vec<Evidence> = Vec::new();
        for mode in Mode::all(forecast.len()) {
            outcomes.push(match outcomes.last().filter(|last| has_same_points(last.mode, mode)) {
                Some(last) => last.in_mode(mode),
                None => self.evidence(mode, &forecast[mode.streams() - 1], bytes),
            });
        }
        outcomes
    }

    fn retransmissions(&self, outcomes: &[Evidence]) -> Vec<(Mode, Increment)> {
        let kinds = outcomes.chunk_by(|a, b| has_same_points(a.mode, b.mode));
        // The fastest come first, since they soon give a bound that cuts the others short.
        kinds.rev().map(|same| (same[0].mode, same[0].increment(self.settings.merging))).collect()
    }

    fn plan(&self, outcomes: &[Evidence], retransmissions: Option<&[(Mode, Increment)]>) -> Path {
        let Settings { timing, lookahead, .. } = self.settings;
        let tree = Tree {
            settings: &self.settings,
            retransmissions: retransmissions.unwrap_or_default(),
            failed_events: f64::INFINITY,
        };
        let branch = |outcome: &Evidence| {
            let (step, data_us) = (
                Step { mode: outcome.mode, worst: 0 },
                timing.frame_us(outcome.mode, outcome.bytes),
            );
            let events = outcome.events(outcome.total_error());
            (tree.extend(&ROOT, step, data_us, events, retransmissions.is_some()), outcome.clone())
        };
        let branches: Vec<_> = outcomes.iter().map(branch).collect();
        let best = branches.iter().fold(NO_PATH, |best, branch| best.better(branch.0));
        tree.grow(branches, if retransmissions.is_some() { lookahead - 1 } else { 0 }, best)
    }

    fn resend(
        &self,
        evidence: &Evidence,
        retransmissions: &[(Mode, Increment)],
        levels: usize,
        afresh: Path,
    ) -> Next {
        let failed_events = evidence.events(evidence.total_error());
        let tree = Tree { settings: &self.settings, retransmissions, failed_events };
        let best = tree.grow(vec![(ROOT, evidence.clone())], levels, afresh);
        let Some(Step { mode, worst: worst @ 1.. }) = best.first else {
            return Next::Whole(choice(best).mode);
        };
        let mut subcarriers = vec![false; evidence.errors.len()];
        evidence.ranking()[..worst].iter().for_each(|&subcarrier| subcarriers[subcarrier] = true);
        Next::Partial { mode, subcarriers }
    }
}

fn has_same_points(a: Mode, b: Mode) -> bool {
    a.streams() == b.streams() && a.rate().modulation() == b.rate().modulation()
}

/// Where nothing has a chance, the slowest mode is tried.
fn choice(path: Path) -> Choice {
    const HOPELESS: f64 = -20.0;
    let slowest = Mode { rate: airloom_phy::ppdu::Rate::Mbps6, streams: 1 };
    let step = path.first.filter(|_| path.ln_delivery > HOPELESS);
    Choice { mode: step.map_or(slowest, |step| step.mode), cost: path.score().exp() }
}
