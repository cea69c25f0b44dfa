//! The turbo-coded MIMO-OFDM link with hybrid ARQ.

use airloom_blocks::harq::{HarqSink, HarqSource, Packets};
use airloom_link::prediction::{GoAmc, Method};
use airloom_phy::coding::turbo::{BlockSize, RedundancyVersion};
use airloom_phy::harq::{
    AttachCrc, Combine, Decode, Deinterleave, Demap, Demodulate, Encode, Equalize, Interleave, Map,
    MatchRate, Mcs, Modulate, Precode, Propagate, Subchannels, UrbanFading,
};
use anyhow::{Context, Result};

use super::{PortDoc, plain, stage};
use crate::registry::content::harq::*;
use crate::registry::{BlockType, OutputPath, Setting, Settings};

const SENT_POINTS: PortDoc = (TX_POINTS, "of unit mean power");
const HEARD_POINTS: PortDoc = (RX_POINTS, "one for each that was sent");

pub(super) fn types() -> Vec<BlockType> {
    [control(), sender(), air(), receiver()].into_iter().flatten().collect()
}

fn control() -> Vec<BlockType> {
    let help = "Sends random packets by stop and wait, each for up to ten rounds.";
    let source = BlockType::choosing("harq_source", help, |settings, slot| {
        let mut packets = Packets::default();
        (packets.count, packets.seed) = (settings.get("count")?, settings.get("seed")?);
        (packets.block_size, packets.mcs) = (settings.get("bits")?, settings.get("mcs")?);
        packets.versions = settings.get("versions")?;
        slot.fill_with_source(HarqSource::new(packets)?)
    })
    .message_input("acks", ACKS, "whether each round was decoded; the next one waits for it")
    .stream_output::<u8>("output", PAYLOADS, "that of each round, a bit in each byte")
    .with_default::<u64>("count", "20", "the packets to send")
    .with_default::<BlockSize>("bits", "1056", "the length of each with its CRC")
    .with_default::<Mcs>(
        "mcs",
        "1",
        "that of every round, unless go_amc follows: QPSK from 1, 16-QAM from 16, 64-QAM from 31",
    )
    .with_default::<Vec<RedundancyVersion>>("versions", "0", "the redundancy versions, in turn")
    .with_default::<u64>("seed", "1", "the seed of payloads, interleavers and noise");

    let fading = stage(
        "urban_fading",
        "Draws a typical urban MIMO channel for each round. Later blocks find it in the tag.",
        |s: &Settings| {
            let (snr_db, shadowing_db) = (s.get("snr_db")?, s.get("shadowing_db")?);
            Ok(UrbanFading::new(s.get("antennas")?, snr_db, shadowing_db, s.get("seed")?)?)
        },
        [(PAYLOADS, "from the source"), (SOUNDED_PAYLOADS, "the same")],
    )
    .with_default::<usize>("antennas", "1", "at each end, up to 8")
    .with_default::<f64>("snr_db", "10", "Es/N0 before shadowing")
    .with_default::<f64>("shadowing_db", "6", "its deviation, up to 12; a draw lasts ten packets")
    .with_default::<u64>("seed", "1", "the seed of fading and shadowing");

    let controller = stage(
        "go_amc",
        "Gives each round the MCS with the best expected goodput. \
         It takes blocks of 1056 bits with redundancy version 0.",
        |settings: &Settings| Ok(GoAmc::new(settings.get("scheme")?)),
        [(SOUNDED_PAYLOADS, "each round"), (SOUNDED_PAYLOADS, "the same, with its MCS in the tag")],
    )
    .with_default::<Method>(
        "scheme",
        "aesm",
        "aesm, aesm-eq22, aesm-eq25, h-eesm, h-eesm:BETA or h-miesm",
    );
    vec![source, fading, controller]
}

