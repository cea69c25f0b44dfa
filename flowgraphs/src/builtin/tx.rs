//! The transmitter.

use airloom_blocks::tx::{
    AddGap, Interpolate, MacFramer, PsduQueue, PsduSource, TestFrames, TxOptions,
};
use airloom_link::mac::{Address, Data};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{Bandwidth, Rate};
use airloom_phy::tx::{
    AddPreamble, AddPrefix, Encode, Ifft, InsertPilots, Interleave, Map, Scramble,
};
use anyhow::{Context, Result};

use super::{PortDoc, plain, stage, tuning, with_tuning};
use crate::registry::content::{
    BARE_SYMBOLS, BLOBS, CODED_BITS, Content, DATA_SYMBOLS, FRAMES, INTERLEAVED_BITS,
    SCRAMBLED_BITS, TX_FRAMES, TX_FRAMES_OR_SAMPLES, TX_POINTS, TX_PSDUS, TX_TONES,
};
use crate::registry::{BlockType, InputPath, Settings};

const PSDUS: PortDoc = (TX_PSDUS, "each tagged with its rate and scrambler seed");
const AMPDU: &str = "pack up to this many frames into an A-MPDU, at an HT rate";

pub(super) fn types() -> Vec<BlockType> {
    let sources = [pcap_source(), test_frames(), mac_framer(), psdu_queue()];
    sources.into_iter().chain(stages()).chain(shapers()).collect()
}

fn pcap_source() -> BlockType {
    let help = "Sends the frames of a pcap or pcapng file, and ends with it.";
    let source = BlockType::new("pcap_source", help, |settings| {
        Ok(PsduSource::from_pcap(settings.get::<InputPath>("path")?.0, tx_options(settings)?)?)
    })
    .required::<InputPath>("path", "the capture, or - for standard input");
    with_tx_options(source).optional::<usize>("ampdu", AMPDU)
}

fn test_frames() -> BlockType {
    let help = "Sends data frames with random bodies, and then ends.";
    let source = BlockType::new("test_frames", help, |s| {
        let frames = TestFrames::new(s.get("count")?, s.get("bytes")?, s.get("seed")?);
        Ok(PsduSource::from_test_frames(frames, tx_options(s)?)?)
    })
    .with_default::<u64>("count", "100", "how many")
    .with_default::<usize>("bytes", "1000", "the length of each with header and FCS, 36 to 4095")
    .with_default::<u64>("seed", "1", "the seed of the bodies");
    with_tx_options(source).optional::<usize>("ampdu", AMPDU)
}

fn mac_framer() -> BlockType {
    let help = "Wraps payloads in data frames, with a sequence number and the FCS.";
    BlockType::new("mac_framer", help, |s| {
        let receivers: Vec<Address> = s.get("receiver")?;
        let header = Data::new(receivers[0], s.get("transmitter")?, s.get("bssid")?);
        let ethertype = s.optional::<u64>("ethertype")?.map(u16::try_from).transpose();
        let ethertype = ethertype.ok().context("an ethertype is at most 0xFFFF")?;
        Ok(MacFramer::new(header, ethertype).with_other_receivers(&receivers[1..]))
    })
    .message_input("in", BLOBS, "payloads")
    .message_output("out", BLOBS, "frames")
    .with_default::<Vec<Address>>(
        "receiver",
        "ff:ff:ff:ff:ff:ff",
        "the first address; several take turns",
    )
    .with_default::<Address>("transmitter", "02:00:00:00:00:01", "the second address")
    .with_default::<Address>("bssid", "02:00:00:00:00:01", "the third address")
    .optional::<u64>("ethertype", "put an LLC/SNAP header with this type before each payload")
}

fn psdu_queue() -> BlockType {
    const SENDABLE: Content = &[BLOBS[0], FRAMES[0], TX_PSDUS[0]];

    let help = "Turns messages into the transmitter's input stream. \
                What does not fit in the queue is dropped and counted.";
    let queue = BlockType::new("psdu_queue", help, |settings| {
        Ok(PsduQueue::new(tx_options(settings)?, settings.get("capacity")?)?)
    })
    .message_input("in", SENDABLE, "MAC frames with their FCS; a PSDU brings its own rate")
    .optional_message_input("replies", SENDABLE, "the same, but the block ends with `in` alone")
    .with_default::<usize>("capacity", "1024", "the frames that may wait");
    with_tx_options(queue)
}

