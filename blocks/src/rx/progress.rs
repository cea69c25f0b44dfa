//! How a branch of a receiver tells a [`FrameMerge`](super::FrameMerge) how far it has got.
//!
//! The detector knows up to when the air has been searched, and the FCS check knows which bursts
//! have come through the stages between them. So [`Progress`] goes from the first to the second,
//! which sends a [`Batch`] on. The streams carry nothing extra, and any stage fits between them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use airloom_phy::rx::Reception;
use futuresdr::runtime::Pmt;
use futuresdr::runtime::dev::{BlockNotifier, WorkIo};

use super::journal::Note;
use crate::messages::{Frame, TimedLoss, seconds};

/// A detector's report. Times count from the first sample of the input.
#[derive(Debug, Clone, Default)]
pub(super) struct Progress {
    /// Counts the reports from 1, so that one which arrives twice is used once.
    pub number: u64,
    /// Every burst and loss that starts before this has left the detector.
    pub settled: Duration,
    /// The start of the last burst that has.
    pub last_burst: Option<Duration>,
    /// The time of the first sample since the Unix epoch, if known.
    pub start_time: Option<Duration>,
    /// The losses since the last report.
    pub losses: Vec<TimedLoss>,
    /// What a [`CollisionCancel`](super::CollisionCancel) needs to know since the last report.
    pub notes: Vec<Note>,
}

/// One output of a receiver.
#[derive(Debug, Clone)]
pub(super) enum Event {
    Frame(Frame),
    /// A loss after decoding.
    BadFrame(TimedLoss),
    /// A loss in the detector. These keep no fixed order with the other two.
    Undecoded(TimedLoss),
}

impl Event {
    pub fn time(&self) -> Duration {
        seconds(match self {
            Self::Frame(frame) => frame.reception.time_s(),
            Self::BadFrame(loss) | Self::Undecoded(loss) => loss.time_s,
        })
    }
}

/// The message of an `events` port.
#[derive(Debug, Clone)]
pub(super) struct Batch {
    /// Tells branches apart, and orders their simultaneous events.
    pub branch: u64,
    pub events: Vec<Event>,
    /// No later batch has an event before this. It is [`Duration::MAX`] in the last one.
    pub settled: Duration,
    pub start_time: Option<Duration>,
    /// To be kept for as long as any of the events is.
    pub receipt: Arc<Receipt>,
}

/// Wakes a branch when a merge has passed one of its batches on.
#[derive(Debug)]
pub(super) struct Receipt(BlockNotifier);

impl Drop for Receipt {
    fn drop(&mut self) {
        self.0.notify();
    }
}

/// The sending end of an `events` port.
///
/// A merge has one inbox for all branches, so it cannot make just one of them wait. A branch
/// therefore watches how much of its output is still held, and pauses itself.
#[derive(Debug)]
pub(super) struct Branch {
    id: u64,
    pub events: Vec<Event>,
    pub start_time: Option<Duration>,
    settled: Duration,
    /// For each batch that a merge may still hold: the time of its first event, and their number.
    held: VecDeque<(Duration, usize, Weak<Receipt>)>,
    held_events: usize,
    released: BlockNotifier,
}

impl Default for Branch {
    fn default() -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            events: Vec::new(),
            start_time: None,
            settled: Duration::ZERO,
            held: VecDeque::new(),
            held_events: 0,
            released: BlockNotifier::new(),
        }
    }
}

impl Branch {
    /// Three times the longest frame. A branch on the same source may lag by one frame, and
    /// would starve if this one paused sooner.
    const MAX_LEAD: Duration = Duration::from_millis(250);
    /// So few events may be held however long they span.
    const FEW_EVENTS: usize = 256;
    /// More than [`Self::MAX_LEAD`] of any air holds, for a clock that stands still.
    const MAX_EVENTS: usize = 1 << 17;

    /// Whether the block must pause for the other branches. If so, `io` is set to wake it.
    pub fn must_wait(&mut self, io: &mut WorkIo) -> bool {
        while let Some((_, count, _)) = self.held.front().filter(|held| held.2.strong_count() == 0)
        {
            self.held_events -= count;
            self.held.pop_front();
        }
        let ends = self.held.front().zip(self.held.back());
        let lead = ends.map_or(Duration::ZERO, |(first, last)| last.0.saturating_sub(first.0));
        let most = if lead > Self::MAX_LEAD { Self::FEW_EVENTS } else { Self::MAX_EVENTS };
        if self.held_events > most {
            io.block_on(self.released.notified());
        }
        self.held_events > most
    }

    /// The message with the events so far, unless there is nothing new to say.
    pub fn batch(&mut self, settled: Duration) -> Option<Pmt> {
        if self.events.is_empty() && settled <= self.settled {
            return None;
        }
        self.settled = self.settled.max(settled);
        let receipt = Arc::new(Receipt(self.released.clone()));
        if let Some(first) = self.events.first() {
            self.held.push_back((first.time(), self.events.len(), Arc::downgrade(&receipt)));
            self.held_events += self.events.len();
        }
        Some(Pmt::Any(Box::new(Batch {
            branch: self.id,
            events: std::mem::take(&mut self.events),
            settled: self.settled,
            start_time: self.start_time,
            receipt,
        })))
    }
}

/// Works out up to when a chain's output is complete, at its last block.
#[derive(Debug, Default)]
pub(super) struct Watermark {
    detector: Option<Progress>,
    /// The start of the last PSDU, and whether an upper layer with the same start is to follow.
    last_psdu: Option<(Duration, bool)>,
}

impl Watermark {
    /// Half the least distance between bursts, since a stage may refine a burst's start.
    pub const TOLERANCE: Duration = Duration::from_micros(4);

    /// Takes a detector's report, and moves its losses to `branch`.
    pub fn note_progress(&mut self, progress: &Progress, branch: &mut Branch) {
        if self.detector.as_ref().is_none_or(|last| last.number < progress.number) {
            branch.events.extend(progress.losses.iter().copied().map(Event::Undecoded));
            branch.start_time = progress.start_time;
            self.detector = Some(Progress { losses: Vec::new(), notes: Vec::new(), ..*progress });
        }
    }

    pub fn note_psdu(&mut self, reception: &Reception) {
        self.last_psdu = Some((seconds(reception.time_s()), reception.upper_layer().is_some()));
    }

    /// Whether it is still open if a detector reports. One that does has done so before its
    /// first burst, so the answer is known at the first call of `work` after the first PSDU.
    pub fn is_blank(&self) -> bool {
        self.detector.is_none() && self.last_psdu.is_none()
    }

    /// Nothing that is yet to come starts before this.
    pub fn settled(&self) -> Duration {
        let decoded = self.last_psdu.map_or(Duration::ZERO, |(start, _)| start);
        let Some(detector) = &self.detector else { return decoded };
        let is_drained = detector.last_burst.is_none_or(|burst| {
            self.last_psdu.is_some_and(|(start, has_more)| {
                !has_more && start.saturating_add(Self::TOLERANCE) >= burst
            })
        });
        if is_drained { detector.settled } else { detector.settled.min(decoded) }
    }
}
