//! `airloom sim aesm-loss`: predicted against measured loss after one, two and three rounds.
//!
//! A trial draws a channel and an MCS for each round, finds the Es/N0 at which a method predicts a
//! loss of one half, and sends the rounds at several margins from there. So a method that is too
//! hopeful on some channels and too wary on others shows as a flatter curve.

use airloom_link::prediction::{Method, Predictor};
use airloom_phy::harq::{Link, Mcs};
use anyhow::Result;
use rand::seq::IteratorRandom;
use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::packet::{Gains, Packet, threshold_db};
use super::{Scheme, antenna_count, curve, distinct, linear};
use crate::harness::{Measured, Random, Study, trial_count};
use crate::report::{Curve, Figure, Panel, Table, db_cell, significant};
use crate::statistics::{Proportion, crossing};
use crate::sweep::Sweep;

const ROUNDS: usize = 3;
/// The losses at which the error is stated.
const LEVELS: [f64; 2] = [0.5, 0.1];

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct AesmLoss {
    /// Antennas at each end, from 1 to 8, with commas between them
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", value_parser = antenna_count)]
    antennas: Vec<usize>,

    /// Margins in dB over the SNR at which a loss of one half is predicted
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "-3,-2,-1.5:0.25:1.5,2,3,5")]
    #[arg(value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Packets at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = trial_count)]
    frames: u64,

    /// Methods, with commas between them. The baselines keep their first MCS, and the others get a
    /// random one in each round
    #[arg(long = "scheme", alias = "schemes", value_name = "NAMES", value_delimiter = ',')]
    #[arg(default_value = "aesm,aesm-eq22,aesm-eq25,h-eesm,h-miesm")]
    schemes: Vec<Scheme>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    antennas: usize,
    scheme: Scheme,
    rounds: usize,
}

impl Study for AesmLoss {
    const NAME: &str = "aesm-loss";
    const EXAMPLES: &str = "\
Examples:
  airloom sim aesm-loss --antennas 1,4,8 --scheme aesm --plot loss.svg";
    const COLUMNS: &[&str] =
        &["scheme", "antennas", "rounds", "margin_db", "frames", "predicted", "measured"];

