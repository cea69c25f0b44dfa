//! `airloom sim aesm`: the paper's Figures 3 and 5 to 8.
//!
//! A trial is one draw of the shadowing, under which ten packets are sent. Each round has a new
//! draw of the fading. All schemes get the same payloads, channels and noise.

mod ideal;
mod outcomes;
mod plot;
mod tables;

use airloom_link::prediction::GoAmc;
use airloom_phy::harq::{Link, MAX_ROUNDS, Round, UrbanFading};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use self::outcomes::{Outcomes, Run};
use super::packet::Packet;
use super::{Scheme, antenna_count, distinct};
use crate::harness::{Measured, Random, Study, trial_count};
use crate::limits;
use crate::report::{Figure, significant};
use crate::sweep::Sweep;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Aesm {
    /// Antennas at each end, from 1 to 8, with commas between them
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", value_parser = antenna_count)]
    antennas: Vec<usize>,

    /// Es/N0 in dB before shadowing: a range, a list or one value; at most 1000, from -100 to 100
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "-10:4:34,8.8")]
    #[arg(value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Packets at each point, up to 1e9. They are rounded up to whole tens, which share a shadow
    #[arg(long, value_name = "N", default_value_t = 3000, value_parser = trial_count)]
    frames: u64,

    /// aesm, h-eesm or h-miesm; aesm-eq22 with the paper's recursion, and aesm-eq25 also with its
    /// error curve; or h-eesm:BETA with one beta for every MCS. Commas go between them, and the
    /// first is compared with the others
    #[arg(
        long = "scheme",
        alias = "schemes",
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "aesm,h-eesm,h-miesm"
    )]
    schemes: Vec<Scheme>,

    /// Standard deviation of the shadowing, up to 12
    #[arg(long, value_name = "DB", default_value_t = 6.0)]
    #[arg(value_parser = |text: &str| limits::within(text, 0.0..=12.0))]
    shadowing: f64,

    /// Send time-domain samples on all 1320 subcarriers. Otherwise points cross the parallel
    /// subchannels of every twelfth, which is far quicker
    #[arg(long)]
    waveform: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    antennas: usize,
    snr_db: f64,
}

impl Study for Aesm {
    const NAME: &str = "aesm";
    const EXAMPLES: &str = "\
Examples:
  airloom sim aesm --plot aesm.svg
  airloom sim aesm --antennas 1,4,8 --frames 1500 --plot all-figures.svg
  airloom sim aesm --antennas 4,8 --snr -10:5:30 --frames 1000 --csv mimo.csv";
    const COLUMNS: &[&str] = &[
        "scheme",
        "antennas",
        "snr_db",
        "frames",
        "goodput",
        "goodput_low",
        "goodput_high",
        "pooled_goodput",
        "rounds",
        "loss",
    ];

    type Point = Point;
    type Tally = Outcomes;
    type Worker = Link;

    fn points(&self) -> Result<Vec<Point>> {
        let sweep =
            |antennas| self.snr.values().iter().map(move |&snr_db| Point { antennas, snr_db });
        Ok(distinct(self.antennas.iter().copied()).into_iter().flat_map(sweep).collect())
    }

    fn trials(&self) -> u64 {
        self.frames.div_ceil(UrbanFading::PACKETS_PER_SHADOW)
    }

    fn trial(&self, link: &mut Link, point: &Point, mut random: Random) -> Result<Outcomes> {
        let fading =
            UrbanFading::new(point.antennas, point.snr_db, self.shadowing, random.random())?;
        let schemes: Vec<_> = self.schemes().collect();
        let mut runs = vec![Run::default(); schemes.len()];
        let mut ideal = Run::default();
        for number in 0..UrbanFading::PACKETS_PER_SHADOW {
            let packet = Packet::draw(number, &mut random);
            let mut rounds = vec![self.with_channel(packet.round(0), &fading)];
            ideal.count_time(ideal::duration_s(&rounds[0])?, true);
            for ((_, scheme), run) in schemes.iter().zip(&mut runs) {
                let mut controller = GoAmc::new(scheme.0);
                for index in 0..MAX_ROUNDS {
                    if index == rounds.len() {
                        rounds.push(self.with_channel(packet.round(index), &fading));
                    }
                    let round = &mut rounds[index];
                    let mcs = controller.adapt(round)?;
                    let is_delivered = packet.is_delivered(link, round)?;
                    run.count(round, mcs, is_delivered);
                    if is_delivered {
                        break;
                    }
                }
            }
        }
        Ok(Outcomes::once(runs, &ideal, &mut random))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row = |(index, scheme): (usize, Scheme)| {
            let totals = tally.of(index);
            let (goodput, packets) = (totals.goodput.estimate(), totals.rounds(0));
            let names = [
                scheme.into(),
                point.antennas.to_string(),
                point.snr_db.to_string(),
                packets.to_string(),
            ];
            let values = [
                goodput.value,
                goodput.low.max(0.0),
                goodput.high,
                totals.pooled_goodput(),
                totals.rounds_per_packet(),
                totals.loss(),
            ];
            names.into_iter().chain(values.map(significant)).collect()
        };
        self.schemes().map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        tables::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        plot::figure(self, results)
    }
}

impl Aesm {
    /// Each with its place in the tallies.
    fn schemes(&self) -> impl Iterator<Item = (usize, Scheme)> + use<> {
        distinct(self.schemes.iter().copied()).into_iter().enumerate()
    }

    /// That of the scheme which is compared with the others.
    fn first_name(&self) -> String {
        self.schemes.first().map(|&scheme| scheme.into()).unwrap_or_default()
    }

    fn with_channel(&self, mut round: Round, fading: &UrbanFading) -> Round {
        let channel = fading.channel(round.packet, round.number);
        if self.waveform {
            round.set_channel(channel);
        } else {
            round.set_subchannels(channel.antennas(), channel.sampled_snrs().into());
        }
        round
    }

    fn conditions(&self) -> String {
        format!(
            "Typical urban channel, {} dB of shadowing, up to {MAX_ROUNDS} rounds",
            self.shadowing
        )
    }
}

/// Splits the results by the number of antennas.
fn by_antennas(results: &[Measured<Aesm>]) -> impl Iterator<Item = &[Measured<Aesm>]> {
    results.chunk_by(|a, b| a.point.antennas == b.point.antennas)
}
