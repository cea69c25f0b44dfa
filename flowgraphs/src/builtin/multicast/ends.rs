//! The video at both ends, and the ACKs between them.

use airloom_blocks::multicast::{
    AckChannel, AckCounter, AckSender, AdaptiveVideoSource, VideoSink, VideoSource,
};
use airloom_formats::video::Video;
use airloom_link::multicast::Adapter;
use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::ack::Quality;
use airloom_phy::multicast::{Format, Scheme};
use anyhow::{Context, Result, ensure};

use crate::builtin::plain;
use crate::registry::content::multicast::*;
use crate::registry::{BlockType, InputPath, OutputPath, Settings};

pub(super) fn sources() -> Vec<BlockType> {
    let help = "Sends a video as multicast frames of a millisecond, all in one format.";
    let fixed = BlockType::new("video_source", help, |s| {
        let (antennas, streams, blocks) = (s.get("antennas")?, s.get("streams")?, s.get("blocks")?);
        let format =
            Format::new(s.get("scheme")?, antennas, streams, blocks, s.get("modulation")?)?;
        Ok(VideoSource::new(video(s)?, format))
    });
    let fixed = with_sender(fixed)
        .with_default::<usize>("streams", "4", "up to one for each antenna")
        .with_default::<usize>("blocks", "4", "up to 8")
        .with_default::<Modulation>("modulation", "qpsk", "that of every stream");

    let help = "Sends a video in the fastest format at which 85 % of the ACKs report a quality.";
    let adaptive = BlockType::choosing("adaptive_video_source", help, |s, slot| {
        let (scheme, antennas) = (s.get("scheme")?, s.get("antennas")?);
        let adapter = Adapter::new(scheme, antennas, s.get("bitrate_mbps")?, s.get("quality")?)?;
        let OutputPath(log) = s.get("csv")?;
        slot.fill_with_source(AdaptiveVideoSource::create(video(s)?, adapter, log)?)
    })
    .message_input("counts", COUNTS, "the replies to each frame; the next one waits for them");
    let adaptive = with_sender(adaptive)
        .with_default::<f64>("bitrate_mbps", "5", "it never sends slower")
        .with_default::<Quality>("quality", "excellent", "what the clients should get")
        .with_default::<OutputPath>("csv", "-", "gets a line for each frame");
    vec![fixed, adaptive]
}

pub(super) fn sinks() -> Vec<BlockType> {
    let help = "Puts a video together, and prints its PSNR and the energy on standard error.";
    let sink = BlockType::new("video_sink", help, |settings| {
        let path = settings.optional("path")?.map(|OutputPath(path)| path);
        let is_piped = settings.optional("video")? == Some(InputPath("-".into()));
        ensure!(!is_piped, "the video must be a file, since the sender and each client read it");
        Ok(VideoSink::create(&settings.get::<String>("label")?, video(settings)?, path.as_deref())?)
    })
    .stream_input::<u8>("input", RX_PAYLOADS, "what is missing stays grey")
    .optional::<OutputPath>("path", "gets what was received, as y4m")
    .with_default::<String>("label", "client", "its name in what it prints");

    let help = "Answers each frame with a Zadoff-Chu sequence for the quality that it expects.";
    let sender = BlockType::new("ack_sender", help, |s| Ok(AckSender::new(s.get("seed")?)))
        .stream_input::<u8>("input", RX_PAYLOADS, "each frame")
        .message_output("replies", REPLIES, "the samples of each")
        .required::<u64>("seed", "the seed of its slots, which must differ between clients");

    let help = "Adds the replies of all clients to a frame, each faded by itself, and noise.";
    let channel = BlockType::new("ack_channel", help, |s| {
        let mut air = Impairments::default();
        air.paths = s.optional("profile")?.map_or(Paths::Direct, Paths::Rayleigh);
        let clients = s.senders("replies");
        Ok(AckChannel::new(clients, s.get("snr_db")?, &air, s.get("seed")?)?)
    })
    .message_input("replies", REPLIES, "from each client's ack_sender")
    .optional_message_input("misses", MISSES, "from each client's detector, if it may miss a frame")
    .message_output("polls", POLLS, "their sum, once each client has answered or missed")
    .with_default::<f64>("snr_db", "10", "the mean of each reply")
    .optional::<Profile>("profile", "Rayleigh paths: jtc-office-b, ...")
    .with_default::<u64>("seed", "1", "the seed of fading and noise");

    let help = "Counts overlapping replies with a matched filter.";
    let counter = BlockType::new("ack_counter", help, plain::<AckCounter>)
        .message_input("polls", POLLS, "the samples in which the clients answer")
        .message_output("counts", COUNTS, "the replies of each quality, from the worst up");
    vec![with_video(sink), sender, channel, counter]
}

fn with_sender(block_type: BlockType) -> BlockType {
    let schemes = "wifi, procrustes, procrustes-mmse or procrustes-mmse-coded";
    with_video(block_type)
        .stream_output::<u8>("output", TX_PAYLOADS, "the video's samples, a frame at a time")
        .with_default::<Scheme>("scheme", "procrustes-mmse", schemes)
        .with_default::<usize>("antennas", "8", "those that transmit, up to 8")
}

/// Declares the parameters that [`video`] reads.
fn with_video(block_type: BlockType) -> BlockType {
    block_type
        .optional::<InputPath>("video", "the y4m file that is sent; else a moving test picture")
        .optional::<usize>("pictures", "how many of its pictures; else all")
}

fn video(settings: &Settings) -> Result<Video> {
    let file = settings.optional("video")?.map(|InputPath(path)| Video::read(path));
    let video = file.transpose()?.unwrap_or_else(Video::test_picture);
    let pictures = settings.optional("pictures")?.unwrap_or(usize::MAX);
    Ok(video.first(pictures.try_into().context("pictures must be at least 1")?))
}
