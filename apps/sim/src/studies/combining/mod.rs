//! `airloom sim combining`: the three places at which two copies can be combined, and how many good
//! bits a receiver must ask for again if it judges them after the decoder.

mod present;

use airloom_phy::Llr;
use airloom_phy::channel::Noise;
use airloom_phy::coding::{Viterbi, bcjr};
use airloom_phy::modulation::Modulation;
use airloom_phy::ppdu::Rate;
use anyhow::Result;
use clap::ValueEnum;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::limits;
use crate::radio::tones::{Decoder, Frame, subcarrier_snr};
use crate::report::{Figure, name_of, significant};
use crate::statistics::{Proportion, Ratio};
use crate::sweep::Sweep;

const SUBCARRIERS: usize = 48;
/// The ratios of false positives are added up in parts of this size.
const RATIO_STEP: f64 = 1e-3;
/// What is counted, in the order of [`Errors::bits`].
const PLACES: [&str; 4] = ["single", "symbols", "soft-bits", "decoded"];

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Combining {
    /// SNRs of each copy in dB [default: 13 around the edge of each modulation]
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Option<Sweep>,

    /// Frames at each point. Each is sent twice
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = trial_count)]
    frames: u64,

    /// Length of a frame, up to 4095
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = limits::whole::<1, 4095>)]
    bytes: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Constellation {
    Bpsk,
    Qpsk,
    Qam16,
    Qam64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    decoder: Decoder,
    modulation: Constellation,
    snr_db: f64,
}

#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Errors {
    /// Wrong bits over bits.
    bits: [Ratio; 4],
    /// Of single copies through the BCJR decoder.
    delivered: Proportion,
    /// The sum over those of good bits asked for again over wrong bits, and their number.
    false_positives: Ratio,
}

impl Tally for Errors {
    fn add(&mut self, other: Self) {
        self.bits.iter_mut().zip(other.bits).for_each(|(own, other)| own.add(other));
        self.delivered.add(other.delivered);
        self.false_positives.add(other.false_positives);
    }
}

impl Constellation {
    /// The modulation, and the SNR at which two copies with soft decoding begin to be of use.
    fn parts(self) -> (Modulation, f64) {
        match self {
            Self::Bpsk => (Modulation::Bpsk, -7.0),
            Self::Qpsk => (Modulation::Qpsk, -4.0),
            Self::Qam16 => (Modulation::Qam16, 1.0),
            Self::Qam64 => (Modulation::Qam64, 5.5),
        }
    }
}

impl Study for Combining {
    const NAME: &str = "combining";
    const EXAMPLES: &str = "Examples:\n  airloom sim combining --plot combining.svg";
    const COLUMNS: &[&str] = &[
        "decoder",
        "modulation",
        "scheme",
        "snr_db",
        "frames",
        "ber",
        "ber_low",
        "ber_high",
        "delivery",
        "false_positive_ratio",
    ];