    type Point = Point;
    /// The predicted and the measured loss at each margin.
    type Tally = Vec<(Moments, Proportion)>;
    type Worker = Link;

    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for antennas in distinct(self.antennas.iter().copied()) {
            for scheme in distinct(self.schemes.iter().copied()) {
                points.extend((1..=ROUNDS).map(|rounds| Point { antennas, scheme, rounds }));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, link: &mut Link, point: &Point, mut random: Random) -> Result<Self::Tally> {
        let attempt = Attempt::draw(point, &mut random)?;
        let edge_db = threshold_db(|snr_db| Ok(attempt.predicted_loss(snr_db)? < 0.5))?;
        let outcome = |margin_db: &f64| {
            let predicted = Moments::once(attempt.predicted_loss(edge_db + margin_db)?);
            Ok((predicted, Proportion::once(!attempt.is_delivered(link, edge_db + margin_db)?)))
        };
        self.snr.values().iter().map(outcome).collect()
    }

    fn rows(&self, result: &Measured<Self>) -> Vec<Vec<String>> {
        let Point { antennas, scheme, rounds } = result.point;
        let row = |(margin_db, predicted, measured): (f64, Moments, Proportion)| {
            let (frames, losses) = (measured.trials, [predicted.mean(), measured.estimate().value]);
            let names =
                [scheme.into(), antennas.to_string(), rounds.to_string(), margin_db.to_string()];
            names.into_iter().chain([frames.to_string()]).chain(losses.map(significant)).collect()
        };
        self.losses(result).map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let [a, b] = LEVELS.map(|level| format!("at loss {level}"));
        let mut table = Table::new(["antennas", "scheme", "rounds", &a, &b]);
        for result in results {
            let [a, b] = LEVELS.map(|level| {
                let predicted = self.losses(result).map(|(db, loss, _)| (db, loss.mean()));
                let measured = self.losses(result).map(|(db, _, loss)| (db, loss.estimate().value));
                db_cell(
                    crossing(measured, level).zip(crossing(predicted, level)).map(|(a, b)| a - b),
                )
            });
            let Point { antennas, scheme, rounds } = result.point;
            table.row([format!("{antennas}x{antennas}"), scheme.into(), rounds.to_string(), a, b]);
        }
        format!(
            "The SNR that packets need less the predicted one, in dB (- if outside the sweep)\n\n{table}"
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let panel = |results: &[Measured<Self>]| Panel {
            title: format!("{0}, {1}x{1}", results[0].point.scheme.0, results[0].point.antennas),
            x_label: "Margin over the predicted loss of one half (dB)".to_owned(),
            y: linear("Loss (share of packets)"),
            curves: results.iter().flat_map(|result| self.curves(result)).collect(),
        };
        Figure {
            title: "Predicted and measured loss after 1, 2 and 3 rounds".to_owned(),
            subtitle: "Typical urban channel, random schemes. Bars are 95 % intervals.".to_owned(),
            charts: Vec::new(),
            columns: 2,
            panels: results.chunk_by(|a, b| a.point.rounds < b.point.rounds).map(panel).collect(),
        }
    }
}

impl AesmLoss {
    fn losses(&self, result: &Measured<Self>) -> impl Iterator<Item = (f64, Moments, Proportion)> {
        let margins = self.snr.values().iter().zip(&result.tally);
        margins.map(|(&margin_db, &(predicted, measured))| (margin_db, predicted, measured))
    }

    fn curves(&self, result: &Measured<Self>) -> [Curve; 2] {
        let (rounds, colour) = (result.point.rounds, result.point.rounds.saturating_sub(1));
        let measured = self.losses(result).map(|(db, _, loss)| (db, loss.estimate()));
        let predicted = self.losses(result).map(|(db, loss, _)| (db, loss.estimate()));
        [
            curve(format!("measured {rounds}"), colour, measured),
            Curve { is_reference: true, ..curve(format!("predicted {rounds}"), colour, predicted) },
        ]
    }
}

/// A packet with the MCS and the channel of each of its rounds.
struct Attempt {
    method: Method,
    antennas: usize,
    packet: Packet,
    rounds: Vec<(Mcs, Gains)>,
}

impl Attempt {
    fn draw(point: &Point, random: &mut Random) -> Result<Self> {
        let (method, antennas, packet) = (point.scheme.0, point.antennas, Packet::draw(0, random));
        let mut rounds: Vec<(Mcs, Gains)> = Vec::new();
        for _ in 0..point.rounds {
            let drawn = Mcs::all().choose(random).unwrap_or_default();
            let kept = rounds.first().filter(|_| !method.allows_change());
            rounds.push((kept.map_or(drawn, |&(mcs, _)| mcs), Gains::draw(antennas, random)?));
        }
        Ok(Self { method, antennas, packet, rounds })
    }

    fn predicted_loss(&self, snr_db: f64) -> Result<f64> {
        let (mut predictor, mut loss) = (Predictor::new(self.method, self.antennas)?, 1.0);
        for (mcs, gains) in &self.rounds {
            let snrs = gains.snrs(snr_db);
            loss = predictor.loss(*mcs, &snrs);
            predictor.record(*mcs, &snrs);
        }
        Ok(loss)
    }

    /// Whether the sum of all the rounds decodes.
    fn is_delivered(&self, link: &mut Link, snr_db: f64) -> Result<bool> {
        self.rounds.iter().enumerate().try_fold(false, |_, (number, (mcs, gains))| {
            let mut round = self.packet.round(number);
            round.set_mcs(*mcs);
            round.set_subchannels(self.antennas, gains.snrs(snr_db));
            self.packet.is_delivered(link, &mut round)
        })
    }
}
