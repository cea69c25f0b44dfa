//! `airloom sim delivery`: the table from which the rate search predicts, and a check of it.

use airloom_link::rate_search::{Mode, RateSearch, Settings};
use airloom_phy::channel::Noise;
use airloom_phy::coding::Viterbi;
use airloom_phy::ppdu::{Bandwidth, Rate};
use anyhow::Result;
use clap::ValueEnum;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Measured, Random, Study, trial_count};
use crate::radio::rates;
use crate::radio::tones::{Decoder, Frame, subcarrier_snr};
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell, name_of, significant};
use crate::statistics::{Proportion, crossing};
use crate::sweep::Sweep;

const LENGTHS: [usize; 4] = [25, 250, 1000, 4000];

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Delivery {
    /// SNRs in dB [default: 17 around the edge of each rate, beyond which all frames or none arrive]
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Option<Sweep>,

    /// Frames of each length at each point
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = trial_count)]
    frames: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    decoder: Decoder,
    #[serde(with = "rates")]
    rate: Rate,
    bytes: usize,
    snr_db: f64,
}

impl Study for Delivery {
    const NAME: &str = "delivery";
    const EXAMPLES: &str = "Examples:\n  airloom sim delivery --frames 1000 --csv delivery.csv";
    const COLUMNS: &[&str] = &["decoder", "rate", "snr_db", "bytes", "frames", "delivery"];

    type Point = Point;
    type Tally = Proportion;
    type Worker = Viterbi;

    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for (&decoder, rate) in Decoder::value_variants()
            .iter()
            .flat_map(|decoder| Rate::LEGACY.map(|rate| (decoder, rate)))
        {
            let lowest = rates::limit_db(rate) + if decoder == Decoder::Hard { 1.5 } else { -1.0 };
            let around_edge = || (0..17).map(|step| lowest + 0.5 * f64::from(step)).collect();
            let snrs: Vec<f64> =
                self.snr.as_ref().map_or_else(around_edge, |snr| snr.values().to_vec());
            for bytes in LENGTHS {
                points.extend(snrs.iter().map(|&snr_db| Point { decoder, rate, bytes, snr_db }));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(
        &self,
        viterbi: &mut Viterbi,
        point: &Point,
        mut random: Random,
    ) -> Result<Proportion> {
        let (mut noise, frame) =
            (Noise::new(1.0, random.random()), Frame::new(point.bytes, &mut random));
        let snrs = point.snrs();
        let (_, places) = frame.layout(Mode::new(point.rate, 1)?, snrs.len())?;
        let soft_bits =
            frame.send(&places, point.rate.modulation(), &snrs, &mut noise).soft_bits()?;
        Ok(Proportion::once(
            frame.errors(viterbi, point.decoder, &places, &frame.scatter(&places, &soft_bits)) == 0,
        ))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let numbers =
            [point.snr_db, point.bytes as f64, tally.trials as f64, tally.estimate().value];
        vec![
            [name_of(&point.decoder), point.rate.name(Bandwidth::Mhz20)]
                .into_iter()
                .chain(numbers.map(significant))
                .collect(),
        ]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new(["decoder", "Mb/s", "bytes", "measured", "predicted"]);
        for curve in curves(results) {
            let Point { decoder, rate, bytes, .. } = &curve[0].point;
            let half = |delivery: fn(&Measured<Self>) -> f64| {
                db_cell(crossing(
                    curve.iter().map(|result| (result.point.snr_db, 1.0 - delivery(result))),
                    0.5,
                ))
            };
            let (measured, predicted) = (
                half(|result| result.tally.estimate().value),
                half(|result| result.point.predicted()),
            );
            table.row([
                name_of(decoder),
                rate.name(Bandwidth::Mhz20),
                bytes.to_string(),
                measured,
                predicted,
            ]);
        }
        format!(
            "SNR in dB at which half the frames arrive, on a flat channel that is known\n\n{table}"
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let panel = |results: &[Measured<Self>]| {
            let longest = curves(results).filter(|curve| curve[0].point.bytes == LENGTHS[3]);
            let curve = |(colour, curve): (usize, &[Measured<Self>])| Curve {
                label: rates::label(curve[0].point.rate, Bandwidth::Mhz20),
                colour,
                is_reference: false,
                points: curve
                    .iter()
                    .map(|result| (result.point.snr_db, result.tally.estimate()))
                    .collect(),
            };
            Panel {
                title: format!("{} decoding", name_of(&results[0].point.decoder)),
                x_label: "SNR (dB)".to_owned(),
                y: Axis {
                    label: "Delivery (share of frames sent)".to_owned(),
                    is_logarithmic: false,
                },
                curves: longest.enumerate().map(curve).collect(),
            }
        };
        Figure {
            title: "Delivery on a flat channel".to_owned(),
            subtitle: "4000-byte frames. Bars are 95 % intervals.".to_owned(),
            charts: Vec::new(),
            columns: 1,
            panels: results
                .chunk_by(|a, b| a.point.decoder == b.point.decoder)
                .map(panel)
                .collect(),
        }
    }
}

impl Point {
    fn snrs(&self) -> Vec<f32> {
        vec![subcarrier_snr(self.snr_db); self.rate.points_per_symbol()]
    }

    /// By the table that is built in.
    fn predicted(&self) -> f64 {
        let mut settings = Settings::default();
        settings.decoding = self.decoder.into();
        let evidence =
            |mode: Mode| RateSearch::new(settings).evidence(mode, &self.snrs(), self.bytes);
        Mode::new(self.rate, 1).map_or(f64::NAN, |mode| evidence(mode).delivery())
    }
}

fn curves(results: &[Measured<Delivery>]) -> impl Iterator<Item = &[Measured<Delivery>]> {
    let key = |point: &Point| (point.decoder, point.rate, point.bytes);
    results.chunk_by(move |a, b| key(&a.point) == key(&b.point))
}