    type Point = Point;
    type Tally = Errors;
    type Worker = Viterbi;

    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for &decoder in Decoder::value_variants() {
            for &modulation in Constellation::value_variants() {
                let lowest =
                    modulation.parts().1 + if decoder == Decoder::Hard { 2.0 } else { 0.0 };
                let around_edge = || (0..13).map(|step| lowest + 0.75 * f64::from(step)).collect();
                let snrs: Vec<f64> =
                    self.snr.as_ref().map_or_else(around_edge, |snr| snr.values().to_vec());
                points.extend(snrs.into_iter().map(|snr_db| Point { decoder, modulation, snr_db }));
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, viterbi: &mut Viterbi, point: &Point, mut random: Random) -> Result<Errors> {
        let (mut noise, frame) =
            (Noise::new(1.0, random.random()), Frame::new(self.bytes as usize, &mut random));
        let (modulation, snrs) =
            (point.modulation.parts().0, [subcarrier_snr(point.snr_db); SUBCARRIERS]);
        let places = half_rate_places(&frame, modulation);
        let [mut heard, again] =
            [(); 2].map(|()| frame.send(&places, modulation, &snrs, &mut noise));
        let [first, second] =
            [heard.soft_bits()?, again.soft_bits()?].map(|bits| frame.scatter(&places, &bits));
        heard.combine(&again);
        let symbols = frame.scatter(&places, &heard.soft_bits()?);
        let sum: Vec<Llr> = first.iter().zip(&second).map(|(&a, &b)| a + b).collect();
        let [single, symbols, soft_bits] = [&first, &symbols, &sum]
            .map(|bits| frame.errors(viterbi, point.decoder, &places, bits));

        let [first, second] =
            [first, second].map(|bits| posterior(&frame, point.decoder, &places, &bits));
        let decoded = first.iter().zip(&second).filter(|&(a, b)| a + b <= 0.0).count() as u32;
        let bits = 8 * frame.bytes.len() as u64;
        Ok(Errors {
            bits: [single, symbols, soft_bits, decoded]
                .map(|errors| Ratio::once(errors.into(), bits)),
            delivered: Proportion::once(first.iter().all(|&nats| nats > 0.0)),
            false_positives: Ratio::once(
                (false_positive_ratio(&first) / RATIO_STEP).round() as u64,
                1,
            ),
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row =
            |(place, errors): (&str, &Ratio)| {
                let (ber, frames) = (errors.estimate(), tally.delivered.trials as f64);
                let mut row =
                    vec![name_of(&point.decoder), name_of(&point.modulation), place.to_owned()];
                row.extend([point.snr_db, frames, ber.value, ber.low, ber.high].map(significant));
                let single = [
                    tally.delivered.estimate().value,
                    RATIO_STEP * tally.false_positives.estimate().value,
                ];
                row.extend(single.map(|value| {
                    if place == PLACES[0] { significant(value) } else { String::new() }
                }));
                row
            };
        PLACES.into_iter().zip(&tally.bits).map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

/// The places of a frame at code rate 1/2, which no legacy rate has at 64-QAM.
fn half_rate_places(frame: &Frame, modulation: Modulation) -> Vec<usize> {
    let rate = Rate::LEGACY
        .into_iter()
        .find(|rate| rate.modulation() == modulation)
        .unwrap_or(Rate::Mbps6);
    let order = rate.interleaver().positions();
    let mut places = vec![0; (2 * frame.data_bits()).next_multiple_of(order.len())];
    for coded in 0..places.len() {
        places[coded - coded % order.len() + order[coded % order.len()]] = coded;
    }
    places
}

/// The BCJR decoder's soft output for each bit of the frame, turned so that a right one is positive.
fn posterior(frame: &Frame, decoder: Decoder, places: &[usize], soft_bits: &[Llr]) -> Vec<f32> {
    // A hard decision is as sure as the mean of them.
    let wrong =
        places.iter().map(|&place| 1.0 / (1.0 + soft_bits[place].nats().abs().exp())).sum::<f32>()
            / places.len() as f32;
    let mut nats = Vec::new();
    bcjr(&frame.decoder_input(decoder, places, soft_bits, ((1.0 - wrong) / wrong).ln()), &mut nats);
    let sent = (0..8 * frame.bytes.len()).map(|bit| frame.bytes[bit / 8] >> (bit % 8) & 1);
    sent.zip(nats).map(|(bit, nats)| if bit == 0 { nats } else { -nats }).collect()
}

/// The right bits that fall under the lowest threshold which catches every wrong one, for each of those.
fn false_positive_ratio(posterior: &[f32]) -> f64 {
    let threshold = posterior.iter().fold(0.0_f32, |most, &nats| most.max(-nats));
    let wrong = posterior.iter().filter(|&&nats| nats <= 0.0).count();
    posterior.iter().filter(|&&nats| 0.0 < nats && nats <= threshold).count() as f64
        / wrong.max(1) as f64
}
