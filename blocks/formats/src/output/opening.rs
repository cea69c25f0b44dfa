//! Opening several outputs so that a failure leaves all of them as they were.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{At, Error, Result};

thread_local! {
    /// Inside [`all_or_none`], the outputs that have been opened so far.
    static PENDING: RefCell<Option<Vec<Pending>>> = const { RefCell::new(None) };
}

/// Calls `open`, and changes no file unless it succeeds.
///
/// Each [`Output`](super::Output) that `open` creates on this thread is opened but not emptied, and
/// what is written to it waits in memory. On success the files are emptied and get those bytes. On
/// failure old files keep their contents, and new ones are removed. A nested call joins the outer one.
///
/// ```
/// use airloom_formats::output::{Output, all_or_none};
///
/// # let folder = tempfile::tempdir()?;
/// # let (old, unwritable) = (folder.path().join("old.txt"), folder.path().join("no/new.txt"));
/// std::fs::write(&old, "results")?;
/// let both = all_or_none(|| Output::create(&old).and(Output::create(&unwritable)));
/// assert!(both.is_err());
/// assert_eq!(std::fs::read_to_string(&old)?, "results");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// That of `open`, or if the first bytes cannot be written.
pub fn all_or_none<T, E: From<Error>>(open: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    /// Ends the scope even if `open` panics.
    struct Scope;

    impl Drop for Scope {
        fn drop(&mut self) {
            PENDING.set(None);
        }
    }

    if is_deferring() {
        return open();
    }
    PENDING.set(Some(Vec::new()));
    let _scope = Scope;
    let opened = open()?;
    PENDING.take().into_iter().flatten().try_for_each(Pending::commit)?;
    Ok(opened)
}

/// Finds out whether a file that will be created later can be, and leaves no trace. A named pipe is
/// not tried, since its reader would take that for the end.
///
/// # Errors
/// If the file cannot be opened for writing.
pub fn check_writable(path: impl AsRef<Path>) -> io::Result<()> {
    let path = path.as_ref();
    match fs::metadata(path) {
        Ok(about) if about.is_dir() => Err(io::Error::other("it is a folder")),
        #[cfg(unix)]
        Ok(about) if std::os::unix::fs::FileTypeExt::is_fifo(&about.file_type()) => Ok(()),
        Ok(_) => File::options().write(true).open(path).map(drop),
        Err(_) => File::create(path).and_then(|_| fs::remove_file(path.canonicalize()?)),
    }
}

fn is_deferring() -> bool {
    PENDING.with_borrow(Option::is_some)
}

/// The bytes of an output that may not be written yet. It holds `None` once they may.
#[derive(Debug, Clone, Default)]
pub(super) struct Deferred(Arc<Mutex<Option<Vec<u8>>>>);

impl Deferred {
    /// Calls `change` with the waiting bytes, if writes are still deferred.
    pub fn with<T>(&self, change: impl FnOnce(&mut Vec<u8>) -> T) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).as_mut().map(change)
    }
}

/// Creates or empties a file, or prepares to inside [`all_or_none`].
pub(super) fn create(path: &Path) -> io::Result<(File, Deferred)> {
    let is_new = !path.exists();
    let file = File::options().write(true).create(true).truncate(!is_deferring()).open(path)?;
    let created = is_new.then(|| path.canonicalize().ok()).flatten();
    let is_regular = file.metadata()?.is_file();
    defer(path, file, created, is_regular)
}

/// Takes standard output, which is never emptied.
pub(super) fn adopt(name: &Path, file: File) -> io::Result<(File, Deferred)> {
    defer(name, file, None, false)
}

fn defer(
    name: &Path,
    file: File,
    created: Option<PathBuf>,
    needs_emptying: bool,
) -> io::Result<(File, Deferred)> {
    PENDING.with_borrow_mut(|outputs| {
        let Some(outputs) = outputs else { return Ok((file, Deferred::default())) };
        let bytes = Deferred(Arc::new(Mutex::new(Some(Vec::new()))));
        let name = name.to_owned();
        let pending = Pending { name, file, created, needs_emptying, bytes: bytes.clone() };
        let file = pending.file.try_clone()?;
        outputs.push(pending);
        Ok((file, bytes))
    })
}

/// An output that is open but unchanged. Dropping it removes the file if that is new.
struct Pending {
    name: PathBuf,
    file: File,
    created: Option<PathBuf>,
    needs_emptying: bool,
    bytes: Deferred,
}

impl Pending {
    fn commit(mut self) -> Result<()> {
        self.created = None;
        let mut bytes = self.bytes.0.lock().unwrap_or_else(PoisonError::into_inner);
        if self.needs_emptying {
            self.file.set_len(0).at(&self.name)?;
        }
        match self.file.write_all(&bytes.take().unwrap_or_default()) {
            // The output notices this itself at its next write.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome.at(&self.name),
        }
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some(path) = &self.created {
            // The failure to open is the error to report.
            let _ = fs::remove_file(path);
        }
    }
}
