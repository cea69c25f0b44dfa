//! The error events of low cost: the detours that leave the zero state and return to it.
//!
//! Wherever the [`Forward`] pass has a cheap branch that returns to the zero state, a search goes
//! back from it. The forward costs tell it which branches can lead to a cheap event, so it meets no
//! dead ends.

use std::hint::select_unpredictable;

use super::ListViterbi;
use super::forward::{BUTTERFLIES, Forward, MASKS, STATES};
use crate::{Isa, Llr};

/// The steps of the longest event. The forward pass runs ahead by as many at most.
const MAX_STEPS: usize = u128::BITS as usize;
/// The search may take this many steps back for each step forward, and [`SPARE_STEPS`] more. That
/// bounds its work and its memory, and ends it early in a block that is full of errors.
const STEPS_BACK_PER_STEP: usize = 2;
const SPARE_STEPS: usize = 6000;

/// A detour from the decoded path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    /// The data bits that it flips, with that of step `start` lowest.
    flips: u128,
    start: usize,
    /// The first step after it has returned.
    end: usize,
    pub cost: usize,
}

impl Event {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    /// The numbers of the data bits that it flips.
    pub fn flipped_bits(&self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.flips), |rest| {
            Some(rest & (rest - 1)).filter(|&rest| rest != 0)
        });
        rests.map(|rest| self.start + rest.trailing_zeros() as usize)
    }
}

/// The end of an event, as far back as it has been followed.
#[derive(Debug, Clone, Copy)]
struct Suffix {
    flips: u128,
    /// The steps before it.
    start: usize,
    state: usize,
    cost: i32,
}

/// The events of a block.
#[derive(Debug, Clone, Default)]
pub(super) struct Events {
    /// The cheapest first.
    pub list: Vec<Event>,
    /// How likely a path of each cost is, against the decoded one.
    pub odds_by_cost: Vec<f32>,
    /// The same for all the paths that the events make up, together.
    pub total_odds: f32,
    /// The steps that have been taken, forward and back.
    pub steps: usize,
    max_cost: i32,
    suffixes: Vec<Suffix>,
    /// How many more steps the search may take back.
    allowance: usize,
}

impl Events {
    /// Finds those of a block whose first step is number `first_step`. `scale` calibrates the
    /// `agreements`. It is `None` if the events are too many or too likely.
    pub fn find(
        &mut self,
        isa: Isa,
        agreements: &[[i8; 2]],
        first_step: usize,
        scale: f32,
    ) -> Option<()> {
        let nats_per_step = scale / Llr::STEPS_PER_NAT;
        self.max_cost = (ListViterbi::MAX_EVENT_NATS / nats_per_step) as i32;
        let factor = (-nats_per_step).exp();
        let odds = std::iter::successors(Some(1.0), |odds| Some(odds * factor));
        self.odds_by_cost.clear();
        self.odds_by_cost.extend(odds.take(2 * self.max_cost as usize));
        self.list.clear();
        self.suffixes.clear();
        self.total_odds = 0.0;
        self.allowance = SPARE_STEPS;

        let mut forward = Forward::new();
        // The odds of the other paths that are back in the zero state before each recent step.
        let mut earlier_odds = [0.0; MAX_STEPS];
        for (first, piece) in (0..).step_by(MAX_STEPS).zip(agreements.chunks(MAX_STEPS)) {
            forward.advance(isa, first, piece);
            self.steps += piece.len();
            self.allowance += STEPS_BACK_PER_STEP * piece.len();
            for (step, &[a, b]) in (first..).zip(piece) {
                earlier_odds[step % MAX_STEPS] = self.total_odds;
                let cost = i32::from(a) + i32::from(b);
                if cost + i32::from(forward.before(step)[BUTTERFLIES]) <= self.max_cost {
                    self.suffixes.push(Suffix { flips: 0, start: step, state: BUTTERFLIES, cost });
                    self.follow_back(&agreements[..=step], &forward, &earlier_odds)?;
                }
            }
        }
        for event in &mut self.list {
            event.start += first_step;
            event.end += first_step;
        }
        self.list.sort_by_key(|event| event.cost);
        Some(())
    }

    /// Adds the events of the waiting suffixes, which all end with the last of `agreements`.
    #[inline(never)]
    fn follow_back(
        &mut self,
        agreements: &[[i8; 2]],
        forward: &Forward,
        earlier_odds: &[f32; MAX_STEPS],
    ) -> Option<()> {
        let end = agreements.len();
        let earliest = end.saturating_sub(MAX_STEPS);
        while let Some(mut suffix) = self.suffixes.pop() {
            let resumed = suffix.start;
            while suffix.state != 0 && suffix.start > earliest {
                suffix = self.step_back(suffix, agreements[suffix.start - 1], forward);
            }
            self.steps += resumed - suffix.start;
            self.allowance = self.allowance.checked_sub(1 + resumed - suffix.start)?;
            if suffix.state == 0 && suffix.cost <= self.max_cost {
                // A cost is negative only if the decoded path was not the likeliest.
                let (Suffix { flips, start, .. }, cost) = (suffix, suffix.cost.max(0) as usize);
                self.list.push(Event { flips, start, end, cost });
                self.total_odds +=
                    (1.0 + earlier_odds[start % MAX_STEPS]) * self.odds_by_cost[cost];
            }
        }
        (self.total_odds <= ListViterbi::MAX_ODDS).then_some(())
    }

    /// Extends `suffix` by the better of its two branches. The other is kept for later if it too
    /// leads to a cheap event.
    #[inline(always)]
    fn step_back(&mut self, suffix: Suffix, [a, b]: [i8; 2], forward: &Forward) -> Suffix {
        let (start, butterfly, input) =
            (suffix.start - 1, suffix.state % STATES / 2, suffix.state & 1);
        let flip = -(input as i8);
        let low_branch = i32::from(a & (MASKS[0][butterfly] ^ flip))
            + i32::from(b & (MASKS[1][butterfly] ^ flip));
        let high_branch = i32::from(a) + i32::from(b) - low_branch;
        let via_low = low_branch + i32::from(forward.before(start)[butterfly]);
        let via_high = high_branch + i32::from(forward.before(start)[butterfly + BUTTERFLIES]);
        let extended = |is_high: bool| Suffix {
            flips: suffix.flips << 1 | input as u128,
            start,
            state: select_unpredictable(is_high, butterfly + BUTTERFLIES, butterfly),
            cost: suffix.cost + select_unpredictable(is_high, high_branch, low_branch),
        };
        if suffix.cost + via_low.max(via_high) <= self.max_cost {
            self.suffixes.push(extended(via_high >= via_low));
        }
        extended(via_high < via_low)
    }
}
