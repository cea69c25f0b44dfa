//! `airloom demo`.

use std::path::{Path, PathBuf};

use airloom_blocks::ChannelModel;
use airloom_blocks::io::{InputOptions, IqSink, Recording};
use airloom_blocks::messages::Psdu;
use airloom_blocks::tx::PsduSource;
use airloom_flowgraphs::{Graph, Transmitter, TransmitterOptions, check_outputs};
use airloom_formats::iq::{WriteOptions, output_paths};
use airloom_formats::number;
use airloom_formats::output::{all_or_none, check_writable};
use airloom_link::mac::{self, Address, Beacon, Data, Direction, EXPERIMENTAL_ETHERTYPE, llc_snap};
use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Paths};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{Bandwidth, Rate};
use airloom_phy::tx::TxVector;
use anyhow::{Context, Result};

use crate::options::{only_for, usage};
use crate::rx::{self, Input, Outputs};
use crate::{interrupt, say};

/// Make a noisy recording and decode it, with no file and no radio
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The SNR of the recording
    #[arg(long, value_name = "DB", value_parser = number::parse, allow_hyphen_values = true, default_value = "15.5")]
    snr: f64,
    /// The seed of the noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Keep the recording, to try `airloom rx` on
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
}

const EXAMPLES: &str = "\
Examples:
  airloom demo
  airloom demo --snr 12 --capture air.cs16 --report air.html";

const CHANNEL_36_HZ: f64 = 5180e6;
const CFO_HZ: f64 = 62e3;

pub fn run(args: &Args) -> Result<()> {
    args.outputs.check()?;
    only_for(
        "a recording kept with --capture",
        &[("--annotate", args.outputs.annotate.is_some() && args.capture.is_none())],
    )?;
    let folder;
    let capture = match &args.capture {
        Some(path) if path == Path::new("-") || (path.exists() && !path.is_file()) => {
            return Err(usage("--capture needs a regular file, since the demo reads it back"));
        }
        Some(path) => path.clone(),
        None => {
            folder = tempfile::tempdir()
                .context("cannot make a temporary folder; try --capture FILE")?;
            folder.path().join("demo.cs16")
        }
    };
    check_outputs(&[], &[output_paths(&capture), args.outputs.paths()].concat())?;
    // These are opened only after the capture has been written.
    for path in args.outputs.paths().iter().filter(|path| *path != Path::new("-")) {
        check_writable(path).with_context(|| format!("cannot write {path:?}"))?;
    }

    let psdus = conversation()?;
    let count = psdus.len();
    interrupt::run(all_or_none(|| recorder(psdus, args, &capture))?)?;
    say(format_args!(
        "Recorded {count} transmissions with an echo, a carrier offset of {} kHz and {} dB of SNR.\n\
         The one frame at 54 Mb/s needs about 18 dB, so it is sent twice. Decoding:\n",
        CFO_HZ / 1e3,
        args.snr
    ));
    let mut options = InputOptions::default();
    options.frequency_hz = Some(CHANNEL_36_HZ);
    options.tuning.sample_rate_hz = Some(Bandwidth::default().hz());
    let recording = Recording::open(&capture, &options)?;
    rx::receive(Input::Recording(Box::new(recording)), &capture, &args.outputs)
}

/// An access point and a laptop.
fn conversation() -> Result<Vec<Psdu>> {
    let (access_point, laptop) = (Address([2, 0, 0, 0, 0, 0xA1]), Address([2, 0, 0, 0, 0, 0x17]));
    let mut down = Data::new(laptop, access_point, access_point);
    let mut up = Data::new(access_point, laptop, access_point);
    (down.direction, up.direction) = (Direction::FromAccessPoint, Direction::ToAccessPoint);
    let data = |header: &mut Data, len: usize| {
        header.sequence += u16::from(!header.retry);
        let text: Vec<u8> = b"Woven by airloom. ".iter().copied().cycle().take(len).collect();
        header.build(&llc_snap(EXPERIMENTAL_ETHERTYPE, &text))
    };
    let ack = |receiver: Address| ("12", mac::ack(receiver, 0));

    let mut frames = vec![
        ("6", Beacon::new(access_point, "airloom demo")?.build()),
        ("12", mac::rts(access_point, laptop, 300)),
        ("12", mac::cts(laptop, 250)),
        ("24", data(&mut up, 500)),
        ack(laptop),
        ("36", data(&mut down, 1000)),
        ack(access_point),
        ("mcs3-sgi", data(&mut up, 700)),
        ack(laptop),
        ("54", data(&mut down, 1464)),
    ];
    down.retry = true;
    frames.extend([("54", data(&mut down, 1464)), ack(access_point)]);

    let mut seed = ScramblerSeed::default();
    let psdus = frames.into_iter().map(|(rate, mpdu)| {
        seed = seed.successor();
        let vector = TxVector::new(Rate::from_name(rate, Bandwidth::default())?, mpdu.len())?;
        Ok(Psdu::new(vector.with_seed(seed), mpdu))
    });
    psdus.collect()
}

fn recorder(psdus: Vec<Psdu>, args: &Args, capture: &Path) -> Result<Graph> {
    let mut air = Impairments::default();
    air.paths = Paths::Taps(vec![Complex32::ONE, Complex32::ZERO, Complex32::new(0.15, 0.2)]);
    (air.snr_db, air.unit_gain, air.delay) = (Some(args.snr), true, 340.0);
    (air.cfo_hz, air.clock_ppm) = (CFO_HZ, CFO_HZ / CHANNEL_36_HZ * 1e6);
    let channel = ChannelModel::new(&air, args.seed).map_err(usage)?;
    let mut options = WriteOptions::default();
    (options.sample_rate_hz, options.frequency_hz) =
        (Some(air.bandwidth.hz()), Some(CHANNEL_36_HZ));

    let mut graph = Graph::new();
    let source = graph.add("frames", PsduSource::new(psdus));
    let transmitter = Transmitter::add_to(&mut graph, &TransmitterOptions::default())?;
    let channel = graph.add("channel", channel);
    let sink = graph.add("iq_sink", IqSink::create(capture, &options)?);
    graph.chain(&[source, transmitter.input()])?;
    graph.chain(&[transmitter.output(), channel, sink])?;
    Ok(graph)
}
