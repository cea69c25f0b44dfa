//! What a graph and its blocks share in order to end a run.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::BlockNotifier;

use super::profile::Stopwatch;

/// Ends the run of a [`Graph`](super::Graph), before or after it has started.
#[derive(Debug, Clone, Default)]
pub struct Stopper(Arc<Request>);

#[derive(Debug, Default)]
struct Request {
    is_made: AtomicBool,
    /// The blocks that the runtime has yet to start.
    unstarted: AtomicUsize,
    notifier: BlockNotifier,
    error: Mutex<Option<anyhow::Error>>,
}

impl Stopper {
    /// Ends the sources now, and any block that is still running two seconds later.
    pub fn stop(&self) {
        self.0.is_made.store(true, Ordering::SeqCst);
        self.0.notifier.notify();
    }

    /// Whether a stop has been asked for, or a block has failed.
    pub fn is_stopped(&self) -> bool {
        self.0.is_made.load(Ordering::SeqCst)
    }

    /// Stops with `error`, unless another came first.
    pub(super) fn fail(&self, error: anyhow::Error) {
        lock(&self.0.error).get_or_insert(error);
        self.stop();
    }

    pub(super) fn expect_block(&self) {
        self.0.unstarted.fetch_add(1, Ordering::SeqCst);
    }

    /// Holds a block back until all have been started. The runtime discards a message to a block
    /// that has not, so the end of a short stream could be lost, and the run would never end.
    pub(super) async fn start_together(&self) {
        self.0.unstarted.fetch_sub(1, Ordering::SeqCst);
        while self.0.unstarted.load(Ordering::SeqCst) > 0 {
            Timer::after(Duration::from_micros(100)).await;
        }
    }

    pub(super) async fn requested(&self) {
        self.0.notifier.notified().await;
    }

    pub(super) fn take_error(&self) -> Option<anyhow::Error> {
        lock(&self.0.error).take()
    }
}

/// The graph's hold on one block.
#[derive(Debug, Default)]
pub(super) struct Control {
    pub name: String,
    has_inputs: AtomicBool,
    is_marked_source: AtomicBool,
    /// How many senders of each message input have yet to finish.
    senders: Mutex<HashMap<String, usize>>,
    is_halted: AtomicBool,
    /// Wakes the block while it waits inside `work` or a handler.
    pub interrupt: BlockNotifier,
    /// Wakes the block while it waits between them.
    pub inbox: OnceLock<BlockNotifier>,
    pub stopwatch: Stopwatch,
}

impl Control {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn add_stream_input(&self) {
        self.has_inputs.store(true, Ordering::SeqCst);
    }

    pub fn add_sender(&self, port: &str) {
        self.has_inputs.store(true, Ordering::SeqCst);
        *lock(&self.senders).entry(port.to_owned()).or_default() += 1;
    }

    /// Notes that a sender of `port` has finished, and says whether it was the last.
    pub fn remove_sender(&self, port: &str) -> bool {
        lock(&self.senders).get_mut(port).is_none_or(|left| {
            *left = left.saturating_sub(1);
            *left == 0
        })
    }

    pub fn has_senders(&self) -> bool {
        lock(&self.senders).values().any(|&left| left > 0)
    }

    pub fn mark_source(&self) {
        self.is_marked_source.store(true, Ordering::SeqCst);
    }

    pub fn is_source(&self) -> bool {
        self.is_marked_source.load(Ordering::SeqCst) || !self.has_inputs.load(Ordering::SeqCst)
    }

    pub fn halt(&self) {
        self.is_halted.store(true, Ordering::SeqCst);
        self.interrupt.notify();
        if let Some(inbox) = self.inbox.get() {
            inbox.notify();
        }
    }

    pub fn is_halted(&self) -> bool {
        self.is_halted.load(Ordering::SeqCst)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
