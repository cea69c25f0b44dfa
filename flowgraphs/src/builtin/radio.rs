//! The parts of a two-way station.

use std::net::SocketAddr;
use std::time::Duration;

use airloom_blocks::node::{Station, Tap, TapPort, Udp, UdpPort, random_address};
use airloom_blocks::radio::{Padding, Radio, RadioAddress, RadioOptions, channel_frequency_hz};
use airloom_link::mac::Address;
use airloom_link::station::{self, ANY_STATION};
use airloom_phy::Complex32;
use airloom_phy::ppdu::{Bandwidth, Rate};
use anyhow::{Context, Result, ensure};

use super::{tuning, with_tuning};
use crate::registry::content::{ADVICE, ANY, BLOBS, Content, FRAMES, READINESS, SAMPLES, TX_PSDUS};
use crate::registry::{BlockType, Resource, Setting, Settings};

const ETHERNET: Content = &["Ethernet frames"];
/// Those of the station, which stock blocks may send and take as well.
const ETHERNET_OR_BLOBS: Content = &[ETHERNET[0], BLOBS[0]];

pub(super) fn types() -> Vec<BlockType> {
    vec![radio(), station(), udp_port(), tap_port()]
}

fn radio() -> BlockType {
    let help = "Sends and receives, on a SoapySDR device or over TCP to another such block. \
                It ends when its peer goes.";
    let radio = BlockType::choosing("radio", help, |settings, slot| {
        let mut options = radio_options(settings)?;
        (options.rx_gain_db, options.tx_gain_db) =
            (settings.optional("rx_gain")?, settings.optional("tx_gain")?);
        options.rx_antenna = settings.optional("rx_antenna")?;
        options.tx_antenna = settings.optional("tx_antenna")?;
        options.padding = settings.get("pad")?;
        slot.fill_with_source(Radio::open(&settings.get("address")?, &options)?)
    })
    .stream_input::<Complex32>("input", ANY, "to send, each frame as a burst")
    .stream_output::<Complex32>("output", SAMPLES, "received, tagged with their rate and channel")
    .message_output("ready", READINESS, "false at the start, and true once frames can be sent")
    .required::<RadioAddress>("address", "soapy:ARGS, listen:ADDRESS or connect:ADDRESS");
    with_frequency(with_tuning(radio))
        .optional::<f64>("rx_gain", "in dB")
        .optional::<f64>("tx_gain", "in dB")
        .optional::<String>("rx_antenna", "the name of the port")
        .optional::<String>("tx_antenna", "the name of the port")
        .with_default::<Padding>(
            "pad",
            "none",
            "zeros after each burst, for a device that needs them",
        )
}

fn station() -> BlockType {
    let help = "Delivers payloads in order and once each, with ACKs, retries and rate control.";
    BlockType::new("station", help, |settings| {
        let mut options =
            station::Settings::new(settings.optional("address")?.unwrap_or_else(random_address));
        options.peer = settings.optional("peer")?.unwrap_or(ANY_STATION);
        options.bandwidth = settings.get("bandwidth")?;
        let rate = Some(settings.get::<String>("rate")?).filter(|rate| rate != "auto");
        options.rate = rate
            .map(|name| Rate::from_name(&name, options.bandwidth))
            .transpose()
            .context("rate")?;
        options.rate_control = settings.get("rate_control")?;
        options.ack_timeout = seconds(settings, "ack_timeout_ms")? / 1000;
        (options.tries, options.queue) = (settings.get("tries")?, settings.get("queue")?);
        let interval =
            Some(seconds(settings, "statistics_s")?).filter(|interval| !interval.is_zero());
        Ok(Station::new(options, interval)?.until_sent(settings.get("until_sent")?))
    })
    .message_input("frames", FRAMES, "from the receiver; the block ends with this port")
    .optional_message_input("send_datagram", BLOBS, "up to 4059 bytes to carry")
    .optional_message_input("send_ethernet", ETHERNET_OR_BLOBS, "to carry")
    .optional_message_input("ready", READINESS, "nothing is sent while the last was false")
    .optional_message_input("advice", ADVICE, "from a rate_search, in place of effective SNR")
    .message_output("psdus", TX_PSDUS, "data frames and ACKs, each with its rate")
    .message_output("datagrams", BLOBS, "that have arrived")
    .message_output("ethernet", ETHERNET_OR_BLOBS, "that have arrived")
    .optional::<Address>("address", "its own; else a random one")
    .optional::<Address>("peer", "where frames go; else to whichever station hears them")
    .with_default::<String>("rate", "auto", "6 to 54, mcs0 to mcs7[-sgi], or by effective SNR")
    .with_default::<Bandwidth>("bandwidth", "20", "in MHz, at which `rate` counts its Mb/s")
    .with_default::<station::RateControl>("rate_control", "esnr", "aesm needs an llr_combiner")
    .with_default::<f64>("ack_timeout_ms", "25", "how long to wait for an ACK")
    .with_default::<bool>("until_sent", "false", "end once the payloads have ended and are sent")
    .with_default::<usize>("tries", "16", "before a frame is given up")
    .with_default::<usize>("queue", "4096", "the frames that may wait")
    .with_default::<f64>(
        "statistics_s",
        "1",
        "the time between lines on standard error; 0 for none",
    )
}

