//! `airloom sim gratis-trace`: the paper's section VI, on a capture or on a model of stations.

mod capture;
mod model;
mod present;
mod replay;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use airloom_link::gratis::{Requirements, Rule, Settings};
use airloom_link::mac::Address;
use anyhow::{Result, ensure};
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use self::replay::Cost;
use crate::harness::{Measured, Random, Study, Tally};
use crate::limits;
use crate::radio::Radios;
use crate::report::{Figure, significant};

/// The rules that are set against plain 802.11, with their names.
const RULES: [(Rule, &str); 2] = [(Rule::Fit, "fit"), (Rule::Outlast, "paper")];

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct GratisTrace {
    /// A monitor's capture: pcap or pcapng, with radiotap or Prism headers. Its records may be cut
    /// [default: a model of 50 stations]
    #[arg(value_name = "CAPTURE")]
    capture: Option<PathBuf>,

    /// The same, as an option
    #[arg(long, alias = "pcap", value_name = "CAPTURE", conflicts_with = "capture")]
    trace: Option<PathBuf>,

    /// The noise level of frames whose header gives none, from -130 to -30
    #[arg(long, value_name = "DBM", default_value = "-95", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| limits::within(text, -130.0..=-30.0))]
    noise_floor: f64,

    /// The seconds of each point. Frames are merged only within it [default: 60, or less for a
    /// capture of under 10 minutes]
    #[arg(long, value_name = "SECONDS", value_parser = limits::whole::<1, 1_000_000>)]
    interval: Option<u64>,

    /// The frames from which an access point picks pairs, up to 1024
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = limits::whole::<1, 1024>)]
    queue: u64,

    /// The SNRs that the access point takes each rate to need
    #[arg(long, value_name = "TABLE", default_value = "measured")]
    requirements: Table,

    /// How far above those a station must be, from -20 to 20
    #[arg(long, value_name = "DB", default_value = "1", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| limits::within(text, -20.0..=20.0))]
    margin: f64,

    #[arg(skip)]
    #[serde(skip)]
    frames: OnceLock<Vec<Downlink>>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Table {
    /// Those of our receiver, with both code rates
    Measured,
    /// Those of the paper's testbed, with layers at code rate 1/2 only
    Paper,
}

/// A data frame from an access point to a station.
#[derive(Debug, Clone, Copy)]
struct Downlink {
    /// Since the first frame.
    time: Duration,
    access_point: Address,
    station: Address,
    bytes: usize,
    snr_db: f64,
}

impl Downlink {
    /// A header and the FCS.
    const MIN_BYTES: usize = 28;
}

/// An interval, in seconds since the first frame.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    start_s: u64,
    end_s: u64,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Costs {
    frames: u64,
    /// The further frames to stations that no rate reaches.
    unreachable: u64,
    plain: Cost,
    /// For each of [`RULES`].
    layered: [Cost; 2],
}

impl Tally for Costs {
    fn add(&mut self, other: Self) {
        self.frames += other.frames;
        self.unreachable += other.unreachable;
        self.plain.add(other.plain);
        self.layered.iter_mut().zip(other.layered).for_each(|(sum, cost)| sum.add(cost));
    }
}

impl Costs {
    /// How much more a rule carries in the same airtime, and the share of frames that it merged.
    fn gain_and_merged(&self, rule: usize) -> [f64; 2] {
        let Cost { delivered, merged, airtime_us, .. } = self.layered[rule];
        if delivered == 0 {
            return [0.0; 2];
        }
        [self.plain.airtime_us as f64 / airtime_us as f64 - 1.0, merged as f64 / delivered as f64]
    }
}

impl Study for GratisTrace {
    const NAME: &str = "gratis-trace";
    const EXAMPLES: &str = "\
Examples:
  airloom sim gratis-trace --plot model.svg
  airloom sim gratis-trace monitor.pcap --noise-floor -92 --csv gain.csv --plot gain.svg";
    const COLUMNS: &[&str] = &[
        "rule",
        "time_s",
        "frames",
        "gain",
        "merged",
        "delivered",
        "failures",
        "airtime_us",
        "plain_airtime_us",
    ];

