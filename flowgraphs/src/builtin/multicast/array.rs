//! The samples of several antennas: their channel and their recordings.

use airloom_blocks::ArrayChannelModel;
use airloom_blocks::io::{IqSink, IqSource, Recording};
use airloom_formats::iq::{SampleFormat, WriteOptions};
use airloom_phy::Complex32;
use anyhow::ensure;
use futuresdr::blocks::NullSink;

use crate::builtin::channel::{impairments, with_impairments};
use crate::registry::content::multicast::{ANY_SAMPLES, ARRAY_SAMPLES};
use crate::registry::{BlockType, InputPath, OutputPath};

const IN_TURN: &str = "a sample of each antenna in turn";

pub(super) fn types() -> Vec<BlockType> {
    let help = "A MIMO channel: the same as `channel`, between two arrays of antennas. \
                Each pair fades by itself, and is drawn anew after each gap. \
                Without a profile all pairs are alike, and carry only one stream.";
    let channel = BlockType::new("array_channel", help, |s| {
        Ok(ArrayChannelModel::new(&impairments(s)?, s.get("antennas")?, s.get("seed")?)?)
    })
    .stream_input::<Complex32>("input", ANY_SAMPLES, "of each transmit antenna in turn")
    .stream_output::<Complex32>("output", ARRAY_SAMPLES, "of each receive antenna in turn")
    .with_default::<usize>("antennas", "1", "those that receive, up to 8");

    let help = "Writes a SigMF recording with a channel for each antenna.";
    let sink = BlockType::choosing("array_sink", help, |settings, slot| {
        let Some(OutputPath(path)) = settings.optional("path")? else {
            return slot.fill(NullSink::<Complex32>::new());
        };
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_sigmf = ["sigmf", "sigmf-meta", "sigmf-data"].iter().any(|&own| extension == own);
        ensure!(is_sigmf, "only SigMF holds several antennas; end {path:?} with .sigmf-meta");
        let mut options = WriteOptions::default();
        options.format = settings.optional("format")?;
        slot.fill(IqSink::create(path, &options)?)
    })
    .stream_input::<Complex32>("input", ANY_SAMPLES, IN_TURN)
    .optional::<OutputPath>("path", "the recording; without one, nothing is written")
    .optional::<SampleFormat>("format", "cf32, cs16, cs8, cu8, ...");

    let help = "Reads a recording with a channel for each antenna, as SigMF can hold.";
    let source = BlockType::new("array_source", help, |settings| {
        let recording = Recording::open_array(settings.get::<InputPath>("path")?.0)?;
        settings.protect(&recording.file().files);
        Ok(IqSource::new(recording))
    })
    .stream_output::<Complex32>("output", ARRAY_SAMPLES, IN_TURN)
    .required::<InputPath>("path", "the recording, or - for standard input");
    vec![with_impairments(channel), sink, source]
}
