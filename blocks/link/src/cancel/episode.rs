//! Findings that overlap in time, and the rounds of subtracting and searching that resolve them.
//!
//! Every decision is taken at a sample that follows from the findings, and waits until the input
//! has reached it. So the outcome does not depend on how the input was cut into pieces.

use std::collections::VecDeque;

use airloom_phy::Error;
use airloom_phy::ppdu::MAX_FRAME_LEN;
use airloom_phy::rx::{Detector, Excerpt, Origin, Receiver, Regenerator};

use super::budget::Budget;
use super::entry::Entry;
use super::history::History;
use super::members::Members;
use super::search::{Bounds, STEP, Search};

/// The search starts this many samples before the first frame.
pub(super) const LEAD: i64 = Detector::KEPT_BEFORE as i64;
/// A frame that the first receiver has missed starts at most this long before one that it has
/// found. An earlier one would have had its whole preamble in the clear.
pub(super) const LONGEST_PREAMBLE: i64 = 720;
/// Two findings of one frame differ in their start by less than this, which is a symbol.
pub(super) const SAME_START: i64 = 80;
/// All frames of an episode start within this many samples of the first.
const MAX_SPREAD: i64 = 1 << 17;
/// The most searches in one episode. Each finds the next weaker frames, or the next in a chain.
const MAX_ROUNDS: usize = 16;

const _: () = assert!(MAX_SPREAD + MAX_FRAME_LEN as i64 + 2 * LEAD < Detector::KEPT_AFTER as i64);

/// What the first receiver has given.
#[derive(Default)]
pub(super) struct Input {
    pub origin: Origin,
    /// The findings that belong to no episode yet, by their start.
    pub pending: VecDeque<Entry>,
    /// No finding that is yet to come starts before this.
    pub settled: i64,
    pub history: History,
    pub is_finished: bool,
}

impl Input {
    /// Whether all findings that start before `sample` have come.
    pub fn has_settled(&self, sample: i64) -> bool {
        self.is_finished || self.settled >= sample
    }

    /// Whether all samples before `end` have come.
    pub fn has_samples(&self, end: i64) -> bool {
        self.is_finished || self.history.end() >= end
    }
}

/// What lasts from one episode to the next.
pub(super) struct Tools {
    pub budget: Budget,
    reads_layers: bool,
    /// Clean air never needs these.
    stages: Option<Box<(Regenerator, Receiver)>>,
}

impl Tools {
    pub fn new(reads_layers: bool) -> Self {
        Self { budget: Budget::default(), reads_layers, stages: None }
    }

    fn stages(&mut self) -> &mut (Regenerator, Receiver) {
        self.stages.get_or_insert_with(|| {
            let receiver = if self.reads_layers { Receiver::default() } else { Receiver::legacy() };
            Box::new((Regenerator::default(), receiver))
        })
    }
}

pub(super) struct Episode {
    members: Members,
    /// The start of the first finding.
    start: i64,
    /// A frame that starts before this would be out of order.
    floor: i64,
    /// The last search is for the frames that start from this sample on.
    searched_from: i64,
    /// The first sample that the detector is sure to have kept, once a burst has been chosen.
    first_kept: Option<i64>,
    rounds: usize,
    /// The members that are to be subtracted once their samples have come.
    chosen: Vec<usize>,
    search: Option<Search>,
}

impl Episode {
    pub fn new(first: Entry, floor: i64) -> Self {
        Self {
            start: first.span.start,
            floor: floor.max(first.span.start - LONGEST_PREAMBLE),
            members: Members::new(first),
            searched_from: 0,
            first_kept: None,
            rounds: 0,
            chosen: Vec::new(),
            search: None,
        }
    }

    pub fn start(&self) -> i64 {
        self.start
    }

