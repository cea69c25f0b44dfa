//! `airloom sim multicast`: the paper's section IV, with a real video.

mod outcome;
mod plot;
mod radios;
mod tables;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use airloom_formats::output::{Contents, Output};
use airloom_formats::video::Video;
use airloom_link::multicast::{Economise, Listener, Planner, frame_bytes};
use airloom_phy::channel::Profile;
use airloom_phy::multicast::ack::Quality;
use airloom_phy::multicast::{Format, Header, MAX_ANTENNAS, Scheme};
use anyhow::{Context, Result, ensure};
use clap::builder::ArgPredicate::IsPresent;
use rand::Rng;
use serde::{Deserialize, Serialize};

use self::outcome::{Outcome, Parameters};
use self::radios::Radios;
use super::{Named, distinct};
use crate::harness::{Measured, Random, Study, trial_count};
use crate::report::Figure;
use crate::sweep::Sweep;
use crate::{limits, usage};

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Multicast {
    /// The y4m video to send, of 8 bits a sample and up to 256 MiB [default: a moving test picture]
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,

    /// wifi, procrustes, procrustes-mmse or procrustes-mmse-coded, with commas between them.
    /// only-shift, only-mapping and only-mmse are procrustes with one of the changes
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(default_value = "wifi,procrustes,procrustes-mmse,procrustes-mmse-coded")]
    #[arg(default_value_if("output", IsPresent, "procrustes-mmse"))]
    scheme: Vec<Named<Scheme>>,

    /// The antennas of the smallest client. The others have from that to 8, evenly
    #[arg(long, value_name = "N,N", default_value = "1,2,4,8", value_parser = Sweep::counts::<MAX_ANTENNAS>)]
    #[arg(default_value_if("output", IsPresent, "1"))]
    min_antennas: Sweep,

    /// The rates in Mb/s at which the video's samples must be sent, from 0.1 to 1000
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "10,20,30,50,70")]
    #[arg(default_value_if("output", IsPresent, "20"))]
    #[arg(value_parser = |text: &str| Sweep::parse(text, 0.1..=1000.0))]
    bitrate: Sweep,

    /// The clients, up to 1000
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = limits::whole::<1, 1000>)]
    clients: u64,

    /// Their mean SNRs in dB, which they take in turn
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "5:5:20", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Rayleigh fading, drawn anew for each frame and client: jtc-office-a, jtc-office-b,
    /// jtc-office-c, flat, etsi-a, etsi-b, etsi-c or typical-urban
    #[arg(long, value_name = "NAME", default_value = "jtc-office-b")]
    channel: Named<Profile>,

    /// Frames of a millisecond at each point, each from a random place of the video, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = trial_count)]
    frames: u64,

    /// What a client that saves energy still wants: poor, fair, good or excellent
    #[arg(long, value_name = "NAME", default_value = "good")]
    quality: Named<Quality>,

    /// Send samples, which each client must find and synchronise to, instead of subcarriers. It takes
    /// several times as long
    #[arg(long)]
    waveform: bool,

    /// Then send the whole video to one client, and write what it received as y4m. It takes one
    /// --scheme, --min-antennas and --bitrate [their defaults are then: procrustes-mmse, 1 and 20]
    #[arg(long, short, value_name = "FILE", conflicts_with = "shard")]
    #[serde(skip)]
    output: Option<PathBuf>,

    /// That client, from 1. Clients are in the order of their antennas, then of their SNRs
    #[arg(long, value_name = "N", default_value_t = 1, requires = "output", value_parser = limits::whole::<1, 1000>)]
    #[serde(skip)]
    client: u64,

    #[arg(skip)]
    #[serde(skip)]
    pictures: OnceLock<Video>,

    #[arg(skip)]
    #[serde(skip)]
    planners: Mutex<HashMap<Scheme, Planner>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    min_antennas: usize,
    bitrate_mbps: f64,
    scheme: Named<Scheme>,
}

impl Study for Multicast {
    const NAME: &str = "multicast";
    const EXAMPLES: &str = "\
Examples:
  airloom sim multicast --plot multicast.svg
  airloom sim multicast --video film.y4m --min-antennas 1,8 --frames 40 --csv psnr.csv
  airloom sim multicast --video film.y4m --scheme wifi --client 3 --output seen.y4m";
    const COLUMNS: &[&str] = tables::COLUMNS;

    type Point = Point;
    type Tally = Outcome;
    type Worker = Radios;

    fn inputs(&self) -> Vec<&Path> {
        self.video.as_deref().into_iter().collect()
    }

    fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    fn points(&self) -> Result<Vec<Point>> {
        let points = self.grid();
        if self.output.is_some() {
            let [point] = &points[..] else {
                return Err(usage(
                    "--output takes one --scheme, one --min-antennas and one --bitrate",
                ));
            };
            if self.client > self.clients {
                return Err(usage(format!(
                    "--client is {}, but there are {} clients",
                    self.client, self.clients
                )));
            }
            self.required_format(point)?;
        }
        let video = self.video.as_ref().map(Video::read).transpose()?;
        self.pictures.get_or_init(|| video.unwrap_or_else(Video::test_picture));
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, radios: &mut Radios, point: &Point, mut random: Random) -> Result<Outcome> {
        let Some(format) = self.format(point)? else {
            return Ok(Outcome { frames: 1, ..Outcome::default() });
        };
        let mut frames = self.pictures()?.samples().chunks(frame_bytes(format)).enumerate();
        let place = (random.random::<f64>() * frames.len() as f64) as usize;
        let (index, payload) = frames.nth(place).context("the video is empty")?;
        let header = Header::new(format, payload.len(), (index * frame_bytes(format)) as u64)?;

        let mut broadcast = radios.send(header, payload, self.channel.0, self.waveform)?;
        let saver = Economise::new(self.quality.0);
        let audience = self.audience(point.min_antennas)?.into_iter();
        let clients = audience.map(|listener| broadcast.view(listener, &saver, random.random()));
        let clients = clients.collect::<Result<_>>()?;
        Ok(Outcome { frames: 1, parameters: Some(Parameters::of(format)), clients })
    }

    fn rows(&self, measured: &Measured<Self>) -> Vec<Vec<String>> {
        tables::row(self, measured).into_iter().collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        tables::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        plot::figure(self, results)
    }

    fn write_output(&self, mut random: Random, stop: &AtomicBool) -> Result<()> {
        let (Some(path), [point]) = (&self.output, &self.grid()[..]) else { return Ok(()) };
        let (video, format) = (self.pictures()?, self.required_format(point)?);
        let listener = self.audience(point.min_antennas)?[self.client as usize - 1];
        let (mut shown, mut radios, len) = (video.blank(), Radios::default(), frame_bytes(format));
        let frames = video.samples().chunks(len).zip(shown.samples_mut().chunks_mut(len));
        for (offset, (payload, screen)) in (0..).step_by(len).zip(frames) {
            ensure!(!stop.load(Ordering::Relaxed), "interrupted before {path:?} was written");
            let header = Header::new(format, payload.len(), offset)?;
            let mut broadcast = radios.send(header, payload, self.channel.0, self.waveform)?;
            broadcast.show(listener, random.random(), screen)?;
        }
        shown.write(&mut Output::create_for(path, Contents::Y4m)?)?;
        tracing::info!("{}", tables::viewer(self.client, listener, video, &shown));
        Ok(())
    }
}

impl Multicast {
    fn grid(&self) -> Vec<Point> {
        let (mut points, schemes) = (Vec::new(), distinct(self.scheme.iter().copied()));
        for &antennas in self.min_antennas.values() {
            for &bitrate_mbps in self.bitrate.values() {
                let min_antennas = antennas as usize;
                points.extend(schemes.iter().map(|&scheme| Point {
                    min_antennas,
                    bitrate_mbps,
                    scheme,
                }));
            }
        }
        points
    }

    fn pictures(&self) -> Result<&Video> {
        self.pictures.get().context("the video has not been read")
    }

    /// Each SNR gets the same spread of antennas.
    fn audience(&self, min_antennas: usize) -> Result<Vec<Listener>> {
        let (snrs, clients) = (self.snr.values(), self.clients as usize);
        let (sizes, rounds) = (MAX_ANTENNAS + 1 - min_antennas, clients.div_ceil(snrs.len()));
        let listener = |index: usize| {
            let antennas = min_antennas + index / snrs.len() * sizes / rounds;
            Ok(Listener::new(antennas, snrs[index % snrs.len()])?)
        };
        (0..clients).map(listener).collect()
    }

    /// The sender's choice, if any format is fast enough.
    fn format(&self, point: &Point) -> Result<Option<Format>> {
        let mut planners = self.planners.lock().unwrap_or_else(PoisonError::into_inner);
        let Named(scheme) = point.scheme;
        let planner =
            planners.entry(scheme).or_insert_with(|| Planner::new(scheme, self.channel.0));
        Ok(planner.best(&self.audience(point.min_antennas)?, point.bitrate_mbps)?)
    }

    fn required_format(&self, point: &Point) -> Result<Format> {
        let Point { min_antennas, bitrate_mbps, scheme: Named(scheme) } = point;
        self.format(point)?.ok_or_else(|| {
            usage(format!(
                "{scheme} cannot send {bitrate_mbps} Mb/s with --min-antennas {min_antennas}"
            ))
        })
    }
}
