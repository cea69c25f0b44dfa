//! `airloom sim chase`: what combining retries gains, as in Figures 2 to 4 of A. N. Barreto, "HARQ
//! com combinação de pacotes em Sistemas IEEE 802.11a".
//!
//! A trial is one frame. It is sent again over the same channel, with new noise, until every scheme
//! has it or the retries are used up. All schemes thus work on the very same receptions.

mod deliveries;
mod present;
mod schemes;

use airloom_link::mac::{Address, Data};
use airloom_phy::ppdu::Rate;
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use self::deliveries::{Deliveries, MAX_RETRIES};
use self::schemes::{Receivers, Scheme};
use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::radio::{Air, Model, Radios, rates};
use crate::report::{Figure, significant};
use crate::statistics::Estimate;
use crate::sweep::Sweep;

/// The MAC header of a data frame.
const HEADER_LEN: usize = 24;
/// The header and the FCS.
const OVERHEAD: u64 = (HEADER_LEN + airloom_link::fcs::LEN) as u64;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
#[command(mut_arg("channel", |channel| channel.default_value("etsi-a")))]
pub struct Chase {
    /// Rates, with commas between them: 6 to 54, mcs0 to mcs7, mcs0-sgi to mcs7-sgi, or the groups
    /// legacy, ht, ht-sgi and all [default: 6,24,54 at 20 MHz]
    #[arg(long, alias = "rates", value_name = "RATES", value_delimiter = ',')]
    rate: Vec<String>,

    /// SNRs in dB: a range, a list or one value; at most 1000, from -100 to 100 [default: 16 around
    /// the edge of each rate]
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Option<Sweep>,

    /// Frames at each point, not counting retries; up to 1e9
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = trial_count)]
    frames: u64,

    /// Lengths of a frame with its header and FCS, with commas between them: from 29 to 4095, or
    /// more at 802.11n rates
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "100,1000")]
    #[arg(value_parser = limits::whole::<{ OVERHEAD + 1 }, 65_535>)]
    bytes: Vec<u64>,

    /// Retries before a frame is lost, up to 10
    #[arg(long, value_name = "N", default_value_t = MAX_RETRIES as u64)]
    #[arg(value_parser = limits::whole::<0, { MAX_RETRIES as u64 }>)]
    retries: u64,

    /// Tell the scheme `ideal` the timing, the carrier and the channel too, as the paper does
    #[arg(long)]
    perfect_sync: bool,

    #[command(flatten)]
    #[serde(flatten)]
    air: Air,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    #[serde(with = "rates")]
    rate: Rate,
    bytes: u64,
    snr_db: f64,
}

/// The deliveries of each of [`Scheme::ALL`].
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcomes([Deliveries; Scheme::ALL.len()]);

impl Outcomes {
    fn of(&self, scheme: Scheme) -> &Deliveries {
        &self.0[scheme as usize]
    }
}

impl Tally for Outcomes {
    fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(ours, theirs)| ours.add(theirs));
    }
}

impl Study for Chase {
    const NAME: &str = "chase";
    const EXAMPLES: &str = "\
Examples:
  airloom sim chase --plot chase.svg
  airloom sim chase --rate 54 --bytes 1500 --channel awgn --snr 6:0.5:19 --retries 6 --csv chase.csv";
    const COLUMNS: &[&str] = &[
        "scheme",
        "rate",
        "bytes",
        "snr_db",
        "frames",
        "throughput",
        "throughput_low",
        "throughput_high",
        "loss_0",
        "loss_1",
        "loss_2",
        "loss_3",
        "loss_4",
        "loss_5",
        "loss_6",
        "loss_7",
        "loss_8",
        "loss_9",
        "loss_10",
    ];

    type Point = Point;
    type Tally = Outcomes;
    type Worker = (Radios, Receivers);

    fn points(&self) -> Result<Vec<Point>> {
        self.air.check()?;
        let mut lengths = self.bytes.clone();
        lengths.sort_unstable();
        lengths.dedup();
        let mut points = Vec::new();
        for rate in self.rates()? {
            for &bytes in &lengths {
                rates::check_length(rate, self.air.bandwidth(), bytes)?;
                points.extend(self.snrs(rate).into_iter().map(|snr_db| Point {
                    rate,
                    bytes,
                    snr_db,
                }));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(
        &self,
        (radios, receivers): &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Outcomes> {
        let mut link = self.air.draw(point.snr_db, &mut random)?;
        let (access_point, station) = (Address([2, 0, 0, 0, 0, 1]), Address([2, 0, 0, 0, 0, 2]));
        let mut header = Data::new(access_point, station, access_point);
        header.sequence = random.random();
        let mut body = vec![0; (point.bytes - OVERHEAD) as usize];
        random.fill(&mut body[..]);

        receivers.restart(self.perfect_sync);
        let mut delivered_at = [None; Scheme::ALL.len()];
        for retry in 0..=self.retries() {
            header.retry = retry > 0;
            let psdu = header.build(&body);
            let sent = radios.send(&psdu, point.rate, &mut link, &mut random)?;
            for (scheme, delivered_at) in Scheme::ALL.into_iter().zip(&mut delivered_at) {
                if delivered_at.is_none() && receivers.delivers(scheme, &sent)? {
                    *delivered_at = Some(retry);
                }
            }
            if delivered_at.iter().all(Option::is_some) {
                break;
            }
        }
        Ok(Outcomes(delivered_at.map(Deliveries::once)))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row = |scheme: Scheme| {
            let deliveries = tally.of(scheme);
            let Estimate { value, low, high } = deliveries.throughput(self.retries());
            let mut row = vec![
                scheme.name().to_owned(),
                point.rate.name(self.air.bandwidth()),
                point.bytes.to_string(),
                point.snr_db.to_string(),
                deliveries.frames().to_string(),
            ];
            row.extend([value, low, high].map(significant));
            row.extend(
                (0..=self.retries()).map(|retries| significant(deliveries.loss(retries).value)),
            );
            row.resize(Self::COLUMNS.len(), String::new());
            row
        };
        Scheme::ALL.map(row).into()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl Chase {
    fn rates(&self) -> Result<Vec<Rate>> {
        if self.rate.is_empty() {
            return Ok(vec![Rate::Mbps6, Rate::Mbps24, Rate::Mbps54]);
        }
        rates::choose(&self.rate, self.air.bandwidth())
    }

    /// By default, from where all the retries together fail up to where one copy is enough.
    fn snrs(&self, rate: Rate) -> Vec<f64> {
        if let Some(snr) = &self.snr {
            return snr.values().to_vec();
        }
        let (margin_db, step_db) = match self.air.channel {
            Model::Awgn => (-9.0, 1.0),
            Model::Office => (-9.0, 1.5),
            Model::Rayleigh(_) => (-10.0, 2.0),
        };
        (0..16).map(|step| rates::limit_db(rate) + margin_db + f64::from(step) * step_db).collect()
    }

    /// The options may come from a shard file, which nothing has checked.
    fn retries(&self) -> usize {
        self.retries.min(MAX_RETRIES as u64) as usize
    }
}
