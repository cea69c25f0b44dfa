//! What the name of a file tells.

use std::path::{Path, PathBuf};

use jiff::civil::DateTime;

use super::layout::Layout;
use super::{FREQUENCIES_HZ, SAMPLE_RATES_HZ, SampleFormat};
use crate::error::ErrorKind;
use crate::sigmf::{ARCHIVE_EXTENSION, DATA_EXTENSION, META_EXTENSION, time};

/// The ways of wrapping samples in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Raw,
    Wav,
    Npy,
    SigmfMeta,
    SigmfData,
    SigmfArchive,
}

impl Container {
    pub fn by_extension(path: &Path) -> Self {
        match extension(path).as_str() {
            "wav" | "wave" | "rf64" => Self::Wav,
            "npy" => Self::Npy,
            META_EXTENSION => Self::SigmfMeta,
            DATA_EXTENSION => Self::SigmfData,
            ARCHIVE_EXTENSION => Self::SigmfArchive,
            _ => Self::Raw,
        }
    }
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The existing file that is `base` plus an extension, in lower or upper case.
pub(crate) fn with_existing_extension(base: &Path, extension: &str) -> Option<PathBuf> {
    let mut paths =
        [extension.to_owned(), extension.to_ascii_uppercase()].into_iter().map(|text| {
            let mut name = base.as_os_str().to_owned();
            name.extend([".".as_ref(), std::ffi::OsStr::new(&text)]);
            PathBuf::from(name)
        });
    paths.find(|path| path.exists())
}

/// The format that an extension such as `.cs16` stands for.
pub(super) fn format_by_extension(path: &Path) -> Result<Option<SampleFormat>, ErrorKind> {
    let extension = extension(path);
    if SampleFormat::is_real_name(&extension) {
        let reason = format!("going by .{extension}; if they are I/Q pairs, say so with --format");
        return Err(ErrorKind::RealValued(reason));
    }
    Ok(extension.parse().ok())
}

/// Reads a name such as `gqrx_20261221_101500_5180000000_25000000_fc.raw`, whose time is in UTC.
pub(super) fn gqrx(path: &Path) -> Option<Layout> {
    let stem = path.file_stem()?.to_str()?.to_ascii_lowercase();
    let (_, fields) = stem.rsplit_once("gqrx_")?;
    let [date, clock, frequency, rate, kind, ..] = fields.split('_').collect::<Vec<_>>()[..] else {
        return None;
    };
    if !kind.starts_with("fc") {
        return None;
    }
    let start = DateTime::strptime("%Y%m%d %H%M%S", format!("{date} {clock}")).ok();
    Some(Layout {
        format: Some(SampleFormat::Cf32),
        sample_rate_hz: Some(rate.parse().ok().filter(|hz| SAMPLE_RATES_HZ.contains(hz))?),
        frequency_hz: Some(frequency.parse().ok().filter(|hz| FREQUENCIES_HZ.contains(hz))?),
        time: start.and_then(time::from_utc).map(|time| (0, time)),
        notes: vec!["took the format, sample rate and frequency from the gqrx file name".into()],
        ..Layout::default()
    })
}