/// The value of a parameter, taken as seconds.
pub(super) fn seconds(settings: &Settings, name: &str) -> Result<Duration> {
    let value: f64 = settings.get(name)?;
    ensure!((0.0..=1e9).contains(&value), "{name}: it must be from 0 to 1e9, not {value}");
    Ok(Duration::from_secs_f64(value))
}

fn udp_port() -> BlockType {
    BlockType::new("udp_port", "Exchanges UDP datagrams with the host.", |settings| {
        let (listen, send) = (settings.get("listen")?, settings.optional("send")?);
        ensure!(send.is_some() || settings.senders("in") == 0, "send: the port `in` needs it");
        Ok(UdpPort::new(send.map_or_else(|| Udp::listen(listen), |to| Udp::bind(listen, to))?))
    })
    .optional_message_input("in", BLOBS, "datagrams to send; the block ends with this port")
    .message_output("out", BLOBS, "datagrams that came")
    .required::<SocketAddr>("listen", "where to listen; a bare port is on the loopback interface")
    .optional::<SocketAddr>("send", "where to send, if `in` is connected")
}

fn tap_port() -> BlockType {
    let help = "Exchanges Ethernet frames with a Linux host, through a TAP device.";
    BlockType::new("tap_port", help, |s| {
        Ok(TapPort::new(Tap::open(&s.get::<Interface>("name")?.0)?))
    })
    .optional_message_input("in", ETHERNET, "to the host; the block ends with this port")
    .message_output("out", ETHERNET, "from the host")
    .required::<Interface>("name", "of the device, which is made if it does not exist")
}

struct Interface(String);

impl Setting for Interface {
    const KIND: &'static str = "text";
    const RESOURCE: Resource = Resource::Device;

    fn parse(text: &str) -> Result<Self> {
        Ok(Self(text.to_owned()))
    }
}

/// Declares the parameters that [`radio_options`] reads besides those of the tuning.
pub(super) fn with_frequency(block_type: BlockType) -> BlockType {
    block_type
        .optional::<f64>("frequency", "the centre of the samples, in Hz")
        .optional::<u64>("channel", "or the channel's number")
}

pub(super) fn channel_hz(settings: &Settings) -> Result<Option<f64>> {
    let (channel, frequency) =
        (settings.optional("channel")?, settings.optional::<f64>("frequency")?);
    ensure!(channel.and(frequency).is_none(), "give either a channel or a frequency");
    Ok(channel.map(channel_frequency_hz).transpose()?)
}

pub(super) fn radio_options(settings: &Settings) -> Result<RadioOptions> {
    Ok(RadioOptions::new(tuning(settings)?, settings.optional("frequency")?, channel_hz(settings)?))
}
