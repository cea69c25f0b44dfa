//! `airloom sim per`: frame loss against SNR, for the real receiver and the ideal one.

use airloom_link::fcs;
use airloom_phy::Complex32;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::dsp::to_db;
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::rx::Receiver;
use airloom_phy::tx::{Transmitter, TxVector};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::radio::{Air, Capture, IdealReceiver, Model, rates};
use crate::report::{Axis, Curve, Figure, Panel, Table, significant};
use crate::statistics::{Estimate, Proportion, crossing};
use crate::sweep::Sweep;
use crate::{number, usage};

/// The loss at which the standard defines a receiver's sensitivity (17.3.10.2).
const SENSITIVITY_LOSS: f64 = 0.1;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Per {
    /// Rates, with commas between them: 6 to 54, mcs0 to mcs7, mcs0-sgi to mcs7-sgi, or the groups
    /// legacy, ht, ht-sgi and all
    #[arg(
        long,
        alias = "rates",
        value_name = "RATES",
        value_delimiter = ',',
        default_value = "legacy"
    )]
    rate: Vec<String>,

    /// SNRs in dB: a range, a list or one value; at most 1000, from -100 to 100 [default: 13 around
    /// the edge of each rate]
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Option<Sweep>,

    /// Frames at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = trial_count)]
    frames: u64,

    /// Length of a frame with its FCS: from 5 to 4095, or more at 802.11n rates
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = number::whole::<5, 65_535>)]
    bytes: u64,

    #[command(flatten)]
    #[serde(flatten)]
    air: Air,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    #[serde(with = "rates")]
    rate: Rate,
    snr_db: f64,
}

/// The frames that each receiver lost.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Losses {
    real: Proportion,
    ideal: Proportion,
}

impl Tally for Losses {
    fn add(&mut self, other: Self) {
        self.real.add(other.real);
        self.ideal.add(other.ideal);
    }
}

#[derive(Default)]
pub struct Radios {
    transmitter: Transmitter,
    receiver: Receiver,
    ideal: IdealReceiver,
    frame: Vec<Complex32>,
    capture: Capture,
}

impl Study for Per {
    const NAME: &str = "per";
    const EXAMPLES: &str = "\
Examples:
  airloom sim per --plot per.svg
  airloom sim per --rate 6,mcs0 --channel office --snr -2:1:8 --frames 2k --csv per.csv";
    const COLUMNS: &[&str] = &[
        "rate",
        "snr_db",
        "frames",
        "per",
        "per_low",
        "per_high",
        "ideal_per",
        "ideal_per_low",
        "ideal_per_high",
    ];

    type Point = Point;
    type Tally = Losses;
    type Worker = Radios;