fn sender() -> Vec<BlockType> {
    let (blocks, codewords) = ((CODE_BLOCKS, "K bits each"), (CODEWORDS, "3 K + 12 bits each"));
    let (coded, shuffled) = ((CODED_BITS, "as many as the MCS asks"), (SHUFFLED_BITS, "as many"));
    let tones = (TX_TONES, "2048 for each symbol, an antenna at a time");
    vec![
        stage(
            "crc24",
            "Appends LTE's CRC-24A.",
            plain::<AttachCrc>,
            [(SOUNDED_PAYLOADS, "K - 24 bits each"), blocks],
        ),
        stage(
            "turbo_encoder",
            "Encodes with the LTE turbo code.",
            plain::<Encode>,
            [blocks, codewords],
        ),
        stage(
            "rate_matcher",
            "Punctures or repeats each codeword through LTE's circular buffer.",
            plain::<MatchRate>,
            [codewords, coded],
        ),
        stage(
            "random_interleaver",
            "Shuffles the bits of each round anew.",
            plain::<Interleave>,
            [coded, shuffled],
        ),
        stage(
            "qam_mapper",
            "Maps bits to QPSK, 16-QAM or 64-QAM.",
            plain::<Map>,
            [shuffled, SENT_POINTS],
        ),
        stage(
            "svd_precoder",
            "Spreads points over 1320 subcarriers and the channel's spatial streams.",
            plain::<Precode>,
            [SENT_POINTS, tones],
        ),
        stage(
            "ofdm_modulator",
            "Transforms symbols of 2048 tones, and adds their prefixes.",
            plain::<Modulate>,
            [tones, (TX_SAMPLES, "at 30.72 MS/s, an antenna at a time")],
        ),
    ]
}

fn air() -> Vec<BlockType> {
    vec![
        stage(
            "mimo_channel",
            "Filters samples with the paths in their tag, and adds noise.",
            plain::<Propagate>,
            [(TX_SAMPLES, "of each transmit antenna"), (RX_SAMPLES, "of each receive antenna")],
        ),
        stage(
            "subchannels",
            "Adds each subchannel's noise to points, in place of svd_precoder to svd_equalizer.",
            plain::<Subchannels>,
            [SENT_POINTS, HEARD_POINTS],
        ),
    ]
}

fn receiver() -> Vec<BlockType> {
    let tones = (RX_TONES, "2048 for each symbol, an antenna at a time");
    let (shuffled, ordered) =
        ((SHUFFLED_SOFT_BITS, "as they were mapped"), (SOFT_BITS, "as rate_matcher gave them"));
    let (sums, decoded) =
        ((SOFT_CODEWORDS, "3 K + 12 each"), (DECODED_PAYLOADS, "K - 24 bits each"));
    let help = "Answers each round and writes it as CSV, and prints the goodput on standard error.";
    vec![
        stage(
            "ofdm_demodulator",
            "Drops each symbol's prefix and transforms the other 2048 samples.",
            plain::<Demodulate>,
            [(RX_SAMPLES, "an antenna at a time"), tones],
        ),
        stage(
            "svd_equalizer",
            "Separates and equalises the spatial streams.",
            plain::<Equalize>,
            [tones, HEARD_POINTS],
        ),
        stage(
            "qam_demapper",
            "Makes soft bits by the SNR of each subchannel.",
            plain::<Demap>,
            [HEARD_POINTS, shuffled],
        ),
        stage(
            "random_deinterleaver",
            "Puts soft bits back in order.",
            plain::<Deinterleave>,
            [shuffled, ordered],
        ),
        stage(
            "harq_combiner",
            "Undoes rate matching, and adds the soft bits of a packet's rounds.",
            plain::<Combine>,
            [ordered, sums],
        ),
        stage(
            "turbo_decoder",
            "Decodes the LTE turbo code until the CRC passes.",
            |settings: &Settings| Ok(Decode::new(settings.get("iterations")?)?),
            [sums, decoded],
        )
        .with_default::<usize>(
            "iterations",
            "8",
            "the most, up to 64; go_amc is calibrated for 8",
        ),
        BlockType::new("harq_sink", help, |s| {
            Ok(HarqSink::create(s.get::<OutputPath>("path")?.0)?)
        })
        .stream_input::<u8>("input", decoded.0, decoded.1)
        .message_output("acks", ACKS, "whether each round passed its CRC")
        .with_default::<OutputPath>("path", "-", "the file, or - for standard output"),
    ]
}

impl Setting for BlockSize {
    const KIND: &'static str = "40 to 6144";

    fn parse(text: &str) -> Result<Self> {
        Ok(Self::new(usize::parse(text)?)?)
    }
}

impl Setting for Mcs {
    const KIND: &'static str = "1 to 45";

    fn parse(text: &str) -> Result<Self> {
        Ok(Self::new(usize::parse(text)?)?)
    }
}

impl Setting for Method {
    const KIND: &'static str = "scheme";

    fn parse(text: &str) -> Result<Self> {
        Ok(text.parse()?)
    }
}

impl Setting for Vec<RedundancyVersion> {
    const KIND: &'static str = "list of 0 to 3";

    fn parse(text: &str) -> Result<Self> {
        let version = |text: &str| {
            let version = RedundancyVersion::ALL.get(usize::parse(text)?).copied();
            version.with_context(|| format!("a redundancy version is from 0 to 3, not {text}"))
        };
        text.split(',').map(version).collect()
    }
}
