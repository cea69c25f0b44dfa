use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use airloom_blocks::io::IqSink;
use airloom_blocks::radio::{DeviceArgs, Padding, RadioSink};
use airloom_blocks::tx::{AddGap, PsduSource, TxOptions};
use airloom_flowgraphs::{Graph, Transmitter, TransmitterOptions, check_outputs};
use airloom_formats::iq::{SampleFormat, WriteOptions, output_paths};
use airloom_formats::number;
use airloom_formats::output::all_or_none;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::{GroupRate, Mode};
use airloom_phy::ppdu::{Bandwidth, Rate};
use anyhow::Result;
use futuresdr::runtime::BlockId;

use crate::interrupt;
use crate::options::{Tuning, only_for, require_frequency, setting, usage};

/// Turn the frames of a pcap into a recording, or transmit them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The frames: pcap or pcapng, radiotap or bare 802.11, with or without their FCS
    #[arg(long, value_name = "FRAMES")]
    pcap: PathBuf,
    /// A recording (raw, .wav, .npy or SigMF), - or soapy:ARGS
    #[arg(long, short)]
    output: PathBuf,
    /// 6, 9, 12, 18, 24, 36, 48 or 54 (half that at 10 MHz), or mcs0 to mcs7 [default: as captured, or 6]
    #[arg(long)]
    rate: Option<String>,
    /// Use the short guard interval of an 802.11n rate
    #[arg(long, requires = "rate")]
    short_gi: bool,
    /// Pack up to this many frames into each A-MPDU, at an 802.11n rate
    #[arg(long, value_name = "N")]
    ampdu: Option<usize>,
    /// The scrambler seed of every frame, 1 to 127 [default: it counts up]
    #[arg(long, value_name = "N", value_parser = setting::<ScramblerSeed>)]
    scrambler_seed: Option<ScramblerSeed>,
    /// The silence after each frame, in microseconds
    #[arg(long, value_name = "US", value_parser = number::parse, default_value_t = AddGap::DEFAULT_US)]
    gap: f64,
    /// The sample format: cf32, cs16, cs8, cu8, ... [default: by the extension, or cf32]
    #[arg(long)]
    format: Option<SampleFormat>,
    /// Send a second frame in the airtime of each, at the group rate gr1 to gr6. --rate then
    /// chooses between the base layer's code rates [default: 1/2]
    #[arg(long, value_name = "GROUP", requires = "upper", conflicts_with_all = ["short_gi", "ampdu"], help_heading = "GRaTIS")]
    gratis: Option<GroupRate>,
    /// Those second frames, which are paired with the others in order
    #[arg(long, value_name = "FRAMES", requires = "gratis", help_heading = "GRaTIS")]
    upper: Option<PathBuf>,
    /// The upper layer's rate [default: that with the base layer's code rate]
    #[arg(long, value_name = "RATE", requires = "gratis", help_heading = "GRaTIS")]
    upper_rate: Option<String>,
    #[command(flatten)]
    tuning: Tuning,
    /// The gain [default: the driver's]
    #[arg(long, value_name = "DB", value_parser = number::parse, allow_hyphen_values = true, help_heading = "Radio")]
    gain: Option<f64>,
    /// The antenna port
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    antenna: Option<String>,
    /// Send zeros after each burst, for a driver that sends only full buffers (HackRF, Pluto):
    /// this many, or up to the end of its buffer
    #[arg(long, value_name = "SAMPLES", num_args = 0..=1, default_missing_value = "buffer", help_heading = "Radio")]
    pad: Option<Padding>,
}

const EXAMPLES: &str = "\
Examples:
  airloom tx --pcap frames.pcap --rate 24 --output frames.cs16
  airloom tx --pcap frames.pcap --rate mcs7 --short-gi --sample-rate 40M --output frames.sigmf-meta
  airloom tx --pcap base.pcap --gratis gr3 --upper upper.pcap --output both.cs16
  airloom tx --pcap frames.pcap --rate 6 --output soapy:driver=hackrf --channel 6 --gain 20 --pad";

