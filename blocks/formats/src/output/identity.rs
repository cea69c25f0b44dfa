//! Telling whether two names lead to one file.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::stdio;

/// Whether writing to one path would change what the other holds.
///
/// It sees through symbolic links and, on Unix, hard links, and compares paths that do not exist
/// yet by where they would be created. Devices such as `/dev/null` hold nothing, so they never
/// match. `-` is an ordinary name here: see [`is_stdin`] and [`is_stdout`].
pub fn same_file(a: impl AsRef<Path>, b: impl AsRef<Path>) -> bool {
    let (a, b) = (a.as_ref(), b.as_ref());
    match (fs::metadata(a), fs::metadata(b)) {
        (Ok(a), Ok(b)) if cfg!(unix) => same_node(&a, &b),
        _ => resolve(a) == resolve(b),
    }
}

/// Whether `path` is the file or pipe on standard input. Always false outside Unix.
pub fn is_stdin(path: impl AsRef<Path>) -> bool {
    is_open_as(path.as_ref(), stdio::stdin())
}

/// Whether `path` is the file or pipe on standard output. Always false outside Unix.
pub fn is_stdout(path: impl AsRef<Path>) -> bool {
    is_open_as(path.as_ref(), stdio::stdout())
}

fn is_open_as(path: &Path, stream: io::Result<File>) -> bool {
    let both = (fs::metadata(path), stream.and_then(|file| file.metadata()));
    matches!(both, (Ok(a), Ok(b)) if same_node(&a, &b))
}

/// Compares metadata rather than open handles, because opening a FIFO blocks.
#[cfg(unix)]
fn same_node(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    (a.dev(), a.ino()) == (b.dev(), b.ino()) && !a.file_type().is_char_device()
}

#[cfg(not(unix))]
fn same_node(_: &Metadata, _: &Metadata) -> bool {
    false
}

/// Where a file is or would be created, following links whose target is missing too.
fn resolve(path: &Path) -> PathBuf {
    /// Linux gives up after as many.
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path)
}