/// Declares the output and the parameters that [`tx_options`] reads.
fn with_tx_options(block_type: BlockType) -> BlockType {
    block_type
        .stream_output::<u8>("output", PSDUS.0, PSDUS.1)
        .optional::<String>(
            "rate",
            "6 to 54, or mcs0 to mcs7[-sgi]; else the captured or the lowest",
        )
        .with_default::<Bandwidth>("bandwidth", "20", "in MHz, at which `rate` counts its Mb/s")
        .optional::<ScramblerSeed>("scrambler_seed", "of every frame; else it counts up")
}

fn tx_options(settings: &Settings) -> Result<TxOptions> {
    let bandwidth = settings.get("bandwidth")?;
    let rate = settings.optional::<String>("rate")?;
    let mut options = TxOptions::default();
    options.rate =
        rate.map(|name| Rate::from_name(&name, bandwidth)).transpose().context("rate")?;
    options.scrambler_seed = settings.optional("scrambler_seed")?;
    options.ampdu = settings.optional("ampdu")?;
    Ok(options)
}

fn stages() -> [BlockType; 7] {
    let bits = |content: Content| (content, "a byte for each");
    let (scrambled, coded) = (bits(SCRAMBLED_BITS), bits(CODED_BITS));
    let (interleaved, points) = (bits(INTERLEAVED_BITS), (TX_POINTS, "48 or 52 for each symbol"));
    let (tones, bare) = ((TX_TONES, "64 for each symbol"), (BARE_SYMBOLS, "64 samples each"));
    let symbols = (DATA_SYMBOLS, "80 or 72 samples each");
    let scramble = "Adds SERVICE, tail and padding to each PSDU, and scrambles it.";
    let encode = "Applies the convolutional code and punctures it.";
    let interleave = "Spreads each symbol's bits over its subcarriers.";
    let pilots = "Puts points, pilots and nulls on their subcarriers.";
    let prefix = "Puts the cyclic prefix in front of each symbol.";
    [
        stage("scrambler", scramble, plain::<Scramble>, [PSDUS, scrambled]),
        stage("conv_encoder", encode, plain::<Encode>, [scrambled, coded]),
        stage("interleaver", interleave, plain::<Interleave>, [coded, interleaved]),
        stage("mapper", "Maps bits to BPSK or QAM points.", plain::<Map>, [interleaved, points]),
        stage("pilot_insert", pilots, plain::<InsertPilots>, [points, tones]),
        stage("ofdm_ifft", "Turns each symbol's tones into samples.", plain::<Ifft>, [tones, bare]),
        stage("cyclic_prefix", prefix, plain::<AddPrefix>, [bare, symbols]),
    ]
}

fn shapers() -> [BlockType; 3] {
    let input = (TX_FRAMES, "at the channel's rate");
    let preamble = stage(
        "preamble",
        "Puts the training and signal fields in front of each frame, and sets its level.",
        |settings| Ok(AddPreamble::new(settings.get::<f64>("rms")? as f32)?),
        [(DATA_SYMBOLS, "80 or 72 samples each"), (TX_FRAMES_OR_SAMPLES, "no part exceeds 1")],
    );
    let gap = stage(
        "frame_gap",
        "Puts silence after each frame.",
        |settings| Ok(AddGap::new(settings.get("gap_us")?, settings.get("bandwidth")?)?),
        [input, (TX_FRAMES_OR_SAMPLES, "each with its gap")],
    );
    let upconvert = stage(
        "upconvert",
        "Brings each frame to a higher sample rate, and moves it off centre.",
        |settings| Ok(Interpolate::new(tuning(settings)?.or_default()?)?),
        [input, (TX_FRAMES_OR_SAMPLES, "at `sample_rate`")],
    );
    [
        preamble.with_default::<f64>("rms", "0.2", "the RMS amplitude of a frame"),
        gap.with_default::<f64>("gap_us", "34", "in microseconds, up to 100,000")
            .with_default::<Bandwidth>("bandwidth", "20", "the channel's width, in MHz"),
        with_tuning(upconvert),
    ]
}
