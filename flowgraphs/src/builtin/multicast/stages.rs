//! From payloads to samples, and back.

use airloom_blocks::multicast::{MulticastBurst, MulticastDetect};
use airloom_link::multicast::Economise;
use airloom_phy::Complex32;
use airloom_phy::multicast::ack::Quality;
use airloom_phy::multicast::{
    AddTraining, CorrectCfo, Decode, Demap, Demodulate, Effort, Encode, Estimate, Map, Modulate,
    Separate, Spread,
};

use crate::builtin::{plain, stage};
use crate::registry::content::multicast::*;
use crate::registry::{BlockType, Settings};

pub(super) fn sender() -> Vec<BlockType> {
    let (bits, points) = ((BITS, "one in each byte"), (TX_POINTS, "52 of each stream in turn"));
    let (blocks, tones) =
        ((TX_BLOCKS, "64 of each antenna in turn"), (TX_TONES, "64 of each antenna in turn"));
    let frames = (TX_FRAMES, "a sample of each antenna in turn");
    let help = "Puts multicast frames on an array of antennas, with silence around them.";
    vec![
        stage(
            "multicast_coder",
            "Scrambles and interleaves, and encodes if the scheme has the convolutional code.",
            plain::<Encode>,
            [(TX_PAYLOADS, "the bytes of each frame"), bits],
        ),
        stage(
            "multicast_mapper",
            "Maps bits to the streams' points.",
            plain::<Map>,
            [bits, points],
        ),
        stage(
            "procrustes_encoder",
            "Sends points in several blocks, each rotated across subcarriers and mapped to antennas.",
            plain::<Spread>,
            [points, blocks],
        ),
        stage(
            "mimo_training",
            "Adds training for each antenna, in the style of 802.11n, and pilots.",
            plain::<AddTraining>,
            [blocks, tones],
        ),
        stage(
            "multicast_modulator",
            "Transforms each antenna's symbols, and adds prefixes, a legacy preamble and the header.",
            plain::<Modulate>,
            [tones, frames],
        ),
        BlockType::new("multicast_burst", help, |s| Ok(MulticastBurst::new(s.get("antennas")?)?))
            .stream_input::<Complex32>("input", frames.0, frames.1)
            .stream_output::<Complex32>("output", ARRAY_SAMPLES, "with a gap after each frame")
            .with_default::<usize>("antennas", "8", "those of the array; a frame may use fewer"),
    ]
}

pub(super) fn client() -> Vec<BlockType> {
    let bursts = (BURSTS, "all of one antenna, then all of the next");
    let (tones, blocks) =
        ((RX_TONES, "over noise of power 1"), (RX_BLOCKS, "64 of each antenna in turn"));
    let (points, soft_bits) =
        ((RX_POINTS, "52 of each stream in turn"), (SOFT_BITS, "deinterleaved"));
    let help = "Finds multicast frames with any number of antennas, and reads their headers.";
    vec![
        BlockType::new("multicast_detect", help, plain::<MulticastDetect>)
            .stream_input::<Complex32>("input", ANY_SAMPLES, "of 1 to 8 antennas, at 20 MS/s")
            .stream_output::<Complex32>("output", bursts.0, bursts.1)
            .message_output("misses", MISSES, "one when no frame lay between two gaps"),
        stage(
            "multicast_cfo_correct",
            "Removes the carrier offset from each antenna.",
            plain::<CorrectCfo>,
            [bursts, (STEADY_BURSTS, "the same")],
        ),
        stage(
            "multicast_demodulator",
            "Transforms the symbols after the preamble.",
            plain::<Demodulate>,
            [(STEADY_BURSTS, "without carrier offset"), tones],
        ),
        stage(
            "mimo_estimator",
            "Follows carrier and clock by the pilots, and estimates the channel between all antennas.",
            plain::<Estimate>,
            [tones, blocks],
        ),
        stage(
            "energy_saver",
            "Chooses the antennas and blocks that give each frame a quality with the least energy.",
            |settings: &Settings| Ok(Economise::new(settings.get("quality")?)),
            [blocks, (RX_BLOCKS, "the same, with the choice in the tag")],
        )
        .with_default::<Quality>("quality", "excellent", "the least that will do"),
        stage(
            "procrustes_decoder",
            "Solves for the streams, from however many antennas and blocks it has.",
            |s: &Settings| Ok(Separate::new(Effort::new(s.get("antennas")?, s.get("blocks")?)?)),
            [blocks, points],
        )
        .with_default::<usize>("antennas", "8", "the most to use, the strongest first")
        .with_default::<usize>("blocks", "8", "the most to use; the wifi scheme takes all"),
        stage(
            "multicast_demapper",
            "Makes soft bits after the MMSE filter, and hard ones after the pseudoinverse.",
            plain::<Demap>,
            [points, soft_bits],
        ),
        stage(
            "multicast_decoder",
            "Decides each bit, by the Viterbi decoder or the blocks' vote if the scheme has one.",
            plain::<Decode>,
            [soft_bits, (RX_PAYLOADS, "the bytes of each frame, right or wrong")],
        ),
    ]
}
