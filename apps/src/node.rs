use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use airloom_blocks::ChannelModel;
use airloom_blocks::io::{FrameSink, PcapLog};
use airloom_blocks::node::{Tap, TapPort, Udp, UdpPort, random_address};
use airloom_blocks::radio::{Padding, Radio, RadioAddress, RadioOptions, parse_socket_address};
use airloom_flowgraphs::{Graph, Node, NodeOptions};
use airloom_formats::number;
use airloom_formats::output::check_writable;
use airloom_link::mac::Address;
use airloom_link::rate_search::{self, Prediction};
use airloom_link::station;
use airloom_link::station::RateControl;
use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::ppdu::{Bandwidth, Rate};
use anyhow::{Context, Result, bail, ensure};

use crate::interrupt;
use crate::options::{Tuning, only_for, require_frequency, seconds, usage};

/// Run a two-way station that carries UDP datagrams or Ethernet frames
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("host").required(true).args(["udp_listen", "tap"]))]
pub struct Args {
    /// soapy:ARGS; or, for samples over TCP, listen:ADDRESS or connect:ADDRESS. A bare port is on
    /// the loopback interface
    #[arg(long)]
    radio: RadioAddress,
    /// Carry the datagrams that arrive here
    #[arg(long, value_name = "ADDRESS", value_parser = parse_socket_address, requires = "udp_send")]
    udp_listen: Option<SocketAddr>,
    /// Send the peer's datagrams here
    #[arg(long, value_name = "ADDRESS", value_parser = parse_socket_address, conflicts_with = "tap")]
    udp_send: Option<SocketAddr>,
    /// Carry Ethernet frames through this TAP device (Linux)
    #[arg(long, value_name = "NAME")]
    tap: Option<String>,
    /// Write the frames that are received to a pcap
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    #[command(flatten)]
    station: Station,
    #[command(flatten)]
    air: Air,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    device: Device,
}

const EXAMPLES: &str = "\
Examples:
  airloom node --radio listen:7000 --snr 15 --udp-listen 5001 --udp-send 5002
  airloom node --radio connect:7000 --snr 15 --udp-listen 5003 --udp-send 5004
  sudo airloom node --radio soapy:driver=uhd --channel 36 --tx-gain 30 --tap air0";