    fn points(&self) -> Result<Vec<Point>> {
        self.air.check()?;
        let mut points = Vec::new();
        for rate in rates::choose(&self.rate, self.air.bandwidth())? {
            Header::new(rate, self.bytes as usize)
                .map_err(|error| usage(format!("--bytes at {}: {error}", self.label(rate))))?;
            let snrs = self
                .snr
                .as_ref()
                .map_or_else(|| self.snrs_around_edge(rate), |snr| snr.values().to_vec());
            points.extend(snrs.into_iter().map(|snr_db| Point { rate, snr_db }));
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, radios: &mut Radios, point: &Point, mut random: Random) -> Result<Losses> {
        let Radios { transmitter, receiver, ideal, frame, capture } = radios;
        let mut link = self.air.draw(point.snr_db, &mut random)?;
        let mut psdu = vec![0; self.bytes as usize - fcs::LEN];
        random.fill(&mut psdu[..]);
        fcs::append(&mut psdu);
        let seed = ScramblerSeed::new(random.random_range(1..=127))?;
        let vector = TxVector::new(point.rate, psdu.len())?.with_seed(seed);

        frame.clear();
        transmitter.transmit(&vector, &psdu, frame)?;
        link.carry(frame, capture);
        let is_received =
            receiver.receive(&capture.samples)?.iter().any(|heard| heard.psdu == psdu);
        Ok(Losses {
            real: Proportion::once(!is_received),
            ideal: Proportion::once(ideal.receive(&vector.header, capture)? != psdu),
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let mut row = vec![
            point.rate.name(self.air.bandwidth()),
            point.snr_db.to_string(),
            tally.real.trials.to_string(),
        ];
        for Estimate { value, low, high } in [tally.real.estimate(), tally.ideal.estimate()] {
            row.extend([value, low, high].map(significant));
        }
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut losses = Table::new([
            "rate",
            "SNR, dB",
            "frames",
            "loss",
            "95 % interval",
            "ideal",
            "95 % interval",
        ]);
        let mut edges =
            Table::new(["rate", "real", "95 % interval", "ideal", "95 % interval", "gap"]);
        for results in by_rate(results) {
            let label = self.label(results[0].point.rate);
            let snr_decimals =
                results.iter().map(|result| decimals(result.point.snr_db)).max().unwrap_or(0);
            for Measured { point, tally } in results {
                let ([real, real_interval], [ideal, ideal_interval]) =
                    (loss_cells(tally.real), loss_cells(tally.ideal));
                let (snr, frames) =
                    (format!("{:.snr_decimals$}", point.snr_db), tally.real.trials.to_string());
                losses.row([
                    label.clone(),
                    snr,
                    frames,
                    real,
                    real_interval,
                    ideal,
                    ideal_interval,
                ]);
            }
            losses.gap();

            let [real, ideal] = curves(results).map(|curve| Edge::of(&curve));
            let gap = decibels(real.snr_db.zip(ideal.snr_db).map(|(real, ideal)| real - ideal));
            edges.row([
                label,
                decibels(real.snr_db),
                real.interval,
                decibels(ideal.snr_db),
                ideal.interval,
                gap,
            ]);
        }
        format!(
            "Frame loss: {}\n\n{losses}SNR in dB for 10 % loss (- if it lies outside the sweep)\n\n{edges}",
            self.conditions()
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let family = |result: &Measured<Self>| rates::family(result.point.rate).1;
        let panel = |results: &[Measured<Self>]| Panel {
            title: family(&results[0]).to_owned(),
            x_label: "SNR (dB)".to_owned(),
            y: Axis { label: "Frame loss (share of frames sent)".to_owned(), is_logarithmic: true },
            curves: by_rate(results)
                .enumerate()
                .flat_map(|(colour, results)| self.plotted(results, colour))
                .collect(),
        };
        Figure {
            title: "Frame loss of the real and the ideal receiver".to_owned(),
            subtitle: format!("{}. Bars are 95 % intervals.", self.conditions()),
            panels: results.chunk_by(|a, b| family(a) == family(b)).map(panel).collect(),
        }
    }
}

impl Per {
    /// Starts a little above Shannon's limit for the rate, in steps that grow with the fading.
    fn snrs_around_edge(&self, rate: Rate) -> Vec<f64> {
        let bits_per_point = rate.data_bits_per_symbol() as f64 / rate.points_per_symbol() as f64;
        let limit_db = to_db(bits_per_point.exp2() - 1.0).round();
        let (margin_db, step_db) = match self.air.channel {
            Model::Awgn => (1.0, 0.5),
            Model::Office => (2.0, 1.0),
            Model::Rayleigh(_) => (2.0, 2.0),
        };
        (0..13).map(|step| limit_db + margin_db + f64::from(step) * step_db).collect()
    }

    fn label(&self, rate: Rate) -> String {
        rates::label(rate, self.air.bandwidth())
    }

    fn conditions(&self) -> String {
        format!("{}-byte frames, {}", self.bytes, self.air)
    }

    /// The two curves of one rate.
    fn plotted(&self, results: &[Measured<Self>], colour: usize) -> [Curve; 2] {
        let (label, [real, ideal]) = (self.label(results[0].point.rate), curves(results));
        [
            Curve { label: label.clone(), colour, is_reference: false, points: real },
            Curve { label: label + ", ideal", colour, is_reference: true, points: ideal },
        ]
    }
}

fn by_rate(results: &[Measured<Per>]) -> impl Iterator<Item = &[Measured<Per>]> {
    results.chunk_by(|a, b| a.point.rate == b.point.rate)
}

/// Loss against SNR at one rate, for the real and for the ideal receiver.
fn curves(results: &[Measured<Per>]) -> [Vec<(f64, Estimate)>; 2] {
    let curve = |receiver: fn(&Losses) -> Proportion| {
        results
            .iter()
            .map(|result| (result.point.snr_db, receiver(&result.tally).estimate()))
            .collect()
    };
    [curve(|losses| losses.real), curve(|losses| losses.ideal)]
}

/// Where a curve crosses [`SENSITIVITY_LOSS`].
struct Edge {
    snr_db: Option<f64>,
    /// From where its lower bounds cross to where its upper ones do.
    interval: String,
}

impl Edge {
    fn of(curve: &[(f64, Estimate)]) -> Self {
        let at = |part: fn(&Estimate) -> f64| {
            crossing(curve.iter().map(|(snr_db, loss)| (*snr_db, part(loss))), SENSITIVITY_LOSS)
        };
        let bounds = at(|loss| loss.low).zip(at(|loss| loss.high));
        Self {
            snr_db: at(|loss| loss.value),
            interval: bounds.map_or("-".to_owned(), |(low, high)| format!("{low:.2} to {high:.2}")),
        }
    }
}

fn decibels(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.2}"))
}

/// The loss and its interval, with the decimals that it takes to show one lost frame.
fn loss_cells(losses: Proportion) -> [String; 2] {
    let Estimate { value, low, high } = losses.estimate();
    let decimals = ((losses.trials as f64).log10().ceil() as usize).max(3);
    [format!("{value:.decimals$}"), format!("{low:.decimals$} to {high:.decimals$}")]
}

fn decimals(value: f64) -> usize {
    value.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len())
}
