//! `airloom sim smart`: smart retransmission against the five schemes that its paper compares it to.
//!
//! A trial is one frame. All its tries meet one channel, and its first rate comes from the
//! channels of the frames before it.

mod channels;
mod options;
mod present;
mod schemes;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use airloom_link::rate_search::Predictor;
use airloom_phy::coding::Viterbi;
use airloom_phy::dsp::from_db;
use anyhow::Result;
use clap::ValueEnum;
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

pub use options::Smart;

use crate::harness::{Measured, Random, Study, Tally};
use crate::radio::tones::{Frame, subcarrier_snr};
use crate::report::{Figure, name_of, significant};
use crate::statistics::Ratio;
use channels::Gains;
use schemes::{Outcome, Scheme, TRIES, Trial};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    overlap: f64,
    scheme: Scheme,
    snr_db: f64,
}

/// How many frames had each value.
type Histogram = BTreeMap<u64, u64>;

#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    /// Frames delivered over microseconds.
    delivery: Ratio,
    /// Microjoules over frames delivered.
    sender: Ratio,
    receiver: Ratio,
    tries: Histogram,
    /// The rate of the first try, in data bits per symbol.
    rates: Histogram,
    /// The bit length of the number of wrong coded bits, after the first try and after the second.
    wrong: [Histogram; 2],
}

impl Tally for Totals {
    fn add(&mut self, other: Self) {
        self.delivery.add(other.delivery);
        self.sender.add(other.sender);
        self.receiver.add(other.receiver);
        let ([a, b], [c, d]) = (&mut self.wrong, &other.wrong);
        for (own, other) in
            [(&mut self.tries, &other.tries), (&mut self.rates, &other.rates), (a, c), (b, d)]
        {
            merge(own, other);
        }
    }
}

impl Totals {
    fn loss(&self) -> f64 {
        1.0 - self.delivery.numerator() as f64 / self.delivery.trials() as f64
    }
}

fn merge(own: &mut Histogram, other: &Histogram) {
    for (&value, &count) in other {
        let sum = own.entry(value).or_default();
        *sum = sum.saturating_add(count);
    }
}

fn mean(histogram: &Histogram) -> f64 {
    let sum = |of: fn(f64) -> f64| {
        histogram.iter().map(|(&value, &count)| of(value as f64) * count as f64).sum::<f64>()
    };
    sum(|value| value) / sum(|_| 1.0)
}

impl Study for Smart {
    const NAME: &str = "smart";
    const EXAMPLES: &str = "\
Examples:
  airloom sim smart --plot smart.svg
  airloom sim smart --trace walking.dat --bytes 1000 --decoder hard --antennas 3x3 --csv smart.csv
  airloom sim smart --collisions 0.1
  airloom sim smart --testbed --bytes 1000 --snr 18 --overlap 0.3,0.4,0.8";
    const COLUMNS: &[&str] = &[
        "scheme",
        "snr_db",
        "throughput_mbps",
        "throughput_mbps_low",
        "throughput_mbps_high",
        "decoder",
        "overlap",
        "frames",
        "loss",
        "tries",
        "first_rate_mbps",
        "sender_nj_per_bit",
        "receiver_nj_per_bit",
    ];

    type Point = Point;
    type Tally = Totals;
    type Worker = Viterbi;

    fn inputs(&self) -> Vec<&Path> {
        self.trace.as_deref().into_iter().collect()
    }