pub fn run(args: &Args) -> Result<()> {
    interrupt::run(all_or_none(|| graph(args))?)
}

fn graph(args: &Args) -> Result<Graph> {
    let mut options = TransmitterOptions::default();
    options.tuning =
        args.tuning.options().or_default().and_then(|tuning| tuning.inside()).map_err(usage)?;
    options.gap_us = args.gap;
    AddGap::new(args.gap, options.tuning.bandwidth()).map_err(usage)?;

    let mut graph = Graph::new();
    let transmitter = Transmitter::add_to(&mut graph, &options)?;
    let source = graph.add("pcap_source", args.source(options.tuning.bandwidth())?);
    let sink = match DeviceArgs::from_path(&args.output).map_err(usage)? {
        Some(device) => args.add_radio(&mut graph, &device)?,
        None => args.add_recording(&mut graph, options.tuning.sample_rate_hz())?,
    };
    graph.chain(&[source, transmitter.input()])?;
    graph.chain(&[transmitter.output(), sink])?;
    Ok(graph)
}

impl Args {
    fn source(&self, bandwidth: Bandwidth) -> Result<PsduSource> {
        let Some((group, upper)) = self.gratis.zip(self.upper.as_ref()) else {
            let options = self.frame_options(bandwidth).map_err(usage)?;
            return Ok(PsduSource::from_pcap(&self.pcap, options)?);
        };
        let rates = [self.rate.as_deref(), self.upper_rate.as_deref()];
        let mode = Mode::from_names(group, rates, bandwidth).map_err(usage)?;
        Ok(PsduSource::from_layers([&self.pcap, upper], mode, self.scrambler_seed)?)
    }

    fn frame_options(&self, bandwidth: Bandwidth) -> Result<TxOptions> {
        let mut options = TxOptions::default();
        options.rate =
            self.rate.as_deref().map(|name| Rate::from_name(name, bandwidth)).transpose()?;
        if self.short_gi {
            let Some(Rate::Ht(mcs, _)) = options.rate else {
                anyhow::bail!("--short-gi needs an 802.11n rate, mcs0 to mcs7");
            };
            options.rate = Some(Rate::Ht(mcs, airloom_phy::ppdu::GuardInterval::Short));
        }
        (options.scrambler_seed, options.ampdu) = (self.scrambler_seed, self.ampdu);
        options.check()?;
        Ok(options)
    }

    fn add_radio(&self, graph: &mut Graph, device: &DeviceArgs) -> Result<BlockId> {
        only_for("a recording", &[("--format", self.format.is_some())])?;
        let mut options = self.tuning.radio_options();
        require_frequency(&options)?;
        (options.tx_gain_db, options.tx_antenna) = (self.gain, self.antenna.clone());
        options.padding = self.pad.unwrap_or_default();
        Ok(graph.add("radio", RadioSink::open(device, &options)?))
    }

    fn add_recording(&self, graph: &mut Graph, sample_rate_hz: f64) -> Result<BlockId> {
        let radio = [
            ("--gain", self.gain.is_some()),
            ("--antenna", self.antenna.is_some()),
            ("--pad", self.pad.is_some()),
        ];
        only_for("a radio, soapy:ARGS", &radio)?;
        let mut files = output_paths(&self.output);
        if self.output == Path::new("-") {
            if std::io::stdout().is_terminal() {
                return Err(usage(
                    "samples would garble the terminal; redirect them or name a file",
                ));
            }
            files.push(self.output.clone());
        }
        let inputs: Vec<PathBuf> = self.upper.iter().chain([&self.pcap]).cloned().collect();
        check_outputs(&inputs, &files)?;
        let mut options = WriteOptions::default();
        (options.format, options.sample_rate_hz) = (self.format, Some(sample_rate_hz));
        options.frequency_hz = self.tuning.radio_options().frequency_hz;
        Ok(graph.add("iq_sink", IqSink::create(&self.output, &options)?))
    }
}
