//! GRaTIS.

use airloom_blocks::gratis::{BitBasher, BitMapper, GratisScheduler, SmackDetect, SmackTone};
use airloom_blocks::tx::PsduSource;
use airloom_link::gratis::{self, Peer, Rule};
use airloom_link::mac::Address;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::smack::{Detector, Slot};
use airloom_phy::gratis::{GroupRate, Mode};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::EqualizeClusters;
use airloom_phy::{Complex32, Llr};
use anyhow::{Result, bail, ensure};

use super::radio::seconds;
use super::{plain, stage};
use crate::registry::content::{
    ANY, BLOBS, CLUSTER_POINTS, Content, FRAMES, INTERLEAVED_BITS, RX_POINTS, RX_TONES, SAMPLES,
    SOFT_BITS, TONES_HEARD, TX_FRAMES_OR_SAMPLES, TX_POINTS, TX_PSDUS,
};
use crate::registry::{BlockType, InputPath, Settings};

pub(super) fn types() -> Vec<BlockType> {
    let equalizer = stage(
        "cluster_equalizer",
        "An equalizer that also recognises GRaTIS frames, and fits their finer constellation.",
        plain::<EqualizeClusters>,
        [(RX_TONES, "64 for each symbol"), (CLUSTER_POINTS, "48 or 52 for each symbol")],
    );
    vec![source(), scheduler(), bit_mapper(), equalizer, bit_basher(), smack_tone(), smack_detect()]
}

fn source() -> BlockType {
    let help =
        "Pairs the frames of two captures in order, as base and upper layers, and ends with them.";
    BlockType::new("gratis_source", help, |s| {
        let rates: [Option<String>; 2] = [s.optional("rate")?, s.optional("upper_rate")?];
        let rates = rates.each_ref().map(Option::as_deref);
        let mode = Mode::from_names(s.get("group_rate")?, rates, s.get("bandwidth")?)?;
        let paths = [s.get::<InputPath>("base")?.0, s.get::<InputPath>("upper")?.0];
        Ok(PsduSource::from_layers(paths, mode, s.optional("scrambler_seed")?)?)
    })
    .stream_output::<u8>("output", TX_PSDUS, "each base layer, and then its upper layer")
    .required::<InputPath>("base", "the capture of the base frames")
    .required::<InputPath>("upper", "that of the upper frames, which must not be more")
    .required::<GroupRate>("group_rate", "how the layers share a point")
    .optional::<String>("rate", "of the base layer; else the lower of the two that it can have")
    .optional::<String>("upper_rate", "of the upper layer; else that with the same code rate")
    .with_default::<Bandwidth>("bandwidth", "20", "in MHz, at which the rates count their Mb/s")
    .optional::<ScramblerSeed>("scrambler_seed", "of every base layer; else it counts up")
}

fn scheduler() -> BlockType {
    let help = "An access point that merges frames for two stations where that saves airtime, \
                and sends again what is not acknowledged.";
    BlockType::new("gratis_scheduler", help, |s| {
        let mut settings = gratis::Settings::default();
        (settings.margin_db, settings.queue) = (s.get("margin_db")?, s.get("queue")?);
        settings.tries = s.get("tries")?;
        settings.rule = if s.get("merge")? { Rule::Fit } else { Rule::Never };
        Ok(GratisScheduler::new(settings, &stations(s)?, seconds(s, "ack_timeout_ms")? / 1000)?)
    })
    .message_input("in", BLOBS, "MAC frames with their FCS; the block ends once all are sent")
    .optional_message_input("frames", FRAMES, "legacy ACKs, and frames that show a station's SNR")
    .optional_message_input("answers", TONES_HEARD, "from a smack_detect")
    .message_output("psdus", TX_PSDUS, "for a transmitter with a bit_mapper")
    .required::<Vec<Address>>("stations", "those that are not legacy answer in slots 0, 1, ...")
    .required::<Vec<f64>>("snr_db", "of each station, until its own frames show better")
    .optional::<Vec<Address>>("legacy", "the stations that get no upper layer, and send ACKs")
    .with_default::<f64>("margin_db", "1", "how far above the SNR for 2 % loss a station must be")
    .with_default::<usize>("queue", "10", "the oldest frames that may be paired, up to 1024")
    .with_default::<usize>("tries", "8", "before a frame is given up")
    .with_default::<bool>("merge", "true", "false sends every frame alone, for comparison")
    .with_default::<f64>("ack_timeout_ms", "25", "how long to wait for the answers")
}

fn stations(settings: &Settings) -> Result<Vec<(Address, Peer)>> {
    let (addresses, snrs): (Vec<Address>, Vec<f64>) =
        (settings.get("stations")?, settings.get("snr_db")?);
    let legacy: Vec<Address> = settings.optional("legacy")?.unwrap_or_default();
    let (count, snr_count) = (addresses.len(), snrs.len());
    ensure!(count == snr_count, "snr_db has {snr_count} numbers, but there are {count} stations");
    if let Some(stranger) = legacy.iter().find(|address| !addresses.contains(address)) {
        bail!("legacy: {stranger} is not among the stations");
    }
    let peer = |address, snr_db| {
        if legacy.contains(&address) { Peer::legacy(snr_db) } else { Peer::new(snr_db) }
    };
    Ok(addresses
        .into_iter()
        .zip(snrs)
        .map(|(address, snr_db)| (address, peer(address, snr_db)))
        .collect())
}

fn bit_mapper() -> BlockType {
    let help = "A mapper that also joins each base layer with the upper layer after it.";
    BlockType::new("bit_mapper", help, |_| Ok(BitMapper::default()))
        .stream_input::<u8>("input", INTERLEAVED_BITS, "a byte for each")
        .stream_output::<Complex32>("output", TX_POINTS, "48 or 52 for each symbol")
}

fn bit_basher() -> BlockType {
    const POINTS: Content = &[CLUSTER_POINTS[0], RX_POINTS[0]];

    let help = "A demapper that also splits a GRaTIS frame into its base and its upper layer.";
    BlockType::new("bit_basher", help, |_| Ok(BitBasher::default()))
        .stream_input::<Complex32>("input", POINTS, "only a cluster_equalizer finds layers")
        .stream_output::<Llr>("output", SOFT_BITS, "each layer as an ordinary frame")
}

fn smack_tone() -> BlockType {
    BlockType::new("smack_tone", "Acknowledges with a tone of four symbols.", |s| {
        Ok(SmackTone::new(Slot::new(s.get("slot")?)?, s.get::<f64>("rms")? as f32)?)
    })
    .message_input("in", ANY, "each message gives a tone, such as each ACK of a station")
    .stream_output::<Complex32>("output", TX_FRAMES_OR_SAMPLES, "each tone, tagged as a frame")
    .with_default::<usize>("slot", "0", "the station's own, 0 to 11")
    .with_default::<f64>("rms", "0.2", "the amplitude")
}

fn smack_detect() -> BlockType {
    BlockType::new("smack_detect", "Tells in which slots stations have sent tones.", |s| {
        Ok(SmackDetect::new(Detector::new(s.get("threshold_db")?)?))
    })
    .stream_input::<Complex32>("input", SAMPLES, "at the channel's rate")
    .message_output("answers", TONES_HEARD, "the slots whose tones have just ended")
    .with_default::<f64>(
        "threshold_db",
        "14",
        "a tone's bin over the noise in a bin, 0 to 40",
    )
}
