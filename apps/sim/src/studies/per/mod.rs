//! `airloom sim per`: frame loss against SNR, for the real receiver and the ideal one.

mod present;

use airloom_link::fcs;
use airloom_phy::ppdu::Rate;
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::radio::{Air, IdealReceiver, Model, Radios, rates};
use crate::report::{Figure, significant};
use crate::statistics::{Estimate, Proportion};
use crate::sweep::Sweep;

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
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = limits::whole::<5, 65_535>)]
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
    type Worker = (Radios, IdealReceiver);

    fn points(&self) -> Result<Vec<Point>> {
        self.air.check()?;
        let mut points = Vec::new();
        for rate in rates::choose(&self.rate, self.air.bandwidth())? {
            rates::check_length(rate, self.air.bandwidth(), self.bytes)?;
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

    fn trial(
        &self,
        (radios, ideal): &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Losses> {
        let mut link = self.air.draw(point.snr_db, &mut random)?;
        let mut psdu = vec![0; self.bytes as usize - fcs::LEN];
        random.fill(&mut psdu[..]);
        fcs::append(&mut psdu);
        let sent = radios.send(&psdu, point.rate, &mut link, &mut random)?;
        Ok(Losses {
            real: Proportion::once(!sent.is_received()),
            ideal: Proportion::once(ideal.receive(&sent.vector.header, sent.capture)? != psdu),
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
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl Per {
    /// Starts a little above Shannon's limit for the rate, in steps that grow with the fading.
    fn snrs_around_edge(&self, rate: Rate) -> Vec<f64> {
        let limit_db = rates::limit_db(rate);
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
}
