//! `airloom sim gratis`: the loss of each layer against SNR, Table I, and the constellations.

mod present;
mod stream;
mod theory;

use airloom_link::gratis::Requirements;
use airloom_phy::gratis::{Layer, Mode};
use airloom_phy::tx::TxVector;
use anyhow::{Context, Result};
use rand::Rng;
use serde::{Deserialize, Serialize};

use self::stream::Stream;
use crate::harness::{Measured, Random, Study, trial_count};
use crate::radio::{Air, Model, Radios, random_seed};
use crate::report::{Figure, significant};
use crate::statistics::{Estimate, Proportion};
use crate::sweep::Sweep;
use crate::{limits, usage};

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Gratis {
    /// With commas between them: gr1 to gr6, the same with -3/4, -1/2-3/4 or -3/4-1/2 for other code
    /// rates, 6 to 54, or the groups half, three-quarters, mixed and legacy
    #[arg(long, alias = "rates", value_name = "RATES", value_delimiter = ',')]
    #[arg(default_value = "legacy,half,three-quarters")]
    rate: Vec<String>,

    /// SNRs in dB, against the preamble's power [default: 9 around the edge of each layer]
    #[arg(long, value_name = "FROM:STEP:TO", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Option<Sweep>,

    /// Frames at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = trial_count)]
    frames: u64,

    /// Length of a frame in the layer that is measured, from 32 to 1300
    #[arg(long, value_name = "N", default_value_t = 128, value_parser = limits::whole::<32, 1300>)]
    bytes: u64,

    #[command(flatten)]
    #[serde(flatten)]
    air: Air,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    rate: String,
    layer: String,
    snr_db: f64,
}

impl Study for Gratis {
    const NAME: &str = "gratis";
    const EXAMPLES: &str = "\
Examples:
  airloom sim gratis --plot gratis.svg
  airloom sim gratis --rate gr3,gr3-3/4 --channel office --snr 8:1:26 --csv gr3.csv";
    const COLUMNS: &[&str] = &["rate", "layer", "snr_db", "frames", "per", "per_low", "per_high"];

    type Point = Point;
    type Tally = Proportion;
    type Worker = Radios;

    fn points(&self) -> Result<Vec<Point>> {
        self.air.check()?;
        let is_called = |stream: Stream, name: &str| {
            [&self.name(stream), stream.family()]
                .iter()
                .any(|own| own.eq_ignore_ascii_case(name.trim()))
        };
        if let Some(name) =
            self.rate.iter().find(|name| !Stream::all().any(|stream| is_called(stream, name)))
        {
            let choices = "gr1 to gr6, gr1-3/4 to gr6-3/4, a legacy rate, half, three-quarters, mixed or legacy";
            return Err(usage(format!("--rate: unknown rate {name:?}: use {choices}")));
        }
        let chosen =
            Stream::all().filter(|&stream| self.rate.iter().any(|name| is_called(stream, name)));
        let points = |stream: Stream| {
            let (rate, layer) = (self.name(stream), stream.layer().name().to_owned());
            self.snrs(stream).into_iter().map(move |snr_db| Point {
                rate: rate.clone(),
                layer: layer.clone(),
                snr_db,
            })
        };
        Ok(chosen.flat_map(points).collect())
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    /// The base layer goes to a legacy receiver.
    fn trial(&self, radios: &mut Radios, point: &Point, mut random: Random) -> Result<Proportion> {
        let stream = self.stream(point).context("the point has an unknown rate")?;
        let mut link = self.air.draw(point.snr_db, &mut random)?;
        let psdus = self.transmit(radios, stream, &mut random)?;
        let heard = radios.hear(&mut link, stream.layer() == Layer::Base)?;
        Ok(Proportion::once(heard.iter().all(|frame| frame.psdu != psdus[stream.layer() as usize])))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let Estimate { value, low, high } = tally.estimate();
        let setting = [
            point.rate.clone(),
            point.layer.clone(),
            point.snr_db.to_string(),
            tally.trials.to_string(),
        ];
        vec![setting.into_iter().chain([value, low, high].map(significant)).collect()]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl Gratis {
    fn name(&self, stream: Stream) -> String {
        stream.name(self.air.bandwidth())
    }

    fn stream(&self, point: &Point) -> Option<Stream> {
        Stream::all()
            .find(|&stream| stream.layer().name() == point.layer && self.name(stream) == point.rate)
    }

    fn snrs(&self, stream: Stream) -> Vec<f64> {
        let edge_db =
            (2.0 * stream.needed_db(&Requirements::MEASURED).unwrap_or(0.0)).round() / 2.0;
        let (below_db, step_db) = match self.air.channel {
            Model::Awgn => (2.5, 0.5),
            Model::Office => (1.0, 1.5),
            Model::Rayleigh(_) => (0.0, 3.0),
        };
        let around_edge =
            || (0..9).map(|step| edge_db - below_db + f64::from(step) * step_db).collect();
        self.snr.as_ref().map_or_else(around_edge, |snr| snr.values().to_vec())
    }

    /// Sends random bytes, and gives those of each layer.
    fn transmit(
        &self,
        radios: &mut Radios,
        stream: Stream,
        random: &mut Random,
    ) -> Result<Vec<Vec<u8>>> {
        let (bytes, seed) = (self.bytes as usize, random_seed(random)?);
        let vectors = match stream {
            Stream::Plain(rate) => vec![TxVector::new(rate, bytes)?.with_seed(seed)],
            Stream::Layered(mode, Layer::Base) => {
                mode.vectors([bytes, bytes.min(mode.max_upper_length(bytes)?)], seed)?.to_vec()
            }
            Stream::Layered(mode, Layer::Upper) => {
                mode.vectors([base_length_for(mode, bytes, bytes)?, bytes], seed)?.to_vec()
            }
        };
        let fill =
            |vector: &TxVector| (0..vector.header.length()).map(|_| random.random()).collect();
        let psdus: Vec<Vec<u8>> = vectors.iter().map(fill).collect();
        radios.transmit(&vectors, &psdus)?;
        Ok(psdus)
    }
}

/// The shortest base frame from `least` bytes up that holds an upper frame of `upper_length`.
pub(super) fn base_length_for(mode: Mode, least: usize, upper_length: usize) -> Result<usize> {
    let mut length = least;
    while mode.max_upper_length(length)? < upper_length {
        length += 1;
    }
    Ok(length)
}
