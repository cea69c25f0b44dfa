//! Working out what a recording is, from the options, its metadata, its name and its samples.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::layout::Layout;
use super::name::{self, Container};
use super::sniff::{Verdict, sniff_source};
use super::{Info, ReadOptions, SampleFormat, check_tuning, content, npy, wav};
use crate::error::{At, ErrorKind, Result};
use crate::sigmf::{self, Metadata, Origin};
use crate::source::Source;
use crate::stdio;
use crate::text::printable;

/// A recording whose container has been read.
pub(super) struct Recording {
    pub source: Source,
    pub layout: Layout,
    meta_path: Option<PathBuf>,
    data_path: Option<PathBuf>,
    metadata: Option<Metadata>,
}

impl Recording {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        check_tuning(options.sample_rate_hz, options.frequency_hz).at(path)?;
        let recording = Self::open_any(&complete_base_name(path), options)?;
        match recording.layout.channels.filter(|_| !options.allows_channels) {
            Some(channels) => Err(ErrorKind::Unsupported(format!(
                "the recording interleaves {channels} channels; extract one of them"
            )))
            .at(recording.meta_path.as_deref().unwrap_or(recording.source.name().as_ref())),
            None => Ok(recording),
        }
    }

    fn open_any(path: &Path, options: &ReadOptions) -> Result<Self> {
        match Container::by_extension(path) {
            Container::SigmfMeta => Self::open_sigmf(path, None),
            Container::SigmfData => {
                let base = path.with_extension("");
                match name::with_existing_extension(&base, sigmf::META_EXTENSION) {
                    Some(meta_path) => Self::open_sigmf(&meta_path, Some(path)),
                    None => Self::open_single(path, options),
                }
            }
            _ => Self::open_single(path, options),
        }
    }

    fn open_sigmf(meta_path: &Path, data_path: Option<&Path>) -> Result<Self> {
        let metadata = Metadata::read(&mut Source::open(meta_path)?, u64::MAX).at(meta_path)?;
        let mut layout = metadata.layout().at(meta_path)?;
        let data_path = match data_path {
            Some(path) => path.to_owned(),
            None if metadata.is_empty() && sigmf::data_beside(meta_path).is_none() => {
                return Self::open_single(meta_path, &ReadOptions::default());
            }
            None => metadata.find_data(meta_path, &mut layout.notes).at(meta_path)?,
        };
        let source = Source::open(&data_path)?;
        layout.end = metadata.end(source.len()).at(meta_path)?;
        let (meta_path, data_path) = (Some(meta_path.to_owned()), Some(data_path));
        Ok(Self { source, layout, meta_path, data_path, metadata: Some(metadata) })
    }

    fn open_single(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut source = Source::open(path)?;
        let (layout, metadata) = read_container(&mut source, path, options).at(source.name())?;
        let data_path = (!stdio::is_dash(path)).then(|| path.to_owned());
        Ok(Self { source, layout, meta_path: None, data_path, metadata })
    }

    /// Applies the options, and guesses the format if nothing gives it.
    pub fn settle(&mut self, options: &ReadOptions) -> Result<Info, ErrorKind> {
        let Self { source, layout, .. } = self;
        let mut notes = std::mem::take(&mut layout.notes);
        let given = prefer(options.format, layout.format, "format", &mut notes);
        let sample_rate_hz =
            prefer(options.sample_rate_hz, layout.sample_rate_hz, "sample rate", &mut notes);
        let frequency_hz =
            prefer(options.frequency_hz, layout.frequency_hz, "frequency", &mut notes);
        if sample_rate_hz.is_none() && self.metadata.is_some() {
            notes.push("the SigMF metadata gives no sample rate".into());
        }
        let format = match given {
            Some(format) => format,
            None => {
                // No format changes where the first sample is.
                source.go_to(layout.byte_of(0, SampleFormat::Cf32))?;
                guess_format(source, &mut notes)?
            }
        };
        let start_time = layout.time.and_then(|(sample, time)| match sample {
            0 => Some(time),
            _ => {
                time.checked_sub(Duration::try_from_secs_f64(sample as f64 / sample_rate_hz?).ok()?)
            }
        });
        Ok(Info {
            format,
            format_guessed: given.is_none(),
            sample_rate_hz,
            frequency_hz,
            start_time,
            channels: layout.channels.unwrap_or(1),
            samples: source.len().map(|len| layout.samples_in(len, format)),
            files: self.meta_path.iter().chain(&self.data_path).cloned().collect(),
            data_path: self.data_path.clone(),
            notes: notes.iter().map(|note| printable(note)).collect(),
            origin: Origin {
                header_bytes: layout.start,
                trailing_bytes: source.len().map_or(0, |len| len - layout.end_in(len)),
                is_file: source.len().is_some(),
                metadata: self.metadata.take().map(Into::into),
            },
        })
    }
}