    /// Does what `input` allows, and gives the findings in order once nothing more can be done.
    pub fn resolve(
        &mut self,
        input: &mut Input,
        tools: &mut Tools,
    ) -> Result<Option<Vec<Entry>>, Error> {
        loop {
            if let Some(search) = &mut self.search {
                let Some(found) = search.run(&mut tools.stages().1, input)? else {
                    return Ok(None);
                };
                let starts = self.searched_from..self.limit();
                let found = found.into_iter().map(|finding| Entry::new(finding, &input.origin));
                self.members
                    .merge(starts.start, found.filter(|entry| starts.contains(&entry.span.start)));
                self.search = None;
            } else if !self.chosen.is_empty() {
                if !input.has_samples(self.members.end() + STEP) {
                    return Ok(None);
                }
                self.subtract(input, tools)?;
            } else if !self.gather(input) {
                return Ok(None);
            } else {
                if self.rounds < MAX_ROUNDS {
                    self.chosen = self.members.choose(&mut tools.budget);
                }
                if self.chosen.is_empty() {
                    tools.budget.judge(self.members.has_recovered());
                    return Ok(Some(self.members.take()));
                }
            }
        }
    }

    /// Until when the air is likely to stay busy, if the episode has `resolved` collisions up to its
    /// size limit, and else 0.
    pub fn chain_until(&self, resolved: &[Entry]) -> i64 {
        let is_cut_short =
            self.limit() < self.members.end() && resolved.iter().any(Entry::is_recovered);
        if is_cut_short { self.members.end() + MAX_FRAME_LEN as i64 } else { 0 }
    }

    /// The frames that start before this belong to the episode.
    fn limit(&self) -> i64 {
        self.members.end().min(self.start + MAX_SPREAD)
    }

    /// Takes in the first receiver's findings, and says whether all have come. It takes those up
    /// to a symbol after the limit too, since the search may place one of them just before it.
    fn gather(&mut self, input: &mut Input) -> bool {
        while input.has_settled(self.limit() + SAME_START) {
            let belongs = |entry: &Entry| entry.span.start < self.limit() + SAME_START;
            let count = input.pending.partition_point(belongs);
            if count == 0 {
                return true;
            }
            input.pending.drain(..count).for_each(|entry| self.members.insert(entry));
        }
        false
    }

    /// Subtracts the chosen members, and starts a search if that has changed anything.
    fn subtract(&mut self, input: &Input, tools: &mut Tools) -> Result<(), Error> {
        let psdus = || self.members.entries().iter().filter(|entry| entry.psdu().is_some());
        let first_burst = self.members.first_affected(&self.chosen);
        let earliest = psdus().next().map_or(first_burst, |entry| entry.span.start);
        let first_kept = *self.first_kept.get_or_insert((earliest - LEAD).max(0));
        let first = first_kept.max(first_burst - LEAD);
        self.searched_from = self.floor.max(first_burst - LONGEST_PREAMBLE);
        let floors = psdus().filter_map(|entry| Some(entry.psdu()?.reception.noise_floor()));
        let bounds = Bounds {
            starts_before: self.limit(),
            samples_before: self.start + Detector::KEPT_AFTER as i64 - LEAD,
            noise_floor: floors.fold(f32::MAX, f32::min),
        };
        let mut residual = input.history.copy(first..self.members.end() + STEP);
        let (regenerator, receiver) = tools.stages();

        // A frame with errors is subtracted to free another one, and then put back to be read again.
        let mut to_restore: Vec<Excerpt> = Vec::new();
        for (index, entry) in self.members.entries().iter().enumerate() {
            let Some(signal) = &entry.signal else { continue };
            signal.subtract_from(first, residual.samples_mut());
            to_restore.extend((!self.members.is_exact(index)).then(|| signal.clone()));
        }
        let mut has_changed = false;
        for index in std::mem::take(&mut self.chosen) {
            let layers = self.members.layers(index);
            let psdus: Vec<_> = layers.iter().filter_map(|entry| entry.psdu()).collect();
            let bytes: Vec<&[u8]> = psdus.iter().map(|psdu| &psdu.bytes[..]).collect();
            if let Some(signal) = regenerator.regenerate(&psdus[0].reception, &bytes, &residual)? {
                signal.subtract_from(first, residual.samples_mut());
                self.members.set_signal(index, signal);
                has_changed = true;
            }
        }
        if has_changed {
            to_restore.iter().for_each(|signal| signal.add_to(first, residual.samples_mut()));
            self.search = Some(Search::new(receiver, input.origin, &residual, bounds));
            self.rounds += 1;
            tools.budget.charge_search(residual.samples().len());
        }
        Ok(())
    }
}
