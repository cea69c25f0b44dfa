//! Sets up FutureSDR's process-wide state.

use std::fmt::Debug;
use std::io::{IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::{env, io};

use airloom_formats::text::printable;
use anyhow::Context as _;
use futuresdr::runtime::config;
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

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
pub fn init() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // An error means that the program has a subscriber of its own.
        let _ =
            tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Stderr));
        load_config_elsewhere();
        if env::var_os("FUTURESDR_CTRLPORT_ENABLE").is_none() {
            config::set("ctrlport_enable", false);
        }
        config::set("queue_size", INBOX_LEN);
        config::set("buffer_size", BUFFER_BYTES);
    });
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

/// FutureSDR maps each stream buffer from a temporary file, and panics if it cannot make one.
pub(super) fn check_room_for_buffers() -> anyhow::Result<()> {
    /// A file is twice as long as its buffer at first.
    const FILE_BYTES: u64 = 1 << 20;

    let try_one = || {
        let mut file = tempfile::tempfile()?;
        file.set_len(FILE_BYTES)?;
        io::copy(&mut io::repeat(0).take(FILE_BYTES / 2), &mut file)
    };
    try_one().map(drop).with_context(|| {
        let folder = env::temp_dir();
        format!("cannot make stream buffers in {}; set TMPDIR to another folder", folder.display())
    })
}
