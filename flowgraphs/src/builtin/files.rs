//! Recordings, and the radios that may stand in their place.

use airloom_blocks::io::{AnnotationLog, FrameSink, InputOptions, IqSink, IqSource, Recording};
use airloom_blocks::radio::{DeviceArgs, Padding, RadioSink, RadioSource};
use airloom_formats::iq::{SampleFormat, WriteOptions, records_rate};
use airloom_phy::Complex32;
use anyhow::{Result, ensure};

use super::radio::{channel_hz, radio_options, with_frequency};
use super::tap_rate::upstream_rate_hz;
use super::{tuning, with_tuning};
use crate::registry::content::{ANY, FRAMES, SAMPLES};
use crate::registry::{BlockType, InputPath, OutputPath, Settings};

pub(super) fn types() -> Vec<BlockType> {
    vec![iq_source(), iq_sink(), annotation_sink()]
}

fn iq_source() -> BlockType {
    let help = "Reads a recording, or receives from a radio with soapy:ARGS. \
                Parameters override a file's metadata, and what neither gives is guessed.";
    let source = BlockType::choosing("iq_source", help, |settings, slot| {
        let InputPath(path) = settings.get("path")?;
        let Some(args) = DeviceArgs::from_path(&path)? else {
            return slot.fill(IqSource::new(recording(settings, "path")?));
        };
        let mut options = radio_options(settings)?;
        (options.rx_gain_db, options.rx_antenna) =
            (settings.optional("gain")?, settings.optional("antenna")?);
        slot.fill(RadioSource::open(&args, &options)?)
    })
    .stream_output::<Complex32>("output", SAMPLES, "tagged with their rate and channel")
    .required::<InputPath>("path", "the recording, - for standard input, or soapy:ARGS");
    with_antenna(with_recording(source))
}

fn iq_sink() -> BlockType {
    let help = "Writes a recording, or transmits on a radio with soapy:ARGS. \
                A file's extension names its container, and its rate and frequency come from the source if they are left out. \
                It does not resample: `upconvert` does.";
    let sink = BlockType::choosing("iq_sink", help, |settings, slot| {
        let (OutputPath(path), mut radio) = (settings.get("path")?, radio_options(settings)?);
        if let Some(args) = DeviceArgs::from_path(&path)? {
            (radio.tx_gain_db, radio.tx_antenna) =
                (settings.optional("gain")?, settings.optional("antenna")?);
            radio.padding = settings.get("pad")?;
            return slot.fill(RadioSink::open(&args, &radio)?);
        }
        let mut options = WriteOptions::default();
        options.format = settings.optional("format")?;
        options.sample_rate_hz =
            radio.tuning.sample_rate_hz.or(radio.tuning.bandwidth.map(|width| width.hz()));
        if options.sample_rate_hz.is_none() && records_rate(&path) {
            options.sample_rate_hz = upstream_rate_hz(settings);
        }
        options.frequency_hz = radio.frequency_hz;
        slot.fill(IqSink::create(path, &options)?)
    })
    .stream_input::<Complex32>("input", ANY, "the samples; a radio sends each frame as a burst")
    .required::<OutputPath>("path", "the recording, - for standard output, or soapy:ARGS");
    with_antenna(with_recording(sink)).with_default::<Padding>(
        "pad",
        "none",
        "zeros after each burst, for a radio that needs them",
    )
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
    .required::<InputPath>(
        "recording",
        "the recording, with the same settings as in its iq_source",
    );
    with_recording(sink)
}

fn with_antenna(block_type: BlockType) -> BlockType {
    block_type
        .optional::<f64>("gain", "a radio's gain, in dB")
        .optional::<String>("antenna", "the name of its antenna port")
}

/// Declares the parameters that [`recording`] reads.
fn with_recording(block_type: BlockType) -> BlockType {
    with_frequency(with_tuning(
        block_type.optional::<SampleFormat>("format", "cf32, cs16, cs8, cu8, ..."),
    ))
}

pub(super) fn recording(settings: &Settings, path: &str) -> Result<Recording> {
    let mut options = InputOptions::default();
    options.format = settings.optional("format")?;
    options.frequency_hz = settings.optional("frequency")?;
    options.channel_hz = channel_hz(settings)?;
    options.tuning = tuning(settings)?;
    let recording = Recording::open(settings.get::<InputPath>(path)?.0, &options)?;
    settings.protect(&recording.file().files);
    Ok(recording)
}
