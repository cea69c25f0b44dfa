//! Recordings.

use airloom_blocks::io::{AnnotationLog, FrameSink, InputOptions, IqSink, IqSource, Recording};
use airloom_formats::iq::{SampleFormat, WriteOptions};
use airloom_phy::Complex32;
use anyhow::{Result, ensure};

use super::{tuning, with_tuning};
use crate::registry::content::{ANY, FRAMES, SAMPLES};
use crate::registry::{BlockType, InputPath, OutputPath, Settings};

pub(super) fn types() -> Vec<BlockType> {
    vec![iq_source(), iq_sink(), annotation_sink()]
}

fn iq_source() -> BlockType {
    let help = "Reads a recording: raw samples, WAV, NumPy or SigMF. \
                Parameters override the file's metadata, and what neither gives is guessed.";
    let source = BlockType::new("iq_source", help, |s| Ok(IqSource::new(recording(s, "path")?)))
        .stream_output::<Complex32>("output", SAMPLES, "tagged with their rate and channel")
        .required::<InputPath>("path", "the recording, or - for standard input");
    with_recording(source)
}

fn iq_sink() -> BlockType {
    let help = "Writes a recording, in the container that its extension names.";
    BlockType::new("iq_sink", help, |settings| {
        let mut options = WriteOptions::default();
        options.format = settings.optional("format")?;
        options.sample_rate_hz = Some(settings.get("sample_rate")?);
        options.frequency_hz = settings.optional("frequency")?;
        Ok(IqSink::create(settings.get::<OutputPath>("path")?.0, &options)?)
    })
    .stream_input::<Complex32>("input", ANY, "the samples")
    .required::<OutputPath>("path", "the recording, or - for standard output")
    .optional::<SampleFormat>("format", "cf32, cs16, cs8, cu8, ...; else by the extension")
    .with_default::<f64>("sample_rate", "20M", "for the header or the metadata, in Hz")
    .optional::<f64>("frequency", "for the metadata, in Hz")
}

fn annotation_sink() -> BlockType {
    let help = "Writes SigMF metadata that marks each frame in a recording.";
    let sink = BlockType::new("annotation_sink", help, |settings| {
        let InputPath(input) = settings.get("recording")?;
        let is_pipe = input.as_os_str() == "-" || (input.exists() && !input.is_file());
        ensure!(!is_pipe, "recording: only a regular file can be annotated from a flowgraph");
        let OutputPath(path) = settings.get("path")?;
        Ok(FrameSink::new(AnnotationLog::create(path, &recording(settings, "recording")?)?))
    })
    .message_input("frames", FRAMES, "the frames to mark")
    .required::<OutputPath>("path", "the .sigmf-meta file")
    .required::<InputPath>("recording", "the recording, with the same settings as in its iq_source");
    with_recording(sink)
}

/// Declares the parameters that [`recording`] reads.
fn with_recording(block_type: BlockType) -> BlockType {
    with_tuning(block_type.optional::<SampleFormat>("format", "cf32, cs16, cs8, cu8, ..."))
        .optional::<f64>("frequency", "the centre of the samples, in Hz")
}

fn recording(settings: &Settings, path: &str) -> Result<Recording> {
    let mut options = InputOptions::default();
    options.format = settings.optional("format")?;
    options.frequency_hz = settings.optional("frequency")?;
    options.tuning = tuning(settings)?;
    let recording = Recording::open(settings.get::<InputPath>(path)?.0, &options)?;
    settings.protect(&recording.file().files);
    Ok(recording)
}
