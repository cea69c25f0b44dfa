//! Passes on the samples around each burst, for a stage that looks at them again.
//!
//! The history moves its last samples to the front of its buffer now and then. If the older ones
//! are wanted, it moves them to another buffer instead, and the full one is passed on. So few
//! samples are copied for this, and none on idle air.

use std::collections::VecDeque;
use std::sync::Arc;

use num_complex::Complex32;

use super::Detector;
use crate::rx::Excerpt;

/// The most buffers that are kept to be used again.
const POOL: usize = 32;

#[derive(Default)]
pub(super) struct Archive {
    is_on: bool,
    /// The samples before this one are wanted, if there has been a burst.
    wanted_until: Option<i64>,
    /// The samples before this one have been passed on, if any have.
    passed_until: Option<i64>,
    ready: VecDeque<Excerpt>,
    /// The buffers that have been passed on, the latest last.
    pool: VecDeque<Arc<Vec<Complex32>>>,
}

impl Archive {
    pub fn restart(&mut self) {
        (self.wanted_until, self.passed_until) = (None, None);
        self.ready.clear();
    }

    /// Asks for the samples around a burst that begins at `start`.
    pub fn want(&mut self, start: i64) {
        self.wanted_until = self.is_on.then_some(start + Detector::KEPT_AFTER as i64);
    }

    /// Removes the first `count` of `samples`, which start with number `first`.
    pub fn forget(&mut self, first: i64, samples: &mut Vec<Complex32>, count: usize) {
        if self.due(first, samples).len() <= samples.len() - count {
            self.copy(first, samples);
            samples.drain(..count);
            return;
        }
        // The buffer that was used last is the likeliest to be in the cache.
        let free = self.pool.iter().rposition(|buffer| Arc::strong_count(buffer) == 1);
        let free = free.and_then(|index| Arc::into_inner(self.pool.remove(index)?));
        let mut next = free.unwrap_or_default();
        next.clear();
        next.extend_from_slice(&samples[count..]);
        let full = Arc::new(std::mem::replace(samples, next));
        self.passed_until = Some(first + full.len() as i64);
        if self.pool.len() == POOL {
            self.pool.pop_front();
        }
        self.pool.push_back(Arc::clone(&full));
        self.ready.push_back(Excerpt::new(first, full));
    }

    /// Passes on a copy of those of `samples` that are due. They start with number `first`.
    pub fn copy(&mut self, first: i64, samples: &[Complex32]) {
        let (due, end) = (self.due(first, samples), first + samples.len() as i64);
        if !due.is_empty() {
            self.ready.push_back(Excerpt::new(end - due.len() as i64, due.to_vec()));
            self.passed_until = Some(end);
        }
    }

    /// The end of `samples` that has not been passed on, if any of it is wanted.
    fn due<'a>(&self, first: i64, samples: &'a [Complex32]) -> &'a [Complex32] {
        let from = self.passed_until.map_or(first, |passed| passed.max(first));
        let is_wanted = self.wanted_until.is_some_and(|until| from < until);
        samples.get((from - first) as usize..).filter(|_| is_wanted).unwrap_or_default()
    }
}

impl Detector {
    /// The samples before the start of a burst that [`take_samples`](Self::take_samples) gives.
    pub const KEPT_BEFORE: usize = 1536;
    /// The samples from the start of a burst that it gives: over twice the longest frame.
    pub const KEPT_AFTER: usize = 1 << 18;

    /// Makes it keep the samples around each burst until [`take_samples`](Self::take_samples).
    pub fn keep_samples(&mut self) {
        self.history.archive.is_on = true;
    }

    /// Gives the samples that it has kept, in order. They are those of the input, apart from any
    /// that were not finite. Excerpts may overlap, and may hold more than is promised.
    ///
    /// While a frame is still arriving, the latest samples may be left for a later call.
    pub fn take_samples(&mut self) -> impl Iterator<Item = Excerpt> {
        if self.open.is_empty() {
            self.history.archive_until(self.end.unwrap_or(self.history.end()));
        }
        self.history.archive.ready.drain(..)
    }
}
