//! `airloom sim collisions`: two frames on the air at once, with and without cancelling.

mod present;

use airloom_link::fcs;
use airloom_link::receiver::{Receiver, Settings};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::{Bandwidth, Header, Rate};
use airloom_phy::tx::{Transmitter, TxVector};
use anyhow::{Context, Result, bail};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::distinct;
use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::radio::{make_office, random_seed, rates};
use crate::report::{Figure, significant};
use crate::statistics::{Estimate, Proportion};
use crate::sweep::Sweep;

const BANDWIDTH: Bandwidth = Bandwidth::Mhz20;
/// The samples of noise before the first frame, and after the last.
const NOISE_LEN: usize = 600;
/// The samples after a frame in which its echoes die away.
const TAIL_LEN: usize = 64;
const MAX_CASES: usize = 16;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Collisions {
    /// The stronger frame's rate, the weaker one's, and the dB between them, from 0 to 60. Up to
    /// 16 cases, with commas between them
    #[arg(long, value_name = "RATE:RATE:DB", value_delimiter = ',', value_parser = Case::parse)]
    #[arg(default_value = "12:24:12,6:12:6,24:24:18")]
    case: Vec<Case>,

    /// SNRs of the weaker frame in dB: a range, a list or one value; at most 1000, from -100 to 100
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    #[arg(default_value = "12:4:24")]
    snr: Sweep,

    /// Collisions at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = trial_count)]
    frames: u64,

    /// Length of both frames with their FCS: from 14 to 4095, or more at 802.11n rates
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = limits::whole::<14, 65_535>)]
    bytes: u64,

    /// The second frame starts at a random time within this share of the first, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = 1.0)]
    #[arg(value_parser = |text: &str| limits::within(text, 0.0..=1.0))]
    within: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Case {
    #[serde(with = "rates")]
    strong: Rate,
    #[serde(with = "rates")]
    weak: Rate,
    difference_db: f64,
}

impl Case {
    fn parse(text: &str) -> Result<Self> {
        let [strong, weak, difference] = text.split(':').collect::<Vec<_>>()[..] else {
            bail!("give two rates and a number, such as 12:24:12");
        };
        Ok(Self {
            strong: Rate::from_name(strong, BANDWIDTH)?,
            weak: Rate::from_name(weak, BANDWIDTH)?,
            difference_db: limits::within(difference, 0.0..=60.0)
                .context("the dB between them must be from 0 to 60")?,
        })
    }

    fn label(self) -> String {
        let [strong, weak] = [self.strong, self.weak].map(|rate| rates::label(rate, BANDWIDTH));
        format!("{weak} {} dB under {strong}", self.difference_db)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    case: Case,
    is_weak_first: bool,
    snr_db: f64,
}

impl Point {
    fn first(&self) -> &'static str {
        if self.is_weak_first { "weak" } else { "strong" }
    }
}

/// How often a receiver decoded both frames, the stronger one, and the weaker one.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decoded {
    cancelling: [Proportion; 3],
    plain: [Proportion; 3],
}

impl Decoded {
    fn all(&self) -> impl Iterator<Item = Proportion> {
        self.cancelling.into_iter().chain(self.plain)
    }
}

impl Tally for Decoded {
    fn add(&mut self, other: Self) {
        let own = self.cancelling.iter_mut().chain(&mut self.plain);
        own.zip(other.all()).for_each(|(own, other)| own.add(other));
    }
}

pub struct Stations {
    transmitter: Transmitter,
    cancelling: Receiver,
    plain: Receiver,
}

impl Default for Stations {
    fn default() -> Self {
        let mut plain = Settings::default();
        plain.cancels_collisions = false;
        let (transmitter, cancelling) = Default::default();
        Self { transmitter, cancelling, plain: Receiver::new(&plain) }
    }
}

impl Study for Collisions {
    const NAME: &str = "collisions";
    const EXAMPLES: &str = "\
Examples:
  airloom sim collisions --plot collisions.svg
  airloom sim collisions --case mcs1:mcs3:15 --snr 24 --within 0.01 --csv same-slot.csv";
    const COLUMNS: &[&str] = &[
        "strong_rate",
        "weak_rate",
        "difference_db",
        "first",
        "snr_db",
        "collisions",
        "both",
        "both_low",
        "both_high",
        "strong",
        "weak",
        "plain_both",
        "plain_strong",
        "plain_weak",
    ];

