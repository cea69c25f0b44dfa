//! Ctrl-C. The first ends a run in good order, and another ends the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use airloom_flowgraphs::{Graph, Stopper};
use anyhow::Result;

/// The status of a process that SIGINT has ended, as shells give it.
const INTERRUPTED: i32 = 130;
/// `timeout` and some terminals deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(300);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static RUNNING: Mutex<Option<Stopper>> = Mutex::new(None);

/// A flag that Ctrl-C, SIGTERM or SIGHUP sets from now on.
pub fn flag() -> Result<&'static AtomicBool> {
    let mut first = None;
    let outcome = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(INTERRUPTED);
        }
        IS_INTERRUPTED.store(true, Ordering::SeqCst);
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(Stopper::stop);
    });
    match outcome {
        Ok(()) | Err(ctrlc::Error::MultipleHandlers) => Ok(&IS_INTERRUPTED),
        Err(error) => Err(error.into()),
    }
}

/// Runs `graph` to its end, or until Ctrl-C.
pub fn run(graph: Graph) -> Result<()> {
    *RUNNING.lock().unwrap_or_else(PoisonError::into_inner) = Some(graph.stopper());
    if flag()?.load(Ordering::SeqCst) {
        graph.stopper().stop();
    }
    graph.run()?;
    if IS_INTERRUPTED.load(Ordering::SeqCst) {
        tracing::info!("interrupted");
    }
    Ok(())
}
