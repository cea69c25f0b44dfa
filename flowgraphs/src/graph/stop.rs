//! The handle that ends a run.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use airloom_formats::output::is_closed_pipe;
use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::BlockNotifier;

use super::control::{Control, lock};

/// Ends the run of a [`Graph`](super::Graph), before or after it has started.
#[derive(Debug, Clone, Default)]
pub struct Stopper(Arc<Request>);

#[derive(Debug, Default)]
struct Request {
    ends_sources: AtomicBool,
    /// Set by a stop or an error, but not by a graph that comes to its own end.
    is_urgent: AtomicBool,
    blocks: Mutex<Vec<Arc<Control>>>,
    /// The blocks that the runtime has yet to start.
    unstarted: AtomicUsize,
    notifier: BlockNotifier,
    error: Mutex<Option<anyhow::Error>>,
}

impl Stopper {
    /// Ends the sources now. The other blocks finish what is on its way, however long the reader of
    /// an output takes. Blocks that do not end with their inputs are ended after two seconds in
    /// which no output is being written, and a throttle or a transmitting radio after two seconds.
    pub fn stop(&self) {
        self.0.is_urgent.store(true, Ordering::SeqCst);
        self.end_sources();
    }

    /// Ends every block now, so that what is on its way is lost and the run fails. Each sink still
    /// completes its file, unless it is waiting for a reader.
    pub fn abort(&self) {
        self.abort_with(anyhow::anyhow!("the run was aborted"));
    }

    /// Whether a stop has been asked for, or a block has failed.
    pub fn is_stopped(&self) -> bool {
        self.0.ends_sources.load(Ordering::SeqCst)
    }

    /// The names of the blocks that feed no other block and have yet to end.
    pub fn running_sinks(&self) -> Vec<String> {
        let blocks = lock(&self.0.blocks);
        let running = blocks.iter().filter(|block| block.is_sink() && !block.has_ended());
        running.map(|block| block.name.clone()).collect()
    }

    pub(super) fn end_sources(&self) {
        self.0.ends_sources.store(true, Ordering::SeqCst);
        self.0.notifier.notify();
    }

    pub(super) fn is_urgent(&self) -> bool {
        self.0.is_urgent.load(Ordering::SeqCst)
    }

    /// Stops with `error`, unless another came first. A closed pipe often counts as a normal end,
    /// so it hides no other error.
    pub(super) fn fail(&self, error: anyhow::Error) {
        let mut first = lock(&self.0.error);
        if first.as_ref().is_none_or(is_reader_gone) {
            *first = Some(error);
        }
        self.stop();
    }

    pub(super) fn abort_with(&self, error: anyhow::Error) {
        self.fail(error);
        lock(&self.0.blocks).iter().for_each(|block| block.halt());
    }

    pub(super) fn expect_block(&self, block: Arc<Control>) {
        lock(&self.0.blocks).push(block);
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

/// Whether a run failed only because the reader of an output closed its pipe, as `head` does.
pub fn is_reader_gone(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        is_closed_pipe(cause)
            || cause.downcast_ref().is_some_and(airloom_blocks::Error::is_closed_pipe)
    })
}
