//! Sets up FutureSDR's process-wide state.

use std::fmt::Debug;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, io};

use airloom_formats::text::printable;
use anyhow::{Result, anyhow};
use futuresdr::runtime::config;
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use super::{buffers, environment};

/// The messages that a block's inbox holds before its senders wait.
const INBOX_LEN: u64 = 256;
/// The stream buffer after a block that asks for no size.
const BUFFER_BYTES: u64 = 256 << 10;

/// Makes FutureSDR fit for a command-line tool. Only the first call does anything.
///
/// - Messages go to standard error, unless a `tracing` subscriber is already set.
/// - The HTTP control port stays closed, unless `FUTURESDR_CTRLPORT_ENABLE` is set.
/// - A `config.toml` in the current folder is ignored, since FutureSDR would panic on a value in it
///   that it cannot parse. That takes a brief change of folder, so call this before starting threads.
/// - A value that FutureSDR would panic on in a `FUTURESDR_` variable or in the user's configuration
///   file is overridden, with a warning. If other threads run, it can only be logged as an error.
pub fn init() {
    if let Err(error) = try_init() {
        tracing::error!("{error}");
    }
}

/// As [`init`], for the first line of a program's `main`. On Linux it also sets `TMPDIR` to
/// `/dev/shm` if that has room, so that FutureSDR keeps its stream buffers in memory.
///
/// # Errors
/// If a FutureSDR setting is invalid and cannot be overridden. Making a graph would then panic.
pub fn init_program() -> Result<()> {
    buffers::prefer_shared_memory();
    try_init()
}

fn try_init() -> Result<()> {
    static OUTCOME: OnceLock<Result<()>> = OnceLock::new();
    let outcome = OUTCOME.get_or_init(|| {
        // An error means that the program has a subscriber of its own.
        let _ =
            tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Stderr));
        environment::override_invalid_settings()?;
        load_config_elsewhere();
        if env::var_os("FUTURESDR_CTRLPORT_ENABLE").is_none() {
            config::set("ctrlport_enable", false);
        }
        config::set("queue_size", INBOX_LEN);
        config::set("buffer_size", BUFFER_BYTES);
        Ok(())
    });
    outcome.as_ref().copied().map_err(|error| anyhow!("{error}"))
}

fn load_config_elsewhere() {
    let has_config = |folder: &Path| folder.join("config.toml").exists();
    let Some(home) = env::current_dir().ok().filter(|home| has_config(home)) else { return };
    let others = [env::temp_dir(), PathBuf::from("/"), PathBuf::from("/dev")];
    if others.iter().any(|other| !has_config(other) && env::set_current_dir(other).is_ok()) {
        config::config();
        if let Err(error) = env::set_current_dir(&home) {
            tracing::error!("cannot return to {}: {error}", home.display());
        }
    }
}

/// Prints airloom's notes, and everyone's warnings and errors, a line each.
struct Stderr;

impl<S: Subscriber> Layer<S> for Stderr {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        let is_ours = metadata.target().starts_with("airloom");
        *metadata.level() <= if is_ours { Level::INFO } else { Level::WARN }
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| text += &format!("{value:?}"));
        let heading = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            _ => "note",
        };
        // A progress bar may stand on a terminal's last line.
        let clear = if io::stderr().is_terminal() { "\r\x1b[K" } else { "" };
        // There is nowhere to report that standard error is closed.
        let _ =
            io::stderr().write_all(format!("{clear}{heading}: {}\n", printable(&text)).as_bytes());
    }
}
