//! What the user says about a recording, and what is known once it is open.

use std::path::PathBuf;
use std::time::Duration;

use super::SampleFormat;
use crate::sigmf::Origin;

/// What the user knows about a recording. Each value overrides the file's own.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sample format.
    pub format: Option<SampleFormat>,
    /// The sample rate.
    pub sample_rate_hz: Option<f64>,
    /// The centre frequency.
    pub frequency_hz: Option<f64>,
    /// Whether to accept a SigMF recording of several channels, as from an array of antennas.
    pub allows_channels: bool,
}

/// What is known about an open recording.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Info {
    /// The sample format.
    pub format: SampleFormat,
    /// Whether the format was judged from the samples alone. A note then says so.
    pub format_guessed: bool,
    /// The sample rate, if the options or the file give one.
    pub sample_rate_hz: Option<f64>,
    /// The centre frequency, if the options or the file give one.
    pub frequency_hz: Option<f64>,
    /// The time of the first sample since the Unix epoch.
    pub start_time: Option<Duration>,
    /// How many channels there are. The samples hold one of each in turn.
    pub channels: u64,
    /// The number of samples, of all channels together. It is unknown for a pipe.
    pub samples: Option<u64>,
    /// Every file that is read, metadata included. It is empty for standard input.
    pub files: Vec<PathBuf>,
    /// The file that holds the samples, unless they come from standard input.
    pub data_path: Option<PathBuf>,
    /// What was assumed or overridden, as phrases that are safe to show the user.
    pub notes: Vec<String>,
    pub(crate) origin: Origin,
}
