//! Writing a recording.

use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::name::{self, Container};
use super::{SampleFormat, check_tuning, convert, npy, wav};
use crate::error::{At, ErrorKind, Result};
use crate::output::{Contents, Output, all_or_none};
use crate::sigmf::{self, archive};
use crate::stdio;

/// How many samples are converted at a time.
const CHUNK_SAMPLES: usize = 8192;

/// How to write a recording.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The sample format. Without it the extension decides, and failing that it is cs16 for WAV
    /// and cf32 for everything else.
    pub format: Option<SampleFormat>,
    /// The sample rate. WAV needs it, and SigMF records it.
    pub sample_rate_hz: Option<f64>,
    /// The centre frequency, which SigMF records.
    pub frequency_hz: Option<f64>,
    /// How many channels the samples hold in turn, if not one. Only SigMF can hold several.
    pub channels: Option<u64>,
}

/// The files that [`Writer::create`] would make for `path`: two for SigMF, none for `-`.
pub fn output_paths(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let path = path.as_ref();
    let (meta_path, data_path) = meta_and_data(path);
    meta_path.into_iter().chain((!stdio::is_dash(path)).then_some(data_path)).collect()
}

/// Whether the container that [`Writer::create`] would pick for `path` holds the sample rate.
pub fn records_rate(path: impl AsRef<Path>) -> bool {
    !matches!(Container::by_extension(path.as_ref()), Container::Raw | Container::Npy)
}

fn meta_and_data(path: &Path) -> (Option<PathBuf>, PathBuf) {
    let given = path.to_owned();
    match Container::by_extension(path) {
        Container::SigmfMeta => (Some(given), path.with_extension(sigmf::DATA_EXTENSION)),
        Container::SigmfData => (Some(path.with_extension(sigmf::META_EXTENSION)), given),
        _ => (None, given),
    }
}

/// Writes samples in the container that the extension names: `.wav`, `.npy`, `.sigmf-meta` or
/// `.sigmf-data` (both are made), `.sigmf` for an archive, and raw samples for anything else.
///
/// Dropping it completes the file, but only [`finish`](Self::finish) reports an error.
#[derive(Debug)]
pub struct Writer {
    path: PathBuf,
    output: Output,
    format: SampleFormat,
    header: Header,
    buffer: Vec<u8>,
}

impl Writer {
    /// Creates the files, or takes standard output for `-`. A failure changes no file. It logs a
    /// warning if raw samples get a name that stands for another format.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self> {
        all_or_none(|| Self::open(path.as_ref(), options))
    }

    fn open(path: &Path, options: &WriteOptions) -> Result<Self> {
        let (format, header) = plan(path, options).at(path)?;
        let first_bytes = header.bytes(format, None).at(path)?;
        let (meta_path, data_path) = meta_and_data(path);
        if let Some(meta_path) = meta_path {
            let metadata = sigmf::new_metadata(format, options).at(path)?;
            let mut output = Output::create(meta_path)?;
            output.push(metadata.as_bytes())?;
            output.send()?;
        }
        let mut output = Output::create(&data_path)?;
        if matches!(header, Header::Npy | Header::Archive(_)) && output.file_len().is_none() {
            let reason = "this container starts with its length, so it needs a regular file";
            return Err(ErrorKind::Unsupported(reason.into()).at(path));
        }
        if Container::by_extension(path) == Container::Raw {
            Contents::Samples(format).check_name(path);
        }
        output.push(&first_bytes)?;
        Ok(Self { path: data_path, output, format, header, buffer: Vec::new() })
    }

    /// The format that the samples are stored in.
    pub fn format(&self) -> SampleFormat {
        self.format
    }

    /// Appends samples. For integer formats they are rounded, and saturate at full scale, 1.0.
    pub fn write(&mut self, samples: &[Complex32]) -> Result<()> {
        samples.chunks(CHUNK_SAMPLES).try_for_each(|chunk| {
            if self.format == convert::NATIVE {
                return self.output.push(bytemuck::cast_slice(chunk));
            }
            convert::encode(self.format, chunk, &mut self.buffer);
            self.output.push(&self.buffer)
        })
    }

    /// Sends buffered samples on, and brings the length in the header up to date.
    pub fn flush(&mut self) -> Result<()> {
        // After a full disk the header still has to describe the samples that were kept.
        let sent = self.output.send();
        sent.and(self.update_header())
    }

    /// Completes the recording.
    pub fn finish(mut self) -> Result<()> {
        self.complete()
    }

    fn update_header(&mut self) -> Result<()> {
        let Some(data_len) = self.data_len() else { return Ok(()) };
        let bytes = self.header.bytes(self.format, Some(data_len)).at(&self.path)?;
        self.output.rewrite_start(&bytes)
    }

    fn data_len(&self) -> Option<u64> {
        let header_len = self.header.len()?;
        self.output.file_len()?.checked_sub(header_len)
    }

    fn complete(&mut self) -> Result<()> {
        let flushed = self.flush();
        let data_len = self.data_len();
        let header = std::mem::replace(&mut self.header, Header::None);
        flushed?;
        if let (Header::Archive(_), Some(data_len)) = (header, data_len) {
            self.output.push(&archive::trailer(data_len))?;
        }
        self.output.send()
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let _ = self.complete();
    }
}

fn plan(path: &Path, options: &WriteOptions) -> Result<(SampleFormat, Header), ErrorKind> {
    check_tuning(options.sample_rate_hz, options.frequency_hz)?;
    let container = Container::by_extension(path);
    let is_sigmf = !matches!(container, Container::Raw | Container::Wav | Container::Npy);
    match options.channels {
        Some(0) => return Err(ErrorKind::Unsupported("a recording needs a channel".into())),
        Some(2..) if !is_sigmf => {
            let reason = "only SigMF holds several channels; end the name with .sigmf-meta";
            return Err(ErrorKind::Unsupported(reason.into()));
        }
        _ => {}
    }
    let format = match (options.format, container) {
        (Some(format), _) => format,
        (None, Container::Wav) => SampleFormat::Cs16,
        (None, _) => name::format_by_extension(path)?.unwrap_or(SampleFormat::Cf32),
    };
    let header = match container {
        Container::Wav => Header::Wav(wav::Header::new(format, options.sample_rate_hz)?),
        Container::Npy => Header::Npy,
        Container::SigmfArchive => {
            Header::Archive(archive::Header::new(path, &sigmf::new_metadata(format, options)?)?)
        }
        Container::Raw | Container::SigmfMeta | Container::SigmfData => Header::None,
    };
    Ok((format, header))
}

/// What precedes the samples.
#[derive(Debug)]
enum Header {
    None,
    Wav(wav::Header),
    Npy,
    Archive(archive::Header),
}

impl Header {
    fn len(&self) -> Option<u64> {
        match self {
            Self::None => None,
            Self::Wav(_) => Some(wav::Header::LEN),
            Self::Npy => Some(npy::HEADER_LEN),
            Self::Archive(header) => Some(header.len()),
        }
    }

    fn bytes(&self, format: SampleFormat, data_len: Option<u64>) -> Result<Vec<u8>, ErrorKind> {
        let len = data_len.unwrap_or(0);
        match self {
            Self::None => Ok(Vec::new()),
            Self::Wav(header) => Ok(header.bytes(data_len)),
            Self::Npy => npy::header(format, len / format.bytes_per_sample() as u64),
            Self::Archive(header) => Ok(header.bytes(len)),
        }
    }
}
