//! `airloom rx`.

mod diagnose;
mod outputs;
mod progress;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use airloom_blocks::io::{InputOptions, IqSource, Recording};
use airloom_blocks::monitor::{FrameCounter, LevelMeter};
use airloom_blocks::radio::{DeviceArgs, RadioSource};
use airloom_blocks::tags::StreamInfo;
use airloom_flowgraphs::{Graph, Receiver, ReceiverOptions};
use airloom_formats::iq::SampleFormat;
use airloom_formats::number;
use airloom_formats::output::all_or_none;
use anyhow::Result;
use futuresdr::runtime::BlockId;

pub use outputs::Outputs;

use crate::options::{Tuning, only_for, require_frequency, seconds, usage};
use crate::{interrupt, say};
use progress::Progress;

/// Decode the Wi-Fi frames in a recording, or from a radio
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A recording (raw samples, WAV, NumPy or SigMF), - or soapy:ARGS
    input: PathBuf,
    /// The sample format: cf32, cf64, cs16, cs8, cu8, ... [default: the recording's, or as it looks]
    #[arg(long)]
    format: Option<SampleFormat>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    tuning: Tuning,
    /// The gain [default: the driver's]
    #[arg(long, value_name = "DB", value_parser = number::parse, allow_hyphen_values = true, help_heading = "Radio")]
    gain: Option<f64>,
    /// The antenna port
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    antenna: Option<String>,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Radio")]
    duration: Option<Duration>,
}

const EXAMPLES: &str = "\
Examples:
  airloom rx capture.cs16 --pcap frames.pcap
  airloom rx usrp.dat --format cf32 --sample-rate 25M --report capture.html
  airloom rx soapy:driver=hackrf --channel 6 --gain 40 --pcap - | wireshark -k -i -";

/// Where the samples come from.
pub enum Input {
    Recording(Box<Recording>),
    /// With the time after which to stop.
    Radio(Box<RadioSource>, Option<Duration>),
}

pub fn run(args: &Args) -> Result<()> {
    args.outputs.check()?;
    let input = match DeviceArgs::from_path(&args.input).map_err(usage)? {
        Some(device) => args.open_radio(&device)?,
        None => args.open_recording()?,
    };
    receive(input, &args.input, &args.outputs)
}

impl Args {
    fn open_radio(&self, device: &DeviceArgs) -> Result<Input> {
        only_for(
            "a recording",
            &[("--format", self.format.is_some()), ("--annotate", self.outputs.annotate.is_some())],
        )?;
        let mut options = self.tuning.radio_options();
        require_frequency(&options)?;
        (options.rx_gain_db, options.rx_antenna) = (self.gain, self.antenna.clone());
        Ok(Input::Radio(Box::new(RadioSource::open(device, &options)?), self.duration))
    }

    fn open_recording(&self) -> Result<Input> {
        let radio = [
            ("--gain", self.gain.is_some()),
            ("--antenna", self.antenna.is_some()),
            ("--duration", self.duration.is_some()),
        ];
        only_for("a radio, soapy:ARGS", &radio)?;
        if self.input == Path::new("-") && std::io::stdin().is_terminal() {
            return Err(usage(
                "standard input is a terminal; pipe samples in, or name a recording",
            ));
        }
        let mut options = InputOptions::default();
        (options.format, options.tuning) = (self.format, self.tuning.options());
        (options.frequency_hz, options.channel_hz) =
            (self.tuning.frequency, self.tuning.channel_hz);
        Ok(Input::Recording(Box::new(Recording::open(&self.input, &options)?)))
    }
}

/// Decodes `input`, which the user calls `name`, and then prints the summary.
pub fn receive(input: Input, name: &Path, outputs: &Outputs) -> Result<()> {
    let recording = input.recording();
    let (file, tuning) =
        (recording.map(|recording| recording.file().clone()), input.stream_info().tuning);
    let (meter, counter) = (LevelMeter::default(), FrameCounter::default());
    let (levels, counts) = (meter.levels(), counter.counts());
    let progress = Progress::start(file.as_ref().and_then(|file| file.samples), levels.clone());

    let mut graph = Graph::new();
    let mut options = ReceiverOptions::default();
    (options.tuning, options.passes_bad_frames) = (tuning, outputs.bad_fcs);
    options.combining.take_if(|_| outputs.no_combine);
    options.repairs = !outputs.no_repair;
    options.cancels_collisions = !outputs.no_cancel;
    options.reads_layers = !outputs.no_gratis;
    let receiver = Receiver::add_to(&mut graph, &options)?;
    let (meter, counter) = (graph.add("level_meter", meter), graph.add("summary", counter));
    receiver.send_frames(&mut graph, counter)?;
    receiver.send_drops(&mut graph, counter)?;
    all_or_none(|| {
        let report = outputs.add_to(&mut graph, &receiver, name, input.recording(), &progress)?;
        let source = input.add_to(&mut graph);
        let mut listeners = [receiver.input(), meter].into_iter().chain(report);
        listeners.try_for_each(|listener| graph.chain(&[source, listener]))
    })?;

    let outcome = interrupt::run(graph);
    drop(progress);
    outcome?;
    counts.with(|counts| {
        say(counts);
        levels.with(|levels| diagnose::explain(counts, levels, tuning, file.as_ref()));
    });
    Ok(())
}

impl Input {
    fn recording(&self) -> Option<&Recording> {
        match self {
            Self::Recording(recording) => Some(recording),
            Self::Radio(..) => None,
        }
    }

    fn stream_info(&self) -> StreamInfo {
        match self {
            Self::Recording(recording) => recording.stream_info(),
            Self::Radio(radio, _) => radio.stream_info(),
        }
    }

    fn add_to(self, graph: &mut Graph) -> BlockId {
        match self {
            Self::Recording(recording) => graph.add("iq_source", IqSource::new(*recording)),
            Self::Radio(radio, duration) => {
                if let Some(duration) = duration {
                    let stopper = graph.stopper();
                    std::thread::spawn(move || {
                        std::thread::sleep(duration);
                        stopper.stop();
                    });
                }
                graph.add("radio", *radio)
            }
        }
    }
}