    type Point = Point;
    type Tally = Decoded;
    type Worker = Stations;

    fn points(&self) -> Result<Vec<Point>> {
        if self.case.len() > MAX_CASES {
            return Err(crate::usage(format!("--case takes at most {MAX_CASES} cases")));
        }
        let mut points = Vec::new();
        for case in distinct(self.case.iter().copied()) {
            rates::check_length(case.strong, BANDWIDTH, self.bytes)?;
            rates::check_length(case.weak, BANDWIDTH, self.bytes)?;
            for is_weak_first in [false, true] {
                let point = |&snr_db| Point { case, is_weak_first, snr_db };
                points.extend(self.snr.values().iter().map(point));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, stations: &mut Stations, point: &Point, mut random: Random) -> Result<Decoded> {
        let (psdus, capture) = self.collide(&mut stations.transmitter, point, &mut random)?;
        let decode = |receiver: &mut Receiver| -> Result<[Proportion; 3]> {
            let frames = receiver.receive(&capture)?;
            let [strong, weak] =
                psdus.each_ref().map(|psdu| frames.iter().any(|f| f.data == *psdu));
            Ok([strong && weak, strong, weak].map(Proportion::once))
        };
        Ok(Decoded {
            cancelling: decode(&mut stations.cancelling)?,
            plain: decode(&mut stations.plain)?,
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let (case, both) = (point.case, tally.cancelling[0]);
        let mut row = Vec::from([case.strong, case.weak].map(|rate| rate.name(BANDWIDTH)));
        row.extend([case.difference_db.to_string(), point.first().to_owned()]);
        row.extend([point.snr_db.to_string(), both.trials.to_string()]);
        let Estimate { value, low, high } = both.estimate();
        let others = tally.all().skip(1).map(|share| share.estimate().value);
        row.extend([value, low, high].into_iter().chain(others).map(significant));
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl Collisions {
    /// The stronger and the weaker PSDU, and the samples in which they collide. Each comes through
    /// an office channel of its own, from a sender with its own crystal.
    fn collide(
        &self,
        transmitter: &mut Transmitter,
        &Point { case, is_weak_first, snr_db }: &Point,
        random: &mut Random,
    ) -> Result<([Vec<u8>; 2], Vec<Complex32>)> {
        let first_rate = if is_weak_first { case.weak } else { case.strong };
        let first_len = Header::new(first_rate, self.bytes as usize)?.frame_len();
        let delay = (random.random::<f64>() * self.within * first_len as f64) as usize;
        let (mut psdus, mut air) = ([Vec::new(), Vec::new()], Vec::new());
        let senders =
            [(case.strong, case.difference_db, is_weak_first), (case.weak, 0.0, !is_weak_first)];
        for (psdu, (rate, level_db, is_second)) in psdus.iter_mut().zip(senders) {
            psdu.resize(self.bytes as usize - fcs::LEN, 0);
            random.fill(&mut psdu[..]);
            fcs::append(psdu);
            let vector = TxVector::new(rate, psdu.len())?.with_seed(random_seed(random)?);
            let mut sent = vec![Complex32::ZERO; NOISE_LEN + if is_second { delay } else { 0 }];
            transmitter.transmit(&vector, psdu, &mut sent)?;
            sent.extend([Complex32::ZERO; TAIL_LEN]);

            let mut office = Impairments::default();
            make_office(&mut office, random);
            let heard = Channel::new(&office, random.random())?.apply(&sent);
            let gain = from_db(level_db).sqrt() as f32;
            air.resize(air.len().max(heard.len() + NOISE_LEN), Complex32::ZERO);
            air.iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample * gain);
        }
        let mut noise = Impairments::default();
        noise.snr_db = Some(snr_db);
        Ok((psdus, Channel::new(&noise, random.random())?.apply(&air)))
    }
}
