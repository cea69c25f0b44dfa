//! The crate's error: a file, and what is wrong with it.

use std::io;
use std::path::{Path, PathBuf};

use crate::text::printable;

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file that cannot be read or written. The message names the file and the cause, and is safe
/// to print on a terminal.
#[derive(Debug, thiserror::Error)]
#[error("{}", printable(&format!("{}: {kind}", path.display())))]
pub struct Error {
    path: PathBuf,
    kind: ErrorKind,
}

impl Error {
    /// The file at fault, or `standard input` or `standard output`.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match &error.kind {
            ErrorKind::Io(cause) => cause.kind(),
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The path names a folder.
    #[error("this is a folder; name a file in it")]
    Folder,
    /// The file holds something other than what was asked for.
    #[error("this is {found}, not {expected}")]
    WrongContent {
        /// What it holds.
        found: &'static str,
        /// What it should hold, and how to get there.
        expected: &'static str,
    },
    /// The samples have no Q component. The text says how that is known.
    #[error("the samples are real-valued ({0}), but complex samples with I and Q are needed")]
    RealValued(String),
    /// Neither the name, nor a header, nor the samples tell the sample format.
    #[error("cannot tell the sample format; give it with --format (cf32, cs16, cs8, cu8, ...)")]
    UnknownFormat,
    /// A capture holds packets other than 802.11 frames.
    #[error(
        "the link type is {name} ({number}); capture in monitor mode, \
         as radiotap (127), Prism (119) or bare 802.11 (105)"
    )]
    LinkType {
        /// The number in the registry of link types.
        number: u32,
        /// Its name there.
        name: String,
    },
    /// One record of a capture is damaged. The records after it can still be read.
    #[error("record {number} is damaged: {reason}")]
    BadRecord {
        /// The record's number, from 1.
        number: u64,
        /// What is wrong with it.
        reason: String,
    },
    /// A capture ends in the middle of a record.
    #[error("the capture is cut short after {records} records, or the next one is over 4 MiB")]
    CutShort {
        /// How many whole records came before.
        records: u64,
    },
    /// A header or metadata makes no sense.
    #[error("{0}")]
    Malformed(String),
    /// The file or the request is sound, but beyond what this crate or the format can do.
    #[error("{0}")]
    Unsupported(String),
    /// A part of the file exceeds a limit.
    #[error("{what} exceeds the limit of {limit} {unit}")]
    TooLarge {
        /// The part.
        what: &'static str,
        /// The most that is accepted.
        limit: u64,
        /// What the limit counts.
        unit: &'static str,
    },
    /// Writing here would destroy the input.
    #[error("this file is part of the input; choose another name for the output")]
    WouldOverwriteInput,
    /// Writing here would leave the samples of another recording without their description.
    #[error("this file describes another recording; choose another name for the output")]
    WouldOverwriteMetadata,
}

impl ErrorKind {
    pub(crate) fn at(self, path: &Path) -> Error {
        Error { path: path.to_owned(), kind: self }
    }
}

/// Attaches the file to a cause.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<ErrorKind>> At<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| cause.into().at(path))
    }
}
