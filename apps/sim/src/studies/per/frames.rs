//! The frames and the air that `per` and `repair` sweep over.

use std::fmt;

use airloom_link::fcs;
use airloom_phy::ppdu::Rate;
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Random, trial_count};
use crate::limits;
use crate::radio::{Air, Link, Model, rates};
use crate::sweep::Sweep;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Frames {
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
    pub frames: u64,

    /// Length of a frame with its FCS: from 5 to 4095, or more at 802.11n rates
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = limits::whole::<5, 65_535>)]
    bytes: u64,

    #[command(flatten)]
    #[serde(flatten)]
    pub air: Air,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    #[serde(with = "rates")]
    pub rate: Rate,
    pub snr_db: f64,
}

impl Frames {
    pub fn points(&self) -> Result<Vec<Point>> {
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

    /// A new channel, and a PSDU of random bytes with its FCS.
    pub fn draw(&self, point: &Point, random: &mut Random) -> Result<(Link, Vec<u8>)> {
        let link = self.air.draw(point.snr_db, random)?;
        let mut psdu = vec![0; self.bytes as usize - fcs::LEN];
        random.fill(&mut psdu[..]);
        fcs::append(&mut psdu);
        Ok((link, psdu))
    }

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

    pub fn label(&self, rate: Rate) -> String {
        rates::label(rate, self.air.bandwidth())
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-byte frames, {}", self.bytes, self.air)
    }
}
