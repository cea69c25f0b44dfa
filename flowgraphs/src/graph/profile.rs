//! The time that each block takes, for those who set `AIRLOOM_PROFILE`.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use super::Control;

static IS_WANTED: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("AIRLOOM_PROFILE").is_some_and(|value| !value.is_empty()));

/// Counts the nanoseconds for which a block runs, and not those for which it awaits something.
#[derive(Debug, Default)]
pub(super) struct Stopwatch(AtomicU64);

impl Stopwatch {
    pub fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = IS_WANTED.then(Instant::now);
        let outcome = work();
        if let Some(start) = start {
            self.0.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        }
        outcome
    }

    fn milliseconds(&self) -> f64 {
        self.0.load(Ordering::Relaxed) as f64 / 1e6
    }
}

/// Logs a line for each block.
pub(super) fn report(blocks: &[Arc<Control>]) {
    let total: f64 = blocks.iter().map(|block| block.stopwatch.milliseconds()).sum();
    for block in blocks.iter().filter(|_| total > 0.0) {
        let own = block.stopwatch.milliseconds();
        tracing::info!("{:28} {own:9.1} ms {:5.1} %", block.name, 100.0 * own / total);
    }
}
