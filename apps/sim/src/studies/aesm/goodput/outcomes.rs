//! What the trials of `airloom sim aesm` add up to.

use airloom_link::prediction::Aggregate;
use airloom_phy::dsp::from_db;
use airloom_phy::harq::{BANDWIDTH_HZ, MAX_ROUNDS, Mcs, Round};
use rand::Rng;
use rand::seq::IteratorRandom;
use serde::{Deserialize, Serialize};

use crate::harness::{Random, Tally};
use crate::statistics::{Estimate, Proportion};
use crate::studies::aesm::moments::{Moments, item};
use crate::studies::aesm::packet::Packet;

/// Figure 3 goes up to this many rounds.
const BOUND_ROUNDS: usize = 8;
/// Its sequences in each trial. That makes about the paper's 10,000 in a default run.
const BOUND_DRAWS: usize = 32;

/// One scheme's packets under one shadow.
#[derive(Clone)]
pub struct Run {
    delivered: u64,
    duration_s: f64,
    choices: [[u64; Mcs::COUNT]; MAX_ROUNDS],
}

impl Default for Run {
    fn default() -> Self {
        Self { delivered: 0, duration_s: 0.0, choices: [[0; Mcs::COUNT]; MAX_ROUNDS] }
    }
}

impl Run {
    pub fn count(&mut self, round: &Round, mcs: Mcs, is_delivered: bool) {
        self.count_time(round.duration_s(), is_delivered);
        self.choices[round.number][mcs.number() - 1] += 1;
    }

    pub fn count_time(&mut self, duration_s: f64, is_delivered: bool) {
        self.delivered += u64::from(is_delivered);
        self.duration_s += duration_s;
    }
}

/// In bit/s/Hz.
fn goodput(packets: u64, duration_s: f64) -> f64 {
    packets as f64 * Packet::PAYLOAD_BITS as f64 / duration_s / BANDWIDTH_HZ
}

/// One scheme's packets under all the shadows.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    /// The goodput under each shadow.
    pub goodput: Moments,
    /// By how much the first scheme's is higher.
    pub deficit: Moments,
    delivered: u64,
    duration_ns: u64,
    /// For each round, how often it had each MCS.
    choices: Vec<Vec<u64>>,
}

impl Totals {
    /// All the bits over all the time. The slow packets under deep shadows dominate it.
    pub fn pooled_goodput(&self) -> f64 {
        goodput(self.delivered, self.duration_ns as f64 * 1e-9)
    }

    /// How many packets had a round `number`.
    pub fn rounds(&self, number: usize) -> u64 {
        self.rounds_from(number, 0.0)
    }

    pub fn rounds_per_packet(&self) -> f64 {
        (0..MAX_ROUNDS).map(|number| self.rounds(number) as f64).sum::<f64>()
            / self.rounds(0) as f64
    }

    pub fn loss(&self) -> f64 {
        1.0 - self.delivered as f64 / self.rounds(0) as f64
    }

    /// The share of the rounds `number` that carried at least `efficiency` bits on each point.
    pub fn share_from(&self, number: usize, efficiency: f64) -> f64 {
        let (events, trials) = (self.rounds_from(number, efficiency), self.rounds(number));
        Proportion { events, trials }.estimate().value
    }

    fn rounds_from(&self, number: usize, efficiency: f64) -> u64 {
        let counts = Mcs::all().zip(item(&self.choices, number));
        let counts = counts.filter(|(mcs, _)| mcs.efficiency() >= efficiency);
        counts.fold(0, |sum, (_, count)| sum.saturating_add(count))
    }
}

impl Tally for Totals {
    fn add(&mut self, other: Self) {
        self.goodput.add(other.goodput);
        self.deficit.add(other.deficit);
        self.delivered.add(other.delivered);
        self.duration_ns.add(other.duration_ns);
        self.choices.add(other.choices);
    }
}

#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcomes {
    schemes: Vec<Totals>,
    /// The goodput of an ideal code under each shadow.
    pub ideal: Moments,
    /// After each of some random rounds, the exact αESM and the recursion's excess over it.
    bound: Vec<(Moments, Moments)>,
}

impl Outcomes {
    pub fn once(runs: Vec<Run>, ideal: &Run, random: &mut Random) -> Self {
        let goodput = |run: &Run| goodput(run.delivered, run.duration_s);
        let totals = |run: &Run| Totals {
            goodput: Moments::once(goodput(run)),
            deficit: Moments::once(goodput(&runs[0]) - goodput(run)),
            delivered: run.delivered,
            duration_ns: (run.duration_s * 1e9).round() as u64,
            choices: run.choices.map(Vec::from).into(),
        };
        let mut bound = Vec::new();
        (0..BOUND_DRAWS).for_each(|_| bound.add(draw_bound(random)));
        Self {
            schemes: runs.iter().map(totals).collect(),
            ideal: Moments::once(goodput(ideal)),
            bound,
        }
    }

    pub fn of(&self, scheme: usize) -> Totals {
        item(&self.schemes, scheme)
    }

    /// Figure 3: for each number of rounds, the recursion's mean excess over the mean exact value.
    pub fn recursion_errors(&self) -> impl Iterator<Item = (f64, Estimate)> {
        self.bound.iter().zip(1..).map(|(&(exact, excess), rounds): (_, u32)| {
            let Estimate { value, low, high } = excess.estimate();
            let [value, low, high] = [value, low, high].map(|excess| excess / exact.mean());
            (rounds.into(), Estimate { value, low, high })
        })
    }
}

/// Any of the code rates in each round, with an effective SNR from -3 to 3 dB.
fn draw_bound(random: &mut Random) -> Vec<(Moments, Moments)> {
    let rounds = [(); BOUND_ROUNDS].map(|()| {
        let mcs = Mcs::all().choose(random).unwrap_or_default();
        Aggregate::new(from_db(random.random_range(-3.0..3.0)), mcs.code_rate())
    });
    let after = |count: usize| {
        let recursion = rounds[1..count].iter().copied().fold(rounds[0], Aggregate::then);
        let exact = Aggregate::exact(&rounds[..count]);
        (Moments::once(exact.snr), Moments::once(recursion.snr - exact.snr))
    };
    (1..=BOUND_ROUNDS).map(after).collect()
}

impl Tally for Outcomes {
    fn add(&mut self, other: Self) {
        self.schemes.add(other.schemes);
        self.ideal.add(other.ideal);
        self.bound.add(other.bound);
    }
}
