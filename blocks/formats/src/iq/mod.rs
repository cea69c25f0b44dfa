//! Recordings of complex samples: raw files and pipes, WAV, NumPy and SigMF.
//!
//! [`Reader`] works out what a recording is. Options override metadata, and metadata overrides
//! guesses; [`Info::notes`] tells the user what was assumed. [`Writer`] picks the container from
//! the extension. Integer samples are scaled so that full scale is 1.0.
//!
//! ```
//! use airloom_formats::iq::{ReadOptions, Reader, SampleFormat};
//! use num_complex::Complex32;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("capture.sc16");
//! std::fs::write(&path, [0x00, 0x40, 0x00, 0x80])?;
//! let mut reader = Reader::open(&path, &ReadOptions::default())?;
//! assert_eq!(reader.info().format, SampleFormat::Cs16);
//!
//! let mut samples = [Complex32::ZERO; 4096];
//! let count = reader.read(&mut samples)?;
//! assert_eq!(samples[..count], [Complex32::new(0.5, -1.0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod content;
mod convert;
mod format;
mod info;
pub(crate) mod layout;
pub(crate) mod name;
mod npy;
mod open;
mod reader;
mod sniff;
mod wav;
mod writer;

pub use format::{ParseFormatError, SampleFormat};
pub use info::{Info, ReadOptions};
pub use reader::Reader;
pub use sniff::sniff;
pub use writer::{WriteOptions, Writer, output_paths, records_rate};

use crate::error::ErrorKind;

/// The sample rates that the SigMF schema allows, which is ample for any other file too.
pub(crate) const SAMPLE_RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=1e12;
/// The frequencies that the SigMF schema allows.
pub(crate) const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = -1e12..=1e12;

/// Refuses a caller's sample rate or frequency if no recording could have it.
pub(crate) fn check_tuning(
    sample_rate_hz: Option<f64>,
    frequency_hz: Option<f64>,
) -> Result<(), ErrorKind> {
    for (what, value, range) in [
        ("sample rate", sample_rate_hz, SAMPLE_RATES_HZ),
        ("frequency", frequency_hz, FREQUENCIES_HZ),
    ] {
        if let Some(hz) = value.filter(|hz| !range.contains(hz)) {
            let (low, high) = range.into_inner();
            let message = format!("the {what} {hz:?} Hz is not between {low:e} and {high:e}");
            return Err(ErrorKind::Unsupported(message));
        }
    }
    Ok(())
}