    fn points(&self) -> Result<Vec<Point>> {
        self.channels()?;
        let schemes = Scheme::value_variants()
            .iter()
            .filter(|scheme| self.scheme.is_empty() || self.scheme.contains(scheme));
        let mut points = Vec::new();
        for &overlap in self.overlap.values() {
            for &scheme in schemes.clone() {
                points.extend(self.snr.values().iter().map(|&snr_db| Point {
                    overlap,
                    scheme,
                    snr_db,
                }));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, viterbi: &mut Viterbi, point: &Point, mut random: Random) -> Result<Totals> {
        let ((prediction, memory), channels) = (self.prediction(), self.channels()?);
        let history = channels.draw(1 + memory, Random::from_rng(&mut random));
        let other_link = channels.draw(1, Random::from_rng(&mut random)).remove(0);
        let collides = [(); TRIES].map(|()| random.random_bool(self.collisions));
        let [quiet, collided] = [None, Some(&other_link)].map(|other| self.levels(point, other));

        let all_streams = 1..=self.antennas.0.min(self.antennas.1);
        let forecast = |streams: usize| {
            let mut predictor = Predictor::new(prediction);
            let past = history[1.min(history.len() - 1)..].iter().rev();
            past.for_each(|gains| predictor.observe(&channels::snrs(gains, &quiet, streams)));
            predictor.forecast()
        };
        let trial = Trial {
            noise_seed: random.random(),
            frame: Frame::new(self.bytes as usize, &mut random),
            bytes: self.bytes as usize,
            decoder: self.decoder,
            settings: self.settings(),
            averaging: self.averaging(),
            card: self.card(),
            forecast: all_streams.clone().map(forecast).collect(),
            measured: all_streams
                .map(|streams| channels::snrs(&history[0], &quiet, streams))
                .collect(),
            truth: &|attempt, streams| {
                channels::snrs(
                    &history[0],
                    if collides[attempt] { &collided } else { &quiet },
                    streams,
                )
            },
        };
        Ok(self.totals(&trial.deliver(point.scheme, viterbi)?))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let throughput = self.throughput_mbps(tally);
        let frames = tally.delivery.trials() as f64;
        let mut row = vec![name_of(&point.scheme)];
        row.extend(
            [point.snr_db, throughput.value, throughput.low, throughput.high].map(significant),
        );
        row.push(name_of(&self.decoder));
        let loss = tally.loss();
        row.extend(
            [point.overlap, frames, loss, mean(&tally.tries), self.mbps(mean(&tally.rates))]
                .map(significant),
        );
        let energy = [&tally.sender, &tally.receiver].map(|energy| self.nj_per_bit(energy).value);
        row.extend(
            energy
                .map(|energy| if energy.is_finite() { significant(energy) } else { String::new() }),
        );
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl Smart {
    /// The mean signal over noise and interference on each subcarrier.
    fn levels(&self, point: &Point, collision: Option<&Gains>) -> Vec<f32> {
        let (snr, subcarriers) = (subcarrier_snr(point.snr_db), self.settings().timing.subcarriers);
        let first_covered = subcarriers - (point.overlap * subcarriers as f64).round() as usize;
        let level = |tone: usize| {
            let narrowband =
                if tone < first_covered { 0.0 } else { from_db(self.narrowband_db) as f32 };
            // Reversing it keeps the other link of a still trace from fading just where this one does.
            let other =
                collision.map_or(0.0, |gains| gains[subcarriers - 1 - tone][0][0].norm_sqr());
            snr / (1.0 + narrowband + other * snr * from_db(self.collision_db) as f32)
        };
        (0..subcarriers).map(level).collect()
    }

    fn totals(&self, Outcome { is_delivered, first_mode, tries }: &Outcome) -> Totals {
        let sum = |of: fn(&airloom_link::rate_search::Costs) -> f64| {
            tries.iter().map(|(costs, _)| of(costs)).sum::<f64>().round() as u64
        };
        let (delivered, once) =
            (u64::from(*is_delivered), |value: usize| Histogram::from([(value as u64, 1)]));
        let wrong_after = |attempt: usize| tries[attempt.min(tries.len() - 1)].1;
        Totals {
            delivery: Ratio::once(delivered, sum(|costs| costs.time_us)),
            sender: Ratio::once(sum(|costs| costs.sender_uj), delivered),
            receiver: Ratio::once(sum(|costs| costs.receiver_uj), delivered),
            tries: once(tries.len()),
            rates: once(
                first_mode
                    .rate()
                    .code_rate()
                    .data_bits(self.settings().timing.coded_bits(*first_mode)),
            ),
            wrong: [0, 1]
                .map(|attempt| once((usize::BITS - wrong_after(attempt).leading_zeros()) as usize)),
        }
    }

    fn throughput_mbps(&self, totals: &Totals) -> crate::statistics::Estimate {
        totals.delivery.estimate().scaled(8.0 * self.bytes as f64)
    }

    fn nj_per_bit(&self, energy: &Ratio) -> crate::statistics::Estimate {
        energy.estimate().scaled(1e3 / (8.0 * self.bytes as f64))
    }

    fn mbps(&self, bits_per_symbol: f64) -> f64 {
        bits_per_symbol / self.settings().timing.symbol_us
    }
}
