//! What a container says about its samples.

use std::time::Duration;

use super::SampleFormat;

/// Bytes that are not samples, just before a sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gap {
    pub sample: u64,
    pub bytes: u64,
}

/// Where the samples end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum End {
    /// With the input.
    #[default]
    Input,
    /// Before this byte, or with the input if that is shorter.
    Byte(u64),
    /// Before this byte if a WAV chunk starts there, and otherwise with the input. A pipe cannot
    /// be checked until it gets there.
    WavChunk(u64),
}

/// The place and the meaning of a file's samples. The default is a raw file of unknown format.
#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub format: Option<SampleFormat>,
    pub sample_rate_hz: Option<f64>,
    pub frequency_hz: Option<f64>,
    /// How many are interleaved, if more than one.
    pub channels: Option<u64>,
    /// A sample and its time since the Unix epoch.
    pub time: Option<(u64, Duration)>,
    /// The byte at which the samples start, or the gap before the first one.
    pub start: u64,
    /// In order of their samples.
    pub gaps: Vec<Gap>,
    pub end: End,
    pub notes: Vec<String>,
}

impl Layout {
    /// The byte at which a sample starts.
    pub fn byte_of(&self, sample: u64, format: SampleFormat) -> u64 {
        let gaps = self.gaps.iter().take_while(|gap| gap.sample <= sample);
        let samples = sample.saturating_mul(format.bytes_per_sample() as u64);
        gaps.map(|gap| gap.bytes).chain([samples]).fold(self.start, u64::saturating_add)
    }

    /// The byte after the samples in a file of `len` bytes.
    pub fn end_in(&self, len: u64) -> u64 {
        match self.end {
            End::Input => len,
            End::Byte(end) | End::WavChunk(end) => end.min(len),
        }
    }

    /// The number of whole samples in a file of `len` bytes.
    pub fn samples_in(&self, len: u64, format: SampleFormat) -> u64 {
        let size = format.bytes_per_sample() as u64;
        let mut bytes = self.end_in(len).saturating_sub(self.start);
        for gap in &self.gaps {
            if gap.sample > bytes / size {
                break;
            }
            bytes = bytes.saturating_sub(gap.bytes).max(gap.sample * size);
        }
        bytes / size
    }
}