#[derive(clap::Args)]
#[command(next_help_heading = "Station")]
struct Station {
    /// What becomes of a frame that fails its FCS
    #[arg(long, default_value = "arq")]
    scheme: Scheme,
    /// Do not first try to repair such a frame by its FCS
    #[arg(long)]
    no_repair: bool,
    /// 6 to 54, mcs0 to mcs7[-sgi], or auto to take the peer's advice
    #[arg(long, default_value = "auto")]
    rate: String,
    /// How to advise the peer: esnr by effective SNR, or aesm by expected goodput [default: aesm
    /// with --scheme chase, esnr with arq]
    #[arg(long, value_name = "NAME")]
    rate_control: Option<RateControl>,
    /// How long to wait for an ACK, in milliseconds [default: 25]
    #[arg(long, value_name = "MS", value_parser = seconds)]
    ack_timeout: Option<Duration>,
    /// How often to send a frame before giving it up [default: 16]
    #[arg(long, value_name = "N")]
    tries: Option<usize>,
    /// How many frames may wait [default: 4096, or 256 with --tap]
    #[arg(long, value_name = "N")]
    queue: Option<usize>,
    /// Its MAC address [default: a random one]
    #[arg(long, value_name = "MAC")]
    address: Option<Address>,
    /// Where frames go [default: to whichever station hears them]
    #[arg(long, value_name = "MAC")]
    peer: Option<Address>,
    /// The time between lines of statistics, or 0 for none
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "1")]
    statistics: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Scheme {
    /// It is dropped, and sent again
    Arq,
    /// Its soft bits are kept, and added to those of its retries
    Chase,
    /// Only its worst subcarriers are sent again, and the rates count on that
    Smart,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Channel model, applied to what is received")]
struct Air {
    /// Add noise for this SNR
    #[arg(long, value_name = "DB", value_parser = number::parse, allow_hyphen_values = true)]
    snr: Option<f64>,
    /// Add echoes: etsi-a, jtc-office-a, typical-urban, ...
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// The seed of noise and echoes
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Radio")]
struct Device {
    /// The receiver's gain [default: the driver's]
    #[arg(long, visible_alias = "rx-gain", value_name = "DB", value_parser = number::parse, allow_hyphen_values = true)]
    gain: Option<f64>,
    /// The transmitter's gain [default: the driver's]
    #[arg(long, value_name = "DB", value_parser = number::parse, allow_hyphen_values = true)]
    tx_gain: Option<f64>,
    /// The receiver's antenna port
    #[arg(long, visible_alias = "rx-antenna", value_name = "NAME")]
    antenna: Option<String>,
    /// The transmitter's antenna port
    #[arg(long, value_name = "NAME")]
    tx_antenna: Option<String>,
    /// Send zeros after each burst, for a driver that sends only full buffers: this many, or up
    /// to the end of its buffer
    #[arg(long, value_name = "SAMPLES", num_args = 0..=1, default_missing_value = "buffer")]
    pad: Option<Padding>,
}

pub fn run(args: &Args) -> Result<()> {
    let (options, radio_options) = (args.node_options().map_err(usage)?, args.radio_options()?);
    let channel = args.air.model(&options).map_err(usage)?;
    if let Some(path) = args.pcap.as_ref().filter(|path| path.as_os_str() != "-") {
        check_writable(path).with_context(|| format!("cannot write {path:?}"))?;
    }
    interrupt::catch()?;

    let mut graph = Graph::new();
    // The host's side opens first, so that a mistake there never keys a transmitter or calls a peer.
    let host = match (args.udp_listen.zip(args.udp_send), &args.tap) {
        (Some((listen, send)), _) => graph.add("udp", UdpPort::new(Udp::bind(listen, send)?)),
        (None, name) => {
            graph.add("tap", TapPort::new(Tap::open(name.as_deref().unwrap_or_default())?))
        }
    };
    let node =
        Node::add_to(&mut graph, Radio::open(&args.radio, &radio_options)?, channel, &options)?;
    match args.tap {
        Some(_) => node.carry_ethernet(&mut graph, host)?,
        None => node.carry_datagrams(&mut graph, host)?,
    }
    if let Some(path) = &args.pcap {
        let sink = graph.add("--pcap", FrameSink::new(PcapLog::create(path)?));
        node.send_frames(&mut graph, sink)?;
    }
    interrupt::run(graph)
}

impl Args {
    fn node_options(&self) -> Result<NodeOptions> {
        /// TCP fills any queue, so a long one would only add delay.
        const TAP_QUEUE: usize = 256;

        let (given, tuning) = (&self.station, self.tuning.options().or_default()?.inside()?);
        let mut settings = station::Settings::new(given.address.unwrap_or_else(random_address));
        settings.peer = given.peer.unwrap_or(settings.peer);
        settings.bandwidth = tuning.bandwidth();
        let rate = (given.rate != "auto").then(|| Rate::from_name(&given.rate, settings.bandwidth));
        settings.rate = rate.transpose()?;
        settings.rate_control = match (given.scheme, given.rate_control) {
            (Scheme::Chase, control) => control.unwrap_or(RateControl::AlphaEsm),
            (Scheme::Arq, Some(RateControl::AlphaEsm)) => {
                bail!("--rate-control aesm needs --scheme chase")
            }
            (Scheme::Smart, Some(_)) => bail!("--scheme smart has its own rate control"),
            _ => RateControl::EffectiveSnr,
        };
        settings.ack_timeout = given.ack_timeout.map_or(settings.ack_timeout, |ms| ms / 1000);
        settings.tries = given.tries.unwrap_or(settings.tries);
        settings.queue =
            given.queue.or(self.tap.as_ref().map(|_| TAP_QUEUE)).unwrap_or(settings.queue);
        settings.check()?;

        let mut options = NodeOptions::new(settings);
        (options.transmitter.tuning, options.receiver.tuning) = (tuning, tuning);
        options.receiver.repairs = !given.no_repair;
        options.receiver.combining.take_if(|_| given.scheme == Scheme::Arq);
        options.smart = (given.scheme == Scheme::Smart).then(|| {
            let mut search = rate_search::Settings::default();
            search.timing.symbol_us *= Bandwidth::Mhz20.hz() / settings.bandwidth.hz();
            (search, Prediction::default())
        });
        ensure!(
            options.smart.is_none() || !settings.rate.is_some_and(Rate::is_ht),
            "--scheme smart needs a legacy rate or auto"
        );
        options.statistics = Some(given.statistics).filter(|interval| !interval.is_zero());
        Ok(options)
    }

    fn radio_options(&self) -> Result<RadioOptions> {
        let (given, mut options) = (&self.device, self.tuning.radio_options());
        if matches!(self.radio, RadioAddress::Soapy(_)) {
            require_frequency(&options)?;
        } else {
            let gain = ("a gain", given.gain.or(given.tx_gain).is_some());
            let antenna = ("an antenna", given.antenna.is_some() || given.tx_antenna.is_some());
            only_for("a device, soapy:ARGS", &[gain, antenna, ("--pad", given.pad.is_some())])?;
        }
        (options.rx_gain_db, options.tx_gain_db) = (given.gain, given.tx_gain);
        (options.rx_antenna, options.tx_antenna) =
            (given.antenna.clone(), given.tx_antenna.clone());
        options.padding = given.pad.unwrap_or_default();
        Ok(options)
    }
}

impl Air {
    fn model(&self, options: &NodeOptions) -> Result<Option<ChannelModel>> {
        let (mut air, tuning) = (Impairments::default(), options.receiver.tuning);
        (air.bandwidth, air.sample_rate_hz) = (tuning.bandwidth(), Some(tuning.sample_rate_hz()));
        air.snr_db = self.snr;
        (air.paths, air.unit_gain) = (self.profile.map_or(Paths::Direct, Paths::Rayleigh), true);
        let is_wanted = self.snr.is_some() || self.profile.is_some();
        Ok(is_wanted.then(|| ChannelModel::new(&air, self.seed)).transpose()?)
    }
}
