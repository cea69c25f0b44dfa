//! Noticing a file name that promises other contents than the file gets.

use std::fmt;
use std::path::Path;

use crate::iq::SampleFormat;
use crate::iq::name::extension;

/// Extensions that stand for a definite format, apart from the names of sample formats. Those that
/// say nothing, such as `dat`, `bin`, `raw`, `iq` and `out`, suit any contents.
const KNOWN_EXTENSIONS: &str = "pcap pcapng cap json jsonl ndjson csv tsv txt html htm xml svg y4m \
    sigmf sigmf-meta sigmf-data sigmf-collection wav wave rf64 npy npz mat h5 hdf5 tdms sdriq wv \
    complex complex16s complex16u complex32s complex32u blue vrt flac mp3 \
    gz xz zst bz2 lz4 zip tar 7z parquet feather pkl pickle pt sqlite db xls xlsx ods \
    toml yaml yml pdf eps png jpg jpeg gif mp4 mkv avi mov webm";

/// What an output holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contents {
    /// Samples with no header.
    Samples(SampleFormat),
    /// Packets in the classic pcap format.
    Pcap,
    /// A JSON object on each line.
    JsonLines,
    /// A table with commas between its columns.
    Csv,
    /// Lines for people to read.
    Text,
    /// A web page.
    Html,
    /// The metadata of a SigMF recording.
    SigmfMetadata,
    /// A vector drawing.
    Svg,
    /// Uncompressed video.
    Y4m,
}

impl Contents {
    /// Logs a warning if the extension of `path` stands for another format.
    pub fn check_name(self, path: impl AsRef<Path>) {
        let (path, extension) = (path.as_ref(), extension(path.as_ref()));
        let fits = match extension.parse() {
            Ok(format) => self == Self::Samples(format),
            Err(_) => {
                self.extensions().contains(&extension.as_str())
                    || !KNOWN_EXTENSIONS.split(' ').any(|known| known == extension)
            }
        };
        if !fits {
            tracing::warn!(
                "{} is written as {self}, although its name says .{extension}",
                path.display()
            );
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            // Universal Radio Hacker's names. Its numbers count the bits of I and Q together.
            Self::Samples(SampleFormat::Cf32) => &["complex"],
            Self::Samples(SampleFormat::Cs8) => &["complex16s"],
            Self::Samples(SampleFormat::Cu8) => &["complex16u"],
            Self::Samples(SampleFormat::Cs16) => &["complex32s"],
            Self::Samples(SampleFormat::Cu16) => &["complex32u"],
            Self::Samples(_) => &[],
            Self::Pcap => &["pcap", "cap"],
            Self::JsonLines => &["json", "jsonl", "ndjson", "txt"],
            Self::Csv => &["csv", "txt"],
            Self::Text => &["txt"],
            Self::Html => &["html", "htm"],
            Self::SigmfMetadata => &["sigmf-meta", "json"],
            Self::Svg => &["svg", "xml"],
            Self::Y4m => &["y4m"],
        }
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Samples(format) => return write!(formatter, "raw {format} samples"),
            Self::Pcap => "classic pcap",
            Self::JsonLines => "JSON lines",
            Self::Csv => "CSV",
            Self::Text => "plain text",
            Self::Html => "HTML",
            Self::SigmfMetadata => "SigMF metadata",
            Self::Svg => "SVG",
            Self::Y4m => "y4m video",
        })
    }
}
