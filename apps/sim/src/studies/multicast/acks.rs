//! `airloom sim multicast-acks`: how well the matched filter counts overlapping replies.

use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::multicast::ack::{Counter, Quality, SLOTS, Uplink, reply};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::Named;
use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::report::{Axis, Curve, Figure, Panel, Table, name_of, significant};
use crate::statistics::{Estimate, Proportion, Ratio};
use crate::sweep::Sweep;

/// A reply is up to this many samples late: the round trip of 22 m.
const MAX_DELAY: f64 = 3.0;
/// Counts are added up in these parts of a reply.
const PARTS: f32 = 100.0;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct MulticastAcks {
    /// The clients that answer at once, up to 1000
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "1,2,5,10,20,40,80,120", value_parser = Sweep::counts::<1000>)]
    replies: Sweep,

    /// Their mean SNRs in dB, of which each takes one at random
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "5:5:20", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Rayleigh fading, drawn anew for each reply: jtc-office-a, jtc-office-b, jtc-office-c, flat,
    /// etsi-a, etsi-b, etsi-c or typical-urban
    #[arg(long, value_name = "NAME", default_value = "jtc-office-b")]
    channel: Named<Profile>,

    /// Each client has tuned to the sender's frame, and is off by up to this much, up to 1M
    #[arg(long, value_name = "HZ", default_value = "200", value_parser = |text: &str| limits::within(text, 0.0..=1e6))]
    cfo: f64,

    /// Polls at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = trial_count)]
    frames: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    qualities: Qualities,
    replies: u64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Qualities {
    /// Each client reports one at random.
    Mixed,
    /// All report the same, so the most share a slot.
    Same,
}

/// The ratios are over the true number of replies.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accuracy {
    counted: Ratio,
    /// The sizes of the errors of all qualities, added up.
    error: Ratio,
    /// The polls in which each quality's count rounds to the truth.
    exact: Proportion,
}

impl Tally for Accuracy {
    fn add(&mut self, other: Self) {
        self.counted.add(other.counted);
        self.error.add(other.error);
        self.exact.add(other.exact);
    }
}

impl Measured<MulticastAcks> {
    fn counted(&self) -> Estimate {
        self.tally.counted.estimate().scaled(self.point.replies as f64)
    }
}

impl Study for MulticastAcks {
    const NAME: &str = "multicast-acks";
    const EXAMPLES: &str = "\
Examples:
  airloom sim multicast-acks --plot acks.svg
  airloom sim multicast-acks --replies 120,500 --snr -10:10:30 --cfo 2k";
    const COLUMNS: &[&str] = &[
        "qualities",
        "replies",
        "frames",
        "counted",
        "counted_low",
        "counted_high",
        "error",
        "exact",
    ];

    type Point = Point;
    type Tally = Accuracy;
    type Worker = Counter;

    fn points(&self) -> Result<Vec<Point>> {
        let sweep = |qualities| {
            self.replies
                .values()
                .iter()
                .map(move |&replies| Point { qualities, replies: replies as u64 })
        };
        Ok([Qualities::Mixed, Qualities::Same].into_iter().flat_map(sweep).collect())
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, counter: &mut Counter, point: &Point, mut random: Random) -> Result<Accuracy> {
        let (mut uplink, mut air) = (Uplink::new(random.random()), Impairments::default());
        air.paths = Paths::Rayleigh(self.channel.0);
        let (mut truth, snrs) = (Quality::ALL.map(|_| 0.0), self.snr.values());
        for _ in 0..point.replies {
            let any = Quality::ALL[random.random_range(0..Quality::ALL.len())];
            let quality = if point.qualities == Qualities::Mixed { any } else { Quality::Good };
            truth[quality as usize] += 1.0;
            air.delay = random.random_range(0.0..MAX_DELAY);
            air.cfo_hz = self.cfo * random.random_range(-1.0..=1.0);
            let samples = reply(quality, random.random_range(0..SLOTS));
            uplink.add(&samples, snrs[random.random_range(0..snrs.len())], &air)?;
        }
        let counts = counter.count(&uplink.finish())?;
        let share =
            |count: f32| Ratio::once((PARTS * count).round() as u64, PARTS as u64 * point.replies);
        Ok(Accuracy {
            counted: share(counts.iter().sum()),
            error: share(
                counts.iter().zip(truth).map(|(count, truth)| (count - truth).abs()).sum(),
            ),
            exact: Proportion::once(counts.map(f32::round) == truth),
        })
    }

    fn rows(&self, measured: &Measured<Self>) -> Vec<Vec<String>> {
        let (Measured { point, tally }, Estimate { value, low, high }) =
            (measured, measured.counted());
        let mut row = vec![
            name_of(&point.qualities),
            point.replies.to_string(),
            tally.exact.trials.to_string(),
        ];
        row.extend(
            [value, low, high, tally.error.estimate().value, tally.exact.estimate().value]
                .map(significant),
        );
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table =
            Table::new(["qualities", "replies", "counted", "95 % interval", "error", "exact"]);
        for results in by_qualities(results) {
            for measured @ Measured { point, tally } in results {
                let Estimate { value, low, high } = measured.counted();
                table.row([
                    name_of(&point.qualities),
                    point.replies.to_string(),
                    format!("{value:.2}"),
                    format!("{low:.2} to {high:.2}"),
                    format!("{:.1} %", 100.0 * tally.error.estimate().value),
                    format!("{:.0} %", 100.0 * tally.exact.estimate().value),
                ]);
            }
            table.gap();
        }
        format!(
            "Multicast ACKs: {}\n\n{table}\
             The error adds up those of the five qualities in a poll, as a share of the replies. \
             In an exact poll there is none.\n",
            self.conditions()
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let panel = |label: &str, value: fn(&Measured<Self>) -> Estimate| {
            let curve = |(colour, results): (usize, &[Measured<Self>])| Curve {
                label: format!("{} qualities", name_of(&results[0].point.qualities)),
                colour,
                is_reference: false,
                points: results
                    .iter()
                    .map(|result| (result.point.replies as f64, value(result)))
                    .collect(),
            };
            Panel {
                title: String::new(),
                x_label: "Simultaneous replies".to_owned(),
                y: Axis { label: label.to_owned(), is_logarithmic: false },
                curves: by_qualities(results).enumerate().map(curve).collect(),
            }
        };
        Figure {
            title: "Multicast ACKs: the count of overlapping replies".to_owned(),
            subtitle: format!("{}. Bars are 95 % intervals.", self.conditions()),
            charts: Vec::new(),
            columns: 2,
            panels: vec![
                panel("Mean count", Measured::counted),
                panel("Mean error of a poll (% of the replies)", |result| {
                    result.tally.error.estimate().scaled(100.0)
                }),
            ],
        }
    }
}

impl MulticastAcks {
    fn conditions(&self) -> String {
        format!(
            "clients at {} dB and up to {} Hz off, {} channel",
            self.snr.span(),
            self.cfo,
            self.channel.0
        )
    }
}

fn by_qualities(
    results: &[Measured<MulticastAcks>],
) -> impl Iterator<Item = &[Measured<MulticastAcks>]> {
    results.chunk_by(|a, b| a.point.qualities == b.point.qualities)
}