    type Point = Point;
    type Tally = Costs;
    type Worker = Radios;

    fn inputs(&self) -> Vec<&Path> {
        self.path().into_iter().collect()
    }

    fn points(&self) -> Result<Vec<Point>> {
        let Some(path) = self.path() else {
            let interval = self.interval_s(model::DURATION);
            let starts = (0..model::DURATION.as_secs()).step_by(interval as usize);
            return Ok(starts
                .map(|start_s| Point { start_s, end_s: start_s + interval })
                .collect());
        };
        let frames = capture::read(path, self.noise_floor)?;
        let frames = self.frames.get_or_init(|| frames);
        ensure!(
            frames.iter().any(|frame| self.is_reachable(frame)),
            "no station in {path:?} is strong enough for 6 Mb/s: is the noise floor right?"
        );
        let interval = self.interval_s(frames.last().map_or(Duration::ZERO, |frame| frame.time));
        let mut starts: Vec<u64> =
            frames.iter().map(|frame| frame.time.as_secs() / interval * interval).collect();
        starts.dedup();
        Ok(starts
            .into_iter()
            .map(|start_s| Point { start_s, end_s: start_s.saturating_add(interval) })
            .collect())
    }

    fn trials(&self) -> u64 {
        1
    }

    fn trial(&self, radios: &mut Radios, point: &Point, mut random: Random) -> Result<Costs> {
        let mut frames = match self.frames.get() {
            Some(all) => {
                let before =
                    |time_s: u64| all.partition_point(|frame| frame.time.as_secs() < time_s);
                all[before(point.start_s)..before(point.end_s)].to_vec()
            }
            None => model::frames(point.start_s..point.end_s, &mut random),
        };
        let offered = frames.len();
        frames.retain(|frame| self.is_reachable(frame));
        // Each interval gets noise of its own.
        let mut random = Random::seed_from_u64(random.random::<u64>() ^ point.start_s);
        let mut cost =
            |rule: Rule| replay::replay(&frames, self.settings(rule), radios, &mut random);
        Ok(Costs {
            frames: frames.len() as u64,
            unreachable: (offered - frames.len()) as u64,
            plain: cost(Rule::Never)?,
            layered: [cost(RULES[0].0)?, cost(RULES[1].0)?],
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row = |(rule, (_, name)): (usize, (Rule, &str))| {
            let Cost { delivered, failures, airtime_us, .. } = tally.layered[rule];
            let mut row =
                vec![name.to_owned(), point.start_s.to_string(), tally.frames.to_string()];
            row.extend(tally.gain_and_merged(rule).map(significant));
            row.extend(
                [delivered, failures, airtime_us, tally.plain.airtime_us]
                    .map(|count| count.to_string()),
            );
            row
        };
        RULES.into_iter().enumerate().map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl GratisTrace {
    fn path(&self) -> Option<&Path> {
        self.capture.as_deref().or(self.trace.as_deref())
    }

    /// The paper's minute, unless that leaves fewer than ten points.
    fn interval_s(&self, duration: Duration) -> u64 {
        let fitting =
            [60, 30, 10, 5, 2].into_iter().find(|interval| 10 * interval <= duration.as_secs());
        self.interval.or(fitting).unwrap_or(1)
    }

    fn settings(&self, rule: Rule) -> Settings {
        let mut settings = Settings::default();
        (settings.rule, settings.queue, settings.margin_db) =
            (rule, self.queue as usize, self.margin);
        settings.requirements = match self.requirements {
            Table::Measured => Requirements::MEASURED,
            Table::Paper => Requirements::PAPER_TESTBED,
        };
        settings
    }

    fn is_reachable(&self, frame: &Downlink) -> bool {
        self.settings(Rule::Never)
            .requirements
            .best_rate(frame.snr_db - self.margin.max(0.0))
            .is_some()
    }
}
