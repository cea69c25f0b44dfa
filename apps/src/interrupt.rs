//! Ctrl-C. The first ends a run in good order, and another ends the process with a failure.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use airloom_flowgraphs::{Graph, Stopper, is_reader_gone};
use airloom_formats::output::open_outputs;
use airloom_formats::text::printable;
use anyhow::Result;

use crate::say;

/// `timeout` and some terminals deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(300);
/// How long files get to be closed properly after a second interrupt.
const CLOSING_TIME: Duration = Duration::from_secs(1);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static RUNNING: Mutex<Running> = Mutex::new(Running::Nothing);

enum Running {
    Nothing,
    Graph(Stopper),
    Study,
}

/// Makes Ctrl-C, SIGTERM and SIGHUP end runs from now on, except those that are being ignored.
pub fn catch() -> Result<()> {
    let mut first = None;
    let handler = move || {
        // While this is held, the main thread cannot report a success.
        let running = running();
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            give_up(&running);
        }
        IS_INTERRUPTED.store(true, Ordering::SeqCst);
        if let Running::Graph(stopper) = &*running {
            stopper.stop();
        }
    };
    match keeping_ignored_signals(|| ctrlc::set_handler(handler)) {
        Ok(()) | Err(ctrlc::Error::MultipleHandlers) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Runs `graph` to its end, or until Ctrl-C.
pub fn run(graph: Graph) -> Result<()> {
    let (stopper, outputs) = (graph.stopper(), open_outputs().len());
    let outcome = during(Running::Graph(stopper.clone()), || {
        if IS_INTERRUPTED.load(Ordering::SeqCst) {
            stopper.stop();
        }
        graph.run()
    });
    if outcome.as_ref().is_err_and(is_reader_gone) && outputs > 1 {
        tracing::warn!("a pipe was closed, so the other outputs end early too");
    }
    if outcome.is_ok() && IS_INTERRUPTED.load(Ordering::SeqCst) {
        tracing::info!("interrupted");
    }
    outcome
}

/// Runs a study to its end, or until Ctrl-C.
pub fn run_study(args: airloom_sim::Args) -> Result<()> {
    during(Running::Study, || airloom_sim::run(args, &IS_INTERRUPTED))
}

fn during(what: Running, run: impl FnOnce() -> Result<()>) -> Result<()> {
    *running() = what;
    let outcome = catch().and_then(|()| run());
    *running() = Running::Nothing;
    outcome
}

fn running() -> MutexGuard<'static, Running> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Names what is incomplete, and ends the process.
fn give_up(running: &Running) -> ! {
    let files: Vec<_> = open_outputs().iter().map(|name| name.display().to_string()).collect();
    let writers = match running {
        Running::Nothing => String::new(),
        Running::Graph(stopper) => stopper.running_sinks().join(", "),
        Running::Study => "the study, whose table and plot come last".to_owned(),
    };
    let message = match (files.join(", "), writers) {
        (files, writers) if files.is_empty() && writers.is_empty() => "the run".to_owned(),
        (files, writers) if files.is_empty() => format!("the output of {writers}"),
        (files, writers) if writers.is_empty() => files,
        (files, writers) => format!("{files} (from {writers})"),
    };
    // Standard error may lead to the same paused reader.
    let saying = thread::spawn(move || {
        say(format_args!("error: interrupted again; incomplete: {}", printable(&message)));
    });
    let stopper = if let Running::Graph(stopper) = running { Some(stopper) } else { None };
    stopper.inspect(|stopper| stopper.abort());
    let is_closing = || stopper.is_some_and(|stopper| !stopper.running_sinks().is_empty());
    let start = Instant::now();
    while (is_closing() || !saying.is_finished()) && start.elapsed() < CLOSING_TIME {
        thread::sleep(Duration::from_millis(10));
    }
    std::process::exit(1)
}

/// Calls `install`, and then ignores again each signal that was ignored before, as under `nohup`.
#[cfg(unix)]
#[allow(unsafe_code)]
fn keeping_ignored_signals<T>(install: impl FnOnce() -> T) -> T {
    let is_ignored = |&signal: &libc::c_int| {
        // SAFETY: All zeros are a valid `sigaction`. With no new action, the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    };
    let signals = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
    let ignored: Vec<_> = signals.into_iter().filter(is_ignored).collect();
    let outcome = install();
    for signal in ignored {
        // SAFETY: Ignoring a signal installs no handler.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    outcome
}

#[cfg(not(unix))]
fn keeping_ignored_signals<T>(install: impl FnOnce() -> T) -> T {
    install()
}
