//! The progress bar, which shows on a terminal once a file has taken a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use airloom_blocks::Error;
use airloom_blocks::io::FrameLog;
use airloom_blocks::messages::Frame;
use airloom_blocks::monitor::{Levels, Watch};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const STEP: Duration = Duration::from_millis(150);

/// Dropping it clears the bar.
pub struct Progress {
    bar: ProgressBar,
    /// Its thread runs for as long as the sender lives.
    updates: Option<(mpsc::Sender<()>, thread::JoinHandle<()>)>,
}

impl Progress {
    pub fn start(total_samples: Option<u64>, levels: Watch<Levels>) -> Self {
        let bar = ProgressBar::with_draw_target(total_samples, ProgressDrawTarget::hidden());
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}% {eta:>4} left") {
            bar.set_style(style);
        }
        let updates = (total_samples.is_some() && io::stderr().is_terminal()).then(|| {
            let ((sender, end), bar) = (mpsc::channel(), bar.clone());
            let update = move || {
                while end.recv_timeout(STEP) == Err(RecvTimeoutError::Timeout) {
                    if bar.is_hidden() {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.set_position(levels.with(Levels::samples));
                }
                bar.finish_and_clear();
            };
            (sender, thread::spawn(update))
        });
        Self { bar, updates }
    }

    /// Keeps what `log` prints from running into the bar. If `is_optional`, the run goes on without
    /// it once its reader has gone.
    pub fn above<L: FrameLog>(&self, log: L, is_optional: bool) -> Above<L> {
        Above { log, is_optional, bar: self.bar.clone(), waiting: Vec::new() }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.updates.take() {
            drop(sender);
            // A panic there has already been reported.
            let _ = thread.join();
        }
    }
}

/// A log that writes a batch of frames at a time, with the bar taken down.
pub struct Above<L> {
    log: L,
    is_optional: bool,
    bar: ProgressBar,
    waiting: Vec<Frame>,
}

impl<L: FrameLog> FrameLog for Above<L> {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        const BATCH: usize = 256;

        self.waiting.push(frame.clone());
        if self.waiting.len() < BATCH { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<(), Error> {
        let outcome = self.bar.suspend(|| {
            self.waiting.drain(..).try_for_each(|frame| self.log.write(&frame))?;
            self.log.flush()
        });
        outcome.or_else(|error| {
            if self.is_optional && error.is_closed_pipe() { Ok(()) } else { Err(error) }
        })
    }
}
