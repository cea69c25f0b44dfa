//! `airloom sim calibrate-wifi`.
//!
//! κESM is taken from the SNRs that the real receiver measures in the office channel, so the curves
//! include what its estimates cost.

use airloom_link::prediction::{WIFI_CALIBRATION_BYTES, kappa_esm};
use airloom_phy::dsp::to_db;
use airloom_phy::ppdu::{Bandwidth, Rate};
use anyhow::{Context, Result};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::cell;
use crate::harness::{Measured, Random, Study, trial_count};
use crate::radio::{Air, Radios, rates};
use crate::report::{Figure, Panel, Table};
use crate::studies::aesm::moments::Moments;
use crate::studies::aesm::packet::threshold_db;
use crate::studies::aesm::{curve, linear};

#[derive(Debug, clap::Args, Serialize, Deserialize)]
#[command(mut_arg("channel", |channel| channel.default_value("office")))]
pub struct CalibrateWifi {
    /// Thresholds to measure for each rate, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = trial_count)]
    frames: u64,

    #[command(flatten)]
    #[serde(flatten)]
    air: Air,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point(#[serde(with = "rates")] Rate);

impl Point {
    fn mbps(&self) -> f64 {
        self.0.mbps(Bandwidth::Mhz20)
    }
}

impl Study for CalibrateWifi {
    const NAME: &str = "calibrate-wifi";
    const EXAMPLES: &str = "\
Examples:
  airloom sim calibrate-wifi --csv blocks/link/src/prediction/wifi.csv";
    const COLUMNS: &[&str] = &["rate", "kappa_db", "kappa_spread_db"];

    type Point = Point;
    /// κESM at the thresholds, in dB.
    type Tally = Moments;
    type Worker = Radios;

    fn points(&self) -> Result<Vec<Point>> {
        self.air.check().map(|()| Rate::LEGACY.map(Point).into())
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(
        &self,
        radios: &mut Radios,
        &Point(rate): &Point,
        mut random: Random,
    ) -> Result<Moments> {
        let mut psdu = [0; WIFI_CALIBRATION_BYTES];
        random.fill(&mut psdu[..]);
        // The search ends on the threshold, so the last frame to arrive is the nearest to it.
        let mut kappa = None;
        threshold_db(|snr_db| {
            let random = &mut random.clone();
            let sent = radios.send(&psdu, rate, &mut self.air.draw(snr_db, random)?, random)?;
            let heard = sent.heard.iter().find(|heard| heard.psdu == psdu);
            let estimate = heard.and_then(|heard| heard.reception.estimate());
            kappa = estimate
                .map(|estimate| kappa_esm(rate.modulation(), &estimate.subcarrier_snrs))
                .or(kappa);
            Ok(heard.is_some())
        })?;
        Ok(Moments::once(to_db(kappa.context("in this channel, a frame is lost at every SNR")?)))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        vec![vec![point.mbps().to_string(), cell(tally.mean()), cell(tally.deviation())]]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new(["Mb/s", "mean", "deviation"]);
        for Measured { point, tally } in results {
            table.row([point.mbps().to_string(), cell(tally.mean()), cell(tally.deviation())]);
        }
        format!("The kappa-ESM in dB from which a frame decodes\n{}\n\n{table}", self.air)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let points = results.iter().map(|result| (result.point.mbps(), result.tally.estimate()));
        let (x_label, y) = ("Rate (Mb/s)".to_owned(), linear("Mean threshold (dB)"));
        Figure {
            title: "The kappa-ESM from which a frame decodes".to_owned(),
            subtitle: format!("{}, {WIFI_CALIBRATION_BYTES} bytes", self.air),
            charts: Vec::new(),
            columns: 1,
            panels: vec![Panel {
                title: String::new(),
                x_label,
                y,
                curves: vec![curve("kappa-ESM", 0, points)],
            }],
        }
    }
}
