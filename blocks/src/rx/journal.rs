//! What a detector tells a [`CollisionCancel`](super::CollisionCancel): its findings in order, and
//! the samples around them.
//!
//! Messages have no back-pressure of their own. So the detector counts the samples that it has
//! lent out in notes which have not been read, and pauses while they are too many.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use airloom_phy::rx::{Detector, Dropped, Excerpt, Origin};
use futuresdr::runtime::dev::{BlockNotifier, WorkIo};

use crate::messages::TimedLoss;

/// The samples in unread notes at which the detector pauses: 16 MB.
const MAX_BACKLOG: usize = 1 << 21;

#[derive(Debug, Clone)]
pub(super) enum Note {
    /// An unbroken stretch of samples begins.
    Start(Origin),
    /// A burst that starts at this time has gone to the later stages.
    Burst(Duration),
    Dropped(Dropped),
    Samples(Excerpt),
    /// The stretch has ended.
    End,
    Gap(TimedLoss),
    /// All findings that start before this sample have been noted. It ends each report.
    Settled(u64, Arc<Loan>),
}

#[derive(Debug)]
struct Backlog {
    samples: AtomicUsize,
    shrunk: BlockNotifier,
}

impl Backlog {
    fn is_full(&self) -> bool {
        self.samples.load(Ordering::SeqCst) >= MAX_BACKLOG
    }
}

/// The samples of one report, which count as unread until this is dropped.
#[derive(Debug)]
pub(super) struct Loan {
    samples: usize,
    backlog: Arc<Backlog>,
}

impl Loan {
    /// Whether the detector waits for its notes to be read.
    pub fn has_paused_lender(&self) -> bool {
        self.backlog.is_full()
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if self.backlog.samples.fetch_sub(self.samples, Ordering::SeqCst) >= MAX_BACKLOG {
            self.backlog.shrunk.notify();
        }
    }
}

/// The notes of a detector's next report.
#[derive(Debug)]
pub(super) struct Journal {
    notes: Vec<Note>,
    is_in_stretch: bool,
    backlog: Arc<Backlog>,
}

impl Default for Journal {
    fn default() -> Self {
        let backlog = Backlog { samples: AtomicUsize::new(0), shrunk: BlockNotifier::new() };
        Self { notes: Vec::new(), is_in_stretch: false, backlog: Arc::new(backlog) }
    }
}

impl Journal {
    pub fn note(&mut self, note: Note) {
        self.is_in_stretch |= matches!(note, Note::Start(_));
        self.notes.push(note);
    }

    /// Ends the stretch, if there is one. `detector` must have given all its findings.
    pub fn end_stretch(&mut self, detector: &mut Detector) {
        if std::mem::take(&mut self.is_in_stretch) {
            self.notes.extend(detector.take_samples().map(Note::Samples));
            self.notes.push(Note::End);
        }
    }

    /// Whether the detector must take no more input for now. If so, `io` is set to wake it.
    pub fn must_wait(&self, io: &mut WorkIo) -> bool {
        let is_full = self.backlog.is_full();
        if is_full {
            io.block_on(self.backlog.shrunk.notified());
        }
        is_full
    }

    /// The notes since the last report.
    pub fn report(&mut self, detector: &mut Detector) -> Vec<Note> {
        self.notes.extend(detector.take_samples().map(Note::Samples));
        let len =
            |note: &Note| if let Note::Samples(lent) = note { lent.samples().len() } else { 0 };
        let samples = self.notes.iter().map(len).sum();
        self.backlog.samples.fetch_add(samples, Ordering::SeqCst);
        let loan = Loan { samples, backlog: Arc::clone(&self.backlog) };
        self.notes.push(Note::Settled(detector.settled(), Arc::new(loan)));
        std::mem::take(&mut self.notes)
    }
}
