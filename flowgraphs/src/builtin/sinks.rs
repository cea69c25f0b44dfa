//! Where received frames go.

use std::path::PathBuf;

use airloom_blocks::Error;
use airloom_blocks::io::{CsiLog, FrameLog, FrameSink, JsonLog, PcapLog, TextLog};
use airloom_blocks::monitor::{FrameCounter, LevelMeter};
use airloom_blocks::report::HtmlReport;
use airloom_phy::Complex32;

use crate::registry::content::{FRAMES, LOSSES, SAMPLES};
use crate::registry::{BlockType, OutputPath};

pub(super) fn types() -> Vec<BlockType> {
    vec![
        log("text_sink", "Prints a line for each frame.", TextLog::create),
        log("json_sink", "Writes a JSON object on a line for each frame.", JsonLog::create),
        log("pcap_sink", "Writes frames to a pcap with radiotap headers.", PcapLog::create),
        log("csi_sink", "Writes the channel of each frame and subcarrier as CSV.", CsiLog::create),
        html_report(),
        summary(),
        level_meter(),
    ]
}

fn log<L: FrameLog>(
    name: &'static str,
    help: &'static str,
    create: fn(PathBuf) -> Result<L, Error>,
) -> BlockType {
    BlockType::new(name, help, move |s| Ok(FrameSink::new(create(s.get::<OutputPath>("path")?.0)?)))
        .message_input("frames", FRAMES, "the frames to write")
        .with_default::<OutputPath>("path", "-", "the file, or - for standard output")
}

fn html_report() -> BlockType {
    let help = "Writes one HTML page with a spectrogram, the frames, the stations and plots.";
    BlockType::new("html_report", help, |s| {
        Ok(HtmlReport::create(s.get::<OutputPath>("path")?.0, &s.get::<String>("title")?)?)
    })
    .stream_input::<Complex32>("input", SAMPLES, "straight from the source")
    .message_input("frames", FRAMES, "the frames to show")
    .optional_message_input("drops", LOSSES, "marked and counted")
    .required::<OutputPath>("path", "the file, or - for standard output")
    .with_default::<String>("title", "Recording", "the heading")
}

fn summary() -> BlockType {
    let help = "Counts frames and losses, and prints the counts on standard error at the end.";
    BlockType::new("summary", help, |_| Ok(FrameCounter::printing()))
        .message_input("frames", FRAMES, "counted by type")
        .optional_message_input("drops", LOSSES, "counted by reason")
}

fn level_meter() -> BlockType {
    let help = "Watches samples, and warns at the end if they were clipped.";
    BlockType::new("level_meter", help, |_| Ok(LevelMeter::default())).stream_input::<Complex32>(
        "input",
        SAMPLES,
        "straight from the source",
    )
}
