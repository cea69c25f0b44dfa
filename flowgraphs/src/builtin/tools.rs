//! The small blocks that go around a receiver or between its stages.

use std::path::Path;

use airloom_blocks::Error;
use airloom_blocks::io::{DropSink, RawSink};
use airloom_blocks::rx::{FilterOptions, FrameFilter, FrameMerge};
use airloom_blocks::samples::{Adder, Delay};
use airloom_link::mac::Address;
use airloom_phy::{Complex32, Llr};
use futuresdr::runtime::dev::CpuSample;

use super::radio::seconds;
use super::traits::giving_way;
use crate::registry::content::{ANY, EVENTS, FRAMES, LOSSES, SAMPLES};
use crate::registry::{BlockType, OutputPath};

pub(super) fn types() -> Vec<BlockType> {
    let soft_bits = "Writes soft bits to a file. \
                     Each is a signed byte in quarters of a nat, and positive for a 0.";
    let bytes = "Writes bytes to a file, or bits with a byte for each.";
    let types = [
        frame_merge(),
        frame_filter(),
        drop_sink(),
        raw_sink::<Llr>("llr_sink", soft_bits, RawSink::soft_bits),
        raw_sink::<u8>("byte_sink", bytes, RawSink::bytes),
        adder(),
        delay(),
    ];
    types.map(giving_way).into()
}

fn frame_merge() -> BlockType {
    let help = "Puts the frames and losses of several receivers in order of time, \
                and numbers their A-MPDUs anew.";
    BlockType::new("frame_merge", help, |settings| {
        let patience = Some(seconds(settings, "patience_s")?).filter(|time| !time.is_zero());
        Ok(FrameMerge::new(settings.senders("in")).with_patience(patience))
    })
    .message_input("in", EVENTS, "from each receiver or fcs_check")
    .message_output("frames", FRAMES, "the frames of all branches")
    .message_output("drops", LOSSES, "their losses")
    .message_output("events", EVENTS, "both, for a further merge")
    .with_default::<f64>(
        "patience_s",
        "2",
        "how long to wait for a branch whose samples have stopped; 0 for ever",
    )
}

fn frame_filter() -> BlockType {
    let help = "Sorts frames by address, type, rate and FCS. \
                A frame must match one item of each parameter that is given.";
    BlockType::new("frame_filter", help, |s| {
        let mut options = FilterOptions::default();
        options.addresses = s.optional("address")?.unwrap_or_default();
        options.transmitters = s.optional("transmitter")?.unwrap_or_default();
        options.receivers = s.optional("receiver")?.unwrap_or_default();
        options.types = s.optional("frame_type")?.unwrap_or_default();
        options.rates = s.optional("rate")?.unwrap_or_default();
        options.fcs_ok = s.optional("fcs_ok")?;
        Ok(FrameFilter::new(options)?)
    })
    .message_input("in", FRAMES, "the frames to sort")
    .message_output("frames", FRAMES, "those that match")
    .message_output("rejected", FRAMES, "the others")
    .optional::<Vec<Address>>("address", "as transmitter, receiver, BSSID, source or destination")
    .optional::<Vec<Address>>("transmitter", "the second address")
    .optional::<Vec<Address>>("receiver", "the first address")
    .optional::<Vec<String>>("frame_type", "management, control, data, or a subtype such as beacon")
    .optional::<Vec<String>>("rate", "as the JSON has it, such as 54 or mcs7-sgi")
    .optional::<bool>("fcs_ok", "false picks the bad frames that `bad_fcs` lets through")
}

fn drop_sink() -> BlockType {
    let help = "Writes a JSON object on a line for each loss. \
                Its keys are sample, sample_count, time_s, duration_s and reason.";
    BlockType::new("drop_sink", help, |s| Ok(DropSink::create(s.get::<OutputPath>("path")?.0)?))
        .message_input("drops", LOSSES, "the losses to write")
        .with_default::<OutputPath>("path", "-", "the file, or - for standard output")
}

fn raw_sink<T: CpuSample + Copy>(
    name: &'static str,
    help: &'static str,
    create: fn(&Path, Option<&Path>) -> Result<RawSink<T>, Error>,
) -> BlockType {
    BlockType::new(name, help, move |settings| {
        let index = settings.optional::<OutputPath>("index")?.map(|index| index.0);
        Ok(create(&settings.get::<OutputPath>("path")?.0, index.as_deref())?)
    })
    .stream_input::<T>("input", ANY, "written one frame after another")
    .required::<OutputPath>("path", "the file, or - for standard output")
    .optional::<OutputPath>("index", "gets a JSON line for each frame: offset, length and sample")
}

fn adder() -> BlockType {
    let help = "Adds two streams of samples. The shorter goes on as zeros.";
    BlockType::new("adder", help, |_| Ok(Adder::default()))
        .stream_input::<Complex32>("input", SAMPLES, "its rate, channel and time go to the output")
        .stream_input::<Complex32>("other", SAMPLES, "at the same rate")
        .stream_output::<Complex32>("output", SAMPLES, "the sums, without frame tags")
}

fn delay() -> BlockType {
    let help = "Puts zeros before a stream of samples, so that all in it happens later.";
    BlockType::new("delay", help, |settings| Ok(Delay::new(settings.get("samples")?)?))
        .stream_input::<Complex32>("input", SAMPLES, "the samples")
        .stream_output::<Complex32>("output", SAMPLES, "longer by the zeros")
        .required::<usize>("samples", "how many, up to 16,777,216")
}
