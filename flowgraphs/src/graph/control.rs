//! The state of one block that its graph can see and change.

use std::collections::HashMap;
use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::{Result, anyhow};
use futuresdr::futures::FutureExt;
use futuresdr::runtime::BlockId;
use futuresdr::runtime::dev::BlockNotifier;

use super::profile::Stopwatch;

/// What a graph and one of its blocks share.
#[derive(Debug, Default)]
pub(super) struct Control {
    pub name: String,
    /// Whether it takes its input at the pace of a clock, so that a backlog may last minutes.
    pub is_paced: bool,
    has_stream_inputs: AtomicBool,
    /// The blocks that its outputs are connected to.
    successors: Mutex<Vec<BlockId>>,
    is_marked_source: AtomicBool,
    /// How many senders of each message input have yet to finish.
    senders: Mutex<HashMap<String, usize>>,
    is_halted: AtomicBool,
    has_ended: AtomicBool,
    /// Counts each entry to and each return from the block's code, so it is odd in between.
    call_edges: AtomicU64,
    /// Wakes the block while it waits inside `work` or a handler.
    pub interrupt: BlockNotifier,
    /// Wakes the block while it waits between them.
    pub inbox: OnceLock<BlockNotifier>,
    pub stopwatch: Stopwatch,
}

impl Control {
    pub fn new(name: &str, is_paced: bool) -> Self {
        Self { name: name.to_owned(), is_paced, ..Self::default() }
    }

    pub fn add_stream_input(&self) {
        self.has_stream_inputs.store(true, Ordering::SeqCst);
    }

    pub fn has_stream_inputs(&self) -> bool {
        self.has_stream_inputs.load(Ordering::SeqCst)
    }

    pub fn add_successor(&self, block: BlockId) {
        lock(&self.successors).push(block);
    }

    pub fn successors(&self) -> Vec<BlockId> {
        lock(&self.successors).clone()
    }

    pub fn is_sink(&self) -> bool {
        lock(&self.successors).is_empty()
    }

    pub fn add_sender(&self, port: &str) {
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
        let has_inputs = self.has_stream_inputs() || !lock(&self.senders).is_empty();
        self.is_marked_source.load(Ordering::SeqCst) || !has_inputs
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

    pub fn mark_ended(&self) {
        self.has_ended.store(true, Ordering::SeqCst);
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Ordering::SeqCst)
    }

    /// Runs the block's own code, and turns a panic into an error.
    pub async fn call(&self, code: impl Future<Output = Result<()>>) -> Result<()> {
        let mut code = pin!(AssertUnwindSafe(code).catch_unwind());
        let watched = poll_fn(|context| {
            self.call_edges.fetch_add(1, Ordering::Relaxed);
            let outcome = self.stopwatch.time(|| code.as_mut().poll(context));
            self.call_edges.fetch_add(1, Ordering::Relaxed);
            outcome
        });
        // The panic hook has already printed the message.
        watched.await.unwrap_or_else(|_| Err(anyhow!("the block panicked")))
    }

    /// A number for the call in which the block holds a thread now, if it does.
    pub fn current_call(&self) -> Option<u64> {
        Some(self.call_edges.load(Ordering::Relaxed)).filter(|edges| edges % 2 == 1)
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
