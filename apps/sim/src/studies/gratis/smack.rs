//! `airloom sim smack`: how often the tone of a quiet station is missed or imagined, beside that of
//! a loud one.

use std::f32::consts::TAU;

use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::dsp::{Shifter, from_db};
use airloom_phy::gratis::smack::{Detector, Slot, TONE_LEN, WINDOW_LEN};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::tx::DEFAULT_RMS;
use anyhow::{Context, Result};
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell, significant};
use crate::statistics::{Estimate, Proportion, crossing};
use crate::sweep::Sweep;

/// The stations have neighbouring subcarriers, which is the worst case for leakage.
const SLOTS: [usize; 2] = [0, 2];
/// How much later than the earliest a tone may come.
const MAX_DELAY: usize = TONE_LEN - WINDOW_LEN;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Smack {
    /// SNRs of the quiet station in dB, with the noise of the whole channel
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "-16:1:-2,0:10:30", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Acknowledgements at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = trial_count)]
    frames: u64,

    /// How much louder the other station is, from 0 to 100
    #[arg(long, value_name = "DB", default_value = "20", value_parser = |text: &str| limits::within(text, 0.0..=100.0))]
    imbalance: f64,

    /// Each station's carrier is off by up to this much either way, up to 1M
    #[arg(long, value_name = "HZ", default_value = "200k", value_parser = |text: &str| limits::within(text, 0.0..=1e6))]
    cfo: f64,

    /// The detector's thresholds, from 0 to 40. A `smack_detect` block has 14
    #[arg(long, value_name = "DB", default_value = "8,11,14", value_parser = |text: &str| Sweep::parse(text, 0.0..=40.0))]
    threshold: Sweep,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    threshold_db: f64,
    snr_db: f64,
}

/// The mistakes about the quiet station, while the loud one answers.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mistakes {
    misses: Proportion,
    false_alarms: Proportion,
}

impl Tally for Mistakes {
    fn add(&mut self, other: Self) {
        self.misses.add(other.misses);
        self.false_alarms.add(other.false_alarms);
    }
}

impl Study for Smack {
    const NAME: &str = "smack";
    const EXAMPLES: &str = "\
Examples:
  airloom sim smack --plot smack.svg
  airloom sim smack --imbalance 35 --threshold 14 --frames 1M --snr -6,20";
    const COLUMNS: &[&str] = &[
        "threshold_db",
        "snr_db",
        "frames",
        "miss",
        "miss_low",
        "miss_high",
        "false_alarm",
        "false_alarm_low",
        "false_alarm_high",
    ];

    type Point = Point;
    type Tally = Mistakes;
    /// The detector for the latest threshold.
    type Worker = Option<(f64, Detector)>;

    fn points(&self) -> Result<Vec<Point>> {
        let sweep = |&threshold_db: &f64| {
            self.snr.values().iter().map(move |&snr_db| Point { threshold_db, snr_db })
        };
        Ok(self.threshold.values().iter().flat_map(sweep).collect())
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(
        &self,
        worker: &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Mistakes> {
        let (_, detector) = match worker.take().filter(|kept| kept.0 == point.threshold_db) {
            Some(kept) => worker.insert(kept),
            None => worker.insert((point.threshold_db, Detector::new(point.threshold_db)?)),
        };
        let (quiet, loud) = (Slot::new(SLOTS[0])?, Slot::new(SLOTS[1])?);
        let mut air = Impairments::default();
        air.snr_db = Some(point.snr_db);
        let loud_tone = self.arrival(loud, self.imbalance, &mut random);
        let mut samples = Channel::new(&air, random.random())?.apply(&loud_tone);

        let mut hears = |samples: &[Complex32]| -> Result<bool> {
            Ok(detector.detect(samples.first_chunk().context("the window is cut")?).contains(quiet))
        };
        let false_alarms = Proportion::once(hears(&samples)?);
        samples
            .iter_mut()
            .zip(self.arrival(quiet, 0.0, &mut random))
            .for_each(|(sum, tone)| *sum += tone);
        Ok(Mistakes { misses: Proportion::once(!hears(&samples)?), false_alarms })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let mut row = vec![
            point.threshold_db.to_string(),
            point.snr_db.to_string(),
            tally.misses.trials.to_string(),
        ];
        for Estimate { value, low, high } in
            [tally.misses.estimate(), tally.false_alarms.estimate()]
        {
            row.extend([value, low, high].map(significant));
        }
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new([
            "threshold, dB",
            "SNR, dB",
            "missed",
            "95 % interval",
            "false alarms",
            "95 % interval",
        ]);
        let mut edges = Table::new(["threshold, dB", "SNR in dB for 1 % missed"]);
        for results in by_threshold(results) {
            let threshold = results[0].point.threshold_db.to_string();
            for Measured { point, tally } in results {
                let ([a, b], [c, d]) = (tally.misses.cells(), tally.false_alarms.cells());
                table.row([threshold.clone(), point.snr_db.to_string(), a, b, c, d]);
            }
            table.gap();
            let misses = results
                .iter()
                .map(|result| (result.point.snr_db, result.tally.misses.estimate().value));
            edges.row([threshold, db_cell(crossing(misses, 0.01))]);
        }
        format!("SMACK: {}\n\n{table}{edges}", self.conditions())
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let panel = |title: &str, mistakes: fn(&Mistakes) -> Proportion| {
            let curve = |(colour, results): (usize, &[Measured<Self>])| Curve {
                label: format!("threshold {} dB", results[0].point.threshold_db),
                colour,
                is_reference: false,
                points: results
                    .iter()
                    .map(|result| (result.point.snr_db, mistakes(&result.tally).estimate()))
                    .collect(),
            };
            Panel {
                title: title.to_owned(),
                x_label: "SNR of the quiet station (dB)".to_owned(),
                y: Axis { label: "Share of acknowledgements".to_owned(), is_logarithmic: true },
                curves: by_threshold(results).enumerate().map(curve).collect(),
            }
        };
        Figure {
            title: "SMACK: mistakes about the quieter of two stations".to_owned(),
            subtitle: format!(
                "{}. Bars are 95 % intervals; a share of 0 is not drawn.",
                self.conditions()
            ),
            charts: Vec::new(),
            columns: 2,
            panels: vec![
                panel("Missed", |all| all.misses),
                panel("False alarms", |all| all.false_alarms),
            ],
        }
    }
}

impl Smack {
    /// What the window holds of a tone with a random delay, phase and carrier offset.
    fn arrival(&self, slot: Slot, gain_db: f64, random: &mut Random) -> Vec<Complex32> {
        let amplitude = DEFAULT_RMS * from_db(gain_db).sqrt() as f32;
        let (turn, missed) =
            (Complex32::cis(TAU * random.random::<f32>()), random.random_range(0..=MAX_DELAY));
        let mut samples: Vec<Complex32> = slot
            .tone(amplitude)
            .skip(missed)
            .take(WINDOW_LEN)
            .map(|sample| sample * turn)
            .collect();
        let cfo_hz = self.cfo * random.random_range(-1.0..=1.0);
        Shifter::new(cfo_hz / Bandwidth::Mhz20.hz()).apply(&mut samples);
        samples
    }

    fn conditions(&self) -> String {
        let (imbalance, cfo_khz) = (self.imbalance, self.cfo / 1e3);
        format!("stations {imbalance} dB apart in neighbouring slots, each up to {cfo_khz} kHz off")
    }
}

fn by_threshold(results: &[Measured<Smack>]) -> impl Iterator<Item = &[Measured<Smack>]> {
    results.chunk_by(|a, b| a.point.threshold_db == b.point.threshold_db)
}
