//! The samples that radios have delivered and no block has yet taken.
//!
//! Work that a receiver can do without stops while they are many, so that no samples are lost for
//! its sake. All radios of a process share its CPU time, and so one count.

use std::sync::atomic::{AtomicUsize, Ordering};

use airloom_phy::rx::Origin;

/// An eighth of what a radio's source can hold, and 26 ms at 20 MS/s.
const MAX_SAMPLES: usize = 1 << 19;

static WAITING_SAMPLES: AtomicUsize = AtomicUsize::new(0);

/// Samples that count as waiting until this is dropped.
#[derive(Debug)]
pub(super) struct Waiting(usize);

impl Waiting {
    pub fn new(samples: usize) -> Self {
        WAITING_SAMPLES.fetch_add(samples, Ordering::Relaxed);
        Self(samples)
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        WAITING_SAMPLES.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// Whether to skip optional work on a frame from `origin`. For a recording it is never so.
pub(crate) fn must_give_way(origin: &Origin) -> bool {
    origin.is_live && WAITING_SAMPLES.load(Ordering::Relaxed) > MAX_SAMPLES
}
