//! Blocks that watch a receiver and keep what they see.

mod clipping;
mod counter;
mod excerpt;
mod level_meter;
pub(crate) mod spectrum;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use counter::{Counts, FrameCounter};
pub use level_meter::{LevelMeter, Levels};

/// A view of a block's findings, during a run and after it.
#[derive(Debug, Default)]
pub struct Watch<T>(Arc<Mutex<T>>);

impl<T> Clone for Watch<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Watch<T> {
    /// Lends the findings to `read`. The block waits meanwhile.
    pub fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(&self.lock())
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
