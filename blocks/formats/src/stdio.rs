//! Standard input and output as plain files, free of the standard library's line buffering.

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

pub(crate) fn stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

#[cfg(not(windows))]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}
