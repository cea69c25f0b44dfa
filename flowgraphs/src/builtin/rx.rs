//! The receiver.

use airloom_blocks::rx::{
    CollisionCancel, FcsCheck, FrameRepair, LlrCombiner, PacketDetect, Resample,
};
use airloom_link::combine::{self, Method};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::{CorrectCfo, Decode, Demap, Descramble, Equalize, Fft};
use airloom_phy::{Complex32, Llr};
use anyhow::ensure;

use super::radio::seconds;
use super::traits::giving_way;
use super::{plain, stage, tuning, with_tuning};
use crate::registry::BlockType;
use crate::registry::content::{
    ADVICE, BLOBS, BURSTS, DECODED_BYTES, EVENTS, FRAMES, LOSSES, PROGRESS, RX_POINTS, RX_PSDUS,
    RX_TONES, SAMPLES, SOFT_BITS,
};

pub(super) fn types() -> Vec<BlockType> {
    let (tones, points) =
        ((RX_TONES, "64 for each symbol"), (RX_POINTS, "48 or 52 for each symbol"));
    let soft_bits = (SOFT_BITS, "two for each data bit, in quarters of a nat");
    let decoded = (DECODED_BYTES, "SERVICE, PSDU and tail, still scrambled");
    vec![
        resample(),
        packet_detect(),
        stage(
            "cfo_correct",
            "Removes the carrier offset that the preamble shows.",
            plain::<CorrectCfo>,
            [(BURSTS, "as detected"), (BURSTS, "without the offset")],
        ),
        stage(
            "ofdm_fft",
            "Drops each symbol's prefix and transforms the rest.",
            plain::<Fft>,
            [(BURSTS, "the samples of each frame"), tones],
        ),
        stage(
            "equalizer",
            "Estimates channel and noise, tracks phase and clock drift, and removes their effect.",
            plain::<Equalize>,
            [tones, points],
        ),
        stage(
            "demapper",
            "Makes calibrated soft bits, deinterleaved and depunctured.",
            plain::<Demap>,
            [points, soft_bits],
        ),
        stage("viterbi", "Decodes the convolutional code.", plain::<Decode>, [soft_bits, decoded]),
        stage(
            "descrambler",
            "Finds the scrambler seed and undoes the scrambling.",
            plain::<Descramble>,
            [decoded, (RX_PSDUS, "an MPDU or an A-MPDU each")],
        ),
        frame_repair(),
        llr_combiner(),
        giving_way(collision_cancel()),
        fcs_check(),
    ]
}

fn resample() -> BlockType {
    let help = "Moves a channel to the centre and brings the samples to its rate. \
                What the parameters leave out comes from the source's tags, which stock blocks drop.";
    let resample =
        BlockType::new("resample", help, |settings| Ok(Resample::new(tuning(settings)?)?))
            .stream_input::<Complex32>("input", SAMPLES, "at any rate from the channel's up")
            .stream_output::<Complex32>("output", SAMPLES, "at the channel's rate");
    with_tuning(resample)
}

fn packet_detect() -> BlockType {
    let help =
        "Finds frames, reads their signal fields, and cuts them out without their DC offset.";
    BlockType::new("packet_detect", help, |s| Ok(PacketDetect::new(s.optional("bandwidth")?)))
        .stream_input::<Complex32>("input", SAMPLES, "at the channel's rate")
        .stream_output::<Complex32>("output", BURSTS, "the samples of each frame")
        .message_output("drops", LOSSES, "gaps, bad signal fields and unsupported formats")
        .message_output("progress", PROGRESS, "how far it has got; connected for you when needed")
        .optional::<Bandwidth>("bandwidth", "in MHz; else from the source's tags, or 20")
}

fn frame_repair() -> BlockType {
    let help = "Repairs frames and A-MPDU members that fail their FCS, by list decoding. \
                It pauses while the receiver is behind a radio.";
    giving_way(
        BlockType::new("frame_repair", help, |_| Ok(FrameRepair::default()))
            .stream_input::<u8>("input", RX_PSDUS, "from the descrambler")
            .stream_input::<Llr>("soft", SOFT_BITS, "what they were decoded from")
            .stream_output::<u8>("output", RX_PSDUS, "the same, each repaired if it can be"),
    )
}

fn llr_combiner() -> BlockType {
    let help = "Recovers frames that fail their FCS, by adding the soft bits of their retries.";
    BlockType::new("llr_combiner", help, |settings| {
        let mut options = combine::Settings::default();
        options.method = settings.get("method")?;
        (options.max_frames, options.max_bytes) =
            (settings.get("max_frames")?, settings.get("max_bytes")?);
        ensure!(options.max_frames <= 4096, "max_frames: it may be 4096 at most");
        options.max_age = seconds(settings, "max_age_s")?;
        let combiner = LlrCombiner::new(options).with_partial(settings.get("partial")?);
        Ok(combiner.with_repair(settings.get("repair")?))
    })
    .stream_input::<u8>("input", RX_PSDUS, "from the descrambler or frame_repair")
    .stream_input::<Llr>("soft", SOFT_BITS, "what they were decoded from")
    .stream_output::<u8>("output", RX_PSDUS, "the same, each mended if its earlier copies allow")
    .optional_message_input("requests", ADVICE, "what a rate_search has asked to be sent again")
    .with_default::<bool>("partial", "false", "add those partial retransmissions")
    .with_default::<bool>("repair", "false", "repair a sum that fails, as frame_repair does")
    .with_default::<Method>("method", "blind", "how the copies of a frame are recognised")
    .with_default::<usize>("max_frames", "64", "the failed frames to keep, up to 4096")
    .with_default::<usize>("max_bytes", "4194304", "the memory for them")
    .with_default::<f64>(
        "max_age_s",
        "0.5",
        "how long each waits, by the clock of the samples",
    )
}

fn collision_cancel() -> BlockType {
    let help = "Recovers frames that collided, by subtracting an intact one from the samples and \
                decoding what is left.";
    BlockType::new("collision_cancel", help, |s| Ok(CollisionCancel::new(s.get("gratis")?)))
        .stream_input::<u8>("input", RX_PSDUS, "intact or not")
        .stream_output::<u8>(
            "output",
            RX_PSDUS,
            "the same and the recovered ones, in order of time",
        )
        .optional_message_input("drops", LOSSES, "from a detector that has no `progress`")
        .optional_message_input(
            "progress",
            PROGRESS,
            "with the detector's samples; connected for you",
        )
        .message_output("drops", LOSSES, "the detector's losses, without those that were recovered")
        .message_output("progress", PROGRESS, "how far it has got; connected for you when needed")
        .with_default::<bool>("gratis", "true", "read the upper layers of recovered frames")
}

fn fcs_check() -> BlockType {
    let help = "Splits A-MPDUs and checks the FCS of each frame.";
    BlockType::new("fcs_check", help, |settings| Ok(FcsCheck::new(settings.get("bad_fcs")?)))
        .stream_input::<u8>("input", RX_PSDUS, "an MPDU or an A-MPDU each")
        .message_output("frames", FRAMES, "each good frame with its measurements")
        .message_output("mpdus", BLOBS, "the bytes of each good frame, FCS included")
        .message_output("drops", LOSSES, "each bad frame")
        .optional_message_input("progress", PROGRESS, "from the detector, if `events` is used")
        .message_output("events", EVENTS, "frames, losses and progress, for a frame_merge")
        .with_default::<bool>("bad_fcs", "false", "send bad frames to `frames` as well")
}
