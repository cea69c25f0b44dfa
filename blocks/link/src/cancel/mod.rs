//! Recovers frames that collided, by successive interference cancellation.
//!
//! A frame that is intact although something else was on the air is regenerated and subtracted from
//! the samples, and a second receiver looks at what is left. It finds a weaker frame that began
//! later, which the first receiver never saw, or one that began earlier, which it saw fail.
//!
//! The [`Canceller`] takes all that the first receiver finds, and gives it out again in order of
//! time, with recovered frames in the place of their losses.
//! [`Receiver`](crate::receiver::Receiver) shows its use.

mod budget;
mod entry;
mod episode;
mod history;
mod members;
mod search;

use std::collections::VecDeque;

use airloom_phy::Error;
use airloom_phy::rx::{Dropped, Excerpt, Origin, Overlap, Reception};

use self::entry::{Entry, Health};
use self::episode::{Episode, Input, LEAD, LONGEST_PREAMBLE, SAME_START, Tools};

/// A decoded PSDU, intact or not.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Psdu {
    /// Where and how it arrived.
    pub reception: Reception,
    /// Its bytes, descrambled.
    pub bytes: Vec<u8>,
}

impl Psdu {
    /// For the `bytes` that were decoded from `reception`.
    pub fn new(reception: Reception, bytes: Vec<u8>) -> Self {
        Self { reception, bytes }
    }
}

/// What a receiver makes of a burst, or of one layer of it.
pub type Finding = Result<Psdu, Dropped>;

/// Takes a receiver's findings and the samples around them, and adds the frames that collided.
///
/// An intact frame with no sign of an [`Overlap`] leaves at once. Anything else waits until the
/// search has passed its end and that of all that overlaps it. The output does not depend on how
/// the calls of [`push_samples`](Self::push_samples) and [`advance`](Self::advance) fall between
/// those of [`push`](Self::push).
///
/// Call [`pop`](Self::pop) until it gives `None` after each `advance`. It then holds the samples of
/// at most [`Detector::KEPT_AFTER`](airloom_phy::rx::Detector::KEPT_AFTER) instants, and those of
/// the excerpts in which these begin and end.
pub struct Canceller {
    tools: Tools,
    input: Input,
    episode: Option<Episode>,
    ready: VecDeque<Entry>,
    /// The start of the last finding that has been settled.
    last_start: Option<i64>,
    /// A chain of collisions that was too long for one episode may go on until this sample.
    chain_until: i64,
}

impl Canceller {
    /// A canceller whose second receiver `reads_layers` of GRaTIS frames, or does not.
    pub fn new(reads_layers: bool) -> Self {
        Self {
            tools: Tools::new(reads_layers),
            input: Input::default(),
            episode: None,
            ready: VecDeque::new(),
            last_start: None,
            chain_until: 0,
        }
    }

    /// Forgets all that it holds, for a stream that comes from `origin`.
    pub fn restart(&mut self, origin: Origin) {
        self.input = Input { origin, ..Input::default() };
        self.tools.budget = Default::default();
        self.ready.clear();
        self.episode = None;
        self.last_start = None;
        self.chain_until = 0;
    }

    /// Takes the next finding, in the order of the receiver.
    pub fn push(&mut self, finding: Finding) {
        let (entry, input) = (Entry::new(finding, &self.input.origin), &mut self.input);
        // A loss in the detector may come before the burst of an earlier frame, but not after it.
        if entry.psdu().is_some() {
            input.settled = input.settled.max(entry.span.start);
        }
        let place = input.pending.partition_point(|other| other.span.start <= entry.span.start);
        input.pending.insert(place, entry);
    }

    /// Takes the next of what [`take_samples`](airloom_phy::rx::Detector::take_samples) gives.
    pub fn push_samples(&mut self, samples: Excerpt) {
        self.input.history.push(samples);
    }

    /// Notes that every finding that starts before sample `settled` has been pushed, as
    /// [`Detector::settled`](airloom_phy::rx::Detector::settled) tells.
    pub fn advance(&mut self, settled: u64) {
        self.input.settled = self.input.settled.max(settled as i64);
    }

    /// Marks the end of the stream, so that [`pop`](Self::pop) gives all that is left.
    pub fn finish(&mut self) {
        self.input.is_finished = true;
    }

    /// The next finding, if nothing that is yet to be pushed can change it or come before it.
    ///
    /// # Errors
    /// None for a receiver's findings: an error means that the stages disagree with each other.
    pub fn pop(&mut self) -> Result<Option<Finding>, Error> {
        if self.ready.is_empty() {
            self.settle_next()?;
        }
        if self.ready.is_empty() {
            let oldest = self.oldest_open();
            self.input.history.forget_before(oldest - LEAD);
        }
        Ok(self.ready.pop_front().map(|entry| entry.finding))
    }

    /// No finding that [`pop`](Self::pop) has yet to give starts before this sample, counted at the
    /// channel's rate.
    pub fn settled(&self) -> u64 {
        let open = self.oldest_open();
        let recovered = (open - LONGEST_PREAMBLE).max(self.floor()).min(open);
        let ready = self.ready.front().map_or(recovered, |entry| entry.span.start);
        // A start is rounded to the nearest sample.
        (recovered.min(ready) - 1).max(0) as u64
    }

    /// The samples in the excerpts that it holds.
    pub fn stored_samples(&self) -> usize {
        self.input.history.stored_samples()
    }

    /// Makes the next findings ready, if the input allows.
    fn settle_next(&mut self) -> Result<(), Error> {
        if self.episode.is_none() {
            let Some(mut entry) = self.input.pending.pop_front() else { return Ok(()) };
            if entry.span.start < self.chain_until {
                entry.overlap = Overlap::Likely;
            }
            if entry.health == Health::Whole && entry.overlap == Overlap::Unlikely {
                self.release(entry);
            } else if self.input.has_settled(entry.span.start) {
                self.episode = Some(Episode::new(entry, self.floor()));
            } else {
                // An earlier finding may yet come.
                self.input.pending.push_front(entry);
            }
        }
        if let Some(episode) = &mut self.episode
            && let Some(entries) = episode.resolve(&mut self.input, &mut self.tools)?
        {
            self.chain_until = episode.chain_until(&entries);
            self.episode = None;
            entries.into_iter().for_each(|entry| self.release(entry));
        }
        Ok(())
    }

    fn release(&mut self, entry: Entry) {
        self.last_start = Some(entry.span.start);
        self.ready.push_back(entry);
    }

    /// The earliest start of a frame that may still be recovered without breaking the order.
    fn floor(&self) -> i64 {
        self.last_start.map_or(i64::MIN, |start| start + SAME_START)
    }

    /// The earliest start of a finding that has not been settled, or is yet to be pushed.
    fn oldest_open(&self) -> i64 {
        let pending = self.input.pending.front().map(|entry| entry.span.start);
        let held = [self.episode.as_ref().map(Episode::start), pending];
        held.into_iter().flatten().fold(self.input.settled, i64::min)
    }
}

impl Default for Canceller {
    fn default() -> Self {
        Self::new(true)
    }
}
