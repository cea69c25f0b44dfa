//! What every output shares: whole records, errors that name the file, a check that an output is
//! not the input, and [`all_or_none`] to open several.
//!
//! ```
//! use std::io::Write;
//! use airloom_formats::output::Output;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("frames.txt");
//! let mut output = Output::create(&path)?;
//! writeln!(output, "frame {} at {} Mb/s", 1, 54)?; // One call is one record.
//! output.flush()?;
//! assert_eq!(std::fs::read_to_string(&path)?, "frame 1 at 54 Mb/s\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod contents;
mod identity;
mod opening;
mod records;

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

pub use contents::Contents;
pub use identity::{is_stdin, is_stdout, same_file};
use opening::Deferred;
pub use opening::{all_or_none, check_writable};
use records::Records;

use crate::error::{At, Error, ErrorKind, Result};
use crate::stdio;

/// How many bytes are gathered before they are written without a flush.
const BUFFER_LEN: usize = 64 * 1024;

/// The name of each [`Output`], which lives as long as that does.
static NAMES: Mutex<Vec<Weak<Path>>> = Mutex::new(Vec::new());

/// A buffered file or standard output that holds only whole records.
///
/// Each call of `write`, `write_all`, `write!` or `writeln!` is one record, so build a record
/// first if a serialiser would write it in pieces. When a write fails, as on a full disk, a regular
/// file is cut back to its last whole record and all later writes fail too. Errors keep their
/// [`io::ErrorKind`] and name the file.
///
/// Dropping it flushes, but only [`flush`](Write::flush) reports an error.
#[derive(Debug)]
pub struct Output {
    name: Arc<Path>,
    file: File,
    deferred: Deferred,
    records: Records,
    failure: Option<(io::ErrorKind, String)>,
}

impl Output {
    /// Creates or empties a file, or takes standard output for `-`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (name, opened) = if stdio::is_dash(path) {
            let name = Path::new("standard output");
            (name, stdio::stdout().and_then(|file| opening::adopt(name, file)))
        } else if path.is_dir() {
            return Err(ErrorKind::Folder.at(path));
        } else {
            (path, opening::create(path))
        };
        let (file, deferred) = opened.at(name)?;
        let name = Arc::from(name);
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        names.retain(|name| name.strong_count() > 0);
        names.push(Arc::downgrade(&name));
        Ok(Self { name, file, deferred, records: Records::default(), failure: None })
    }

    /// As [`create`](Self::create), with a warning if the name stands for other `contents`.
    pub fn create_for(path: impl AsRef<Path>, contents: Contents) -> Result<Self> {
        Self::create(&path).inspect(|_| contents.check_name(&path))
    }

    pub(crate) fn push(&mut self, record: &[u8]) -> Result<()> {
        self.check()?;
        self.records.push(record);
        if self.records.len() >= BUFFER_LEN { self.send() } else { Ok(()) }
    }

    pub(crate) fn send(&mut self) -> Result<()> {
        self.check()?;
        let sent = self.deferred.with(|bytes| self.records.send(bytes));
        let sent = sent.unwrap_or_else(|| self.records.send(&mut self.file));
        let Err((error, torn_len)) = sent else { return Ok(()) };
        // The failed write is the error to report, whether or not the file can be mended.
        let _ = self.cut_back(torn_len);
        self.failure = Some((error.kind(), error.to_string()));
        Err(error).at(&self.name)
    }

    /// The size of the file so far, if it is a regular one.
    pub(crate) fn file_len(&self) -> Option<u64> {
        let about = self.file.metadata().ok().filter(|about| about.is_file())?;
        Some(self.deferred.with(|bytes| bytes.len() as u64).unwrap_or(about.len()))
    }

    /// Replaces the start of a regular file, for headers that hold a length.
    pub(crate) fn rewrite_start(&mut self, header: &[u8]) -> Result<()> {
        if let Some(written) = self.deferred.with(|bytes| io::Cursor::new(bytes).write_all(header))
        {
            return written.at(&self.name);
        }
        self.file.rewind().at(&self.name)?;
        self.file.write_all(header).at(&self.name)?;
        self.file.seek(SeekFrom::End(0)).map(drop).at(&self.name)
    }

    fn check(&self) -> Result<()> {
        match &self.failure {
            Some((kind, message)) => Err(io::Error::new(*kind, message.clone())).at(&self.name),
            None => Ok(()),
        }
    }

    fn cut_back(&mut self, torn_len: usize) -> io::Result<()> {
        let end = self.file.stream_position()?;
        // Redirected output may share its file, and what follows our bytes is not ours to cut.
        if self.file_len() == Some(end) {
            let whole = end.saturating_sub(torn_len as u64);
            self.file.set_len(whole)?;
            self.file.seek(SeekFrom::Start(whole))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, record: &[u8]) -> io::Result<usize> {
        self.push(record)?;
        Ok(record.len())
    }

    fn write_fmt(&mut self, record: std::fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(record.to_string().as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.send()?)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.send();
    }
}

/// The name of every [`Output`] of this process that is still open, and so may be incomplete.
pub fn open_outputs() -> Vec<PathBuf> {
    let names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.iter().filter_map(Weak::upgrade).map(|name| name.to_path_buf()).collect()
}

/// Whether an error, or one of its sources, says that the reader of a pipe has gone.
///
/// That is how `head` or a closed Wireshark ends a run, so it seldom deserves a message.
pub fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    std::iter::successors(Some(error), |error| error.source()).any(|error| {
        let cause = match error.downcast_ref::<Error>().map(Error::kind) {
            Some(ErrorKind::Io(cause)) => Some(cause),
            _ => error.downcast_ref::<io::Error>(),
        };
        cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    })
}