/// Turns the base name of a SigMF recording into one of its files.
fn complete_base_name(path: &Path) -> PathBuf {
    if stdio::is_dash(path) || (path.exists() && !path.is_dir()) {
        return path.to_owned();
    }
    // A shell completes the two files of a recording as far as `name.sigmf-`.
    let is_partial = matches!(name::extension(path).as_str(), "sigmf-" | sigmf::ARCHIVE_EXTENSION);
    let base = if is_partial { path.with_extension("") } else { path.to_owned() };
    [sigmf::META_EXTENSION, sigmf::ARCHIVE_EXTENSION, sigmf::DATA_EXTENSION]
        .iter()
        .find_map(|extension| name::with_existing_extension(&base, extension))
        .unwrap_or_else(|| path.to_owned())
}

fn read_container(
    source: &mut Source,
    path: &Path,
    options: &ReadOptions,
) -> Result<(Layout, Option<Metadata>), ErrorKind> {
    Ok(match content::container(source)? {
        Container::Wav => (wav::read_header(source)?, None),
        Container::Npy => (npy::read_header(source)?, None),
        Container::SigmfArchive => {
            let (layout, metadata) = sigmf::archive::read(source)?;
            (layout, Some(metadata))
        }
        _ => (raw_layout(source, path, options)?, None),
    })
}

fn raw_layout(
    source: &mut Source,
    path: &Path,
    options: &ReadOptions,
) -> Result<Layout, ErrorKind> {
    let mut layout = name::gqrx(path).unwrap_or_default();
    let by_extension = name::format_by_extension(path);
    if options.format.is_some() || source.peek(1)?.is_empty() {
        layout.format = by_extension.ok().flatten().or(layout.format);
        return Ok(layout);
    }
    layout.format = by_extension?.or(layout.format);
    // A pipe whose name gives the format must not wait for a look at its content.
    if (source.len().is_some() || layout.format.is_none())
        && let Some(found) = content::foreign(source)?
    {
        return Err(ErrorKind::WrongContent { found, expected: "a recording of IQ samples" });
    }
    let header = match Container::by_extension(path) {
        Container::Wav => "WAV",
        Container::Npy => "NumPy",
        Container::SigmfArchive => "tar",
        Container::SigmfData => {
            layout.notes.push("no .sigmf-meta file lies beside the data".into());
            return Ok(layout);
        }
        Container::Raw | Container::SigmfMeta => return Ok(layout),
    };
    Err(ErrorKind::Malformed(format!(
        "the {header} header that its name promises is missing; for raw samples give --format"
    )))
}

fn guess_format(source: &mut Source, notes: &mut Vec<String>) -> Result<SampleFormat, ErrorKind> {
    let (format, reason) = match sniff_source(source)? {
        Verdict::Format(format) => (format, "judging by the samples"),
        Verdict::Silent => (SampleFormat::Cf32, "as there is no signal to judge by"),
        Verdict::Unclear => return Err(ErrorKind::UnknownFormat),
    };
    notes.push(format!("took the format to be {format}, {reason}"));
    Ok(format)
}

fn prefer<T: Copy + PartialEq + std::fmt::Display>(
    option: Option<T>,
    own: Option<T>,
    what: &str,
    notes: &mut Vec<String>,
) -> Option<T> {
    if let Some((option, own)) = option.zip(own).filter(|(option, own)| option != own) {
        notes.push(format!("using the given {what} {option} rather than the file's {own}"));
    }
    option.or(own)
}
