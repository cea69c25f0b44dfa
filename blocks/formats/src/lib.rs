//! File formats for Wi-Fi software radio: IQ recordings, SigMF, pcap and radiotap.
//!
//! - [`iq`] reads and writes recordings: raw samples, WAV, NumPy and SigMF.
//! - [`pcap`] reads and writes captured frames with their radiotap headers.
//! - [`sigmf`] marks frames in a recording's metadata.
//! - [`csi`] writes channel estimates as CSV, and [`trace`] reads recorded channels.
//! - [`video`] reads and writes uncompressed video.
//! - [`output`] keeps files to whole records when a write fails.
//! - [`number`] and [`text`] read and print what people type.
//!
//! Wherever a path is asked for, `-` means standard input or output.
//!
//! ```
//! use airloom_formats::iq::{ReadOptions, Reader, WriteOptions, Writer};
//! use num_complex::Complex32;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("capture.sigmf");
//! let mut options = WriteOptions::default();
//! options.sample_rate_hz = Some(20e6);
//! let mut writer = Writer::create(&path, &options)?;
//! writer.write(&[Complex32::new(0.5, -0.25); 100])?;
//! writer.finish()?;
//!
//! let mut reader = Reader::open(&path, &ReadOptions::default())?;
//! assert_eq!(reader.info().sample_rate_hz, Some(20e6));
//! let mut samples = [Complex32::ZERO; 4096];
//! assert_eq!(reader.read(&mut samples)?, 100);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod csi;
mod error;
pub mod iq;
pub mod number;
pub mod output;
pub mod pcap;
pub mod sigmf;
mod source;
mod stdio;
pub mod text;
pub mod trace;
pub mod video;

pub use error::{Error, ErrorKind, Result};
