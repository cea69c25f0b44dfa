//! `airloom sim calibrate-turbo`.
//!
//! Each mapping gets one constant for each MCS and number of antennas, by the same rule and on the
//! same trials: over fading channels, its mean threshold must be that of white noise. The
//! deviation of its thresholds there sets the width of its error curve.

use airloom_link::prediction::{eesm, kappa_esm, miesm};
use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::harq::{Link, MAX_ANTENNAS, Mcs};
use airloom_phy::modulation::Modulation;
use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::cell;
use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::report::{Figure, Panel, Table};
use crate::studies::aesm::moments::{Moments, item};
use crate::studies::aesm::packet::{Gains, Packet, threshold_db};
use crate::studies::aesm::{curve, linear};

/// The values of β that are tried, a decibel apart.
const BETAS_DB: std::ops::RangeInclusive<i8> = -10..=30;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct CalibrateTurbo {
    /// Thresholds to measure for each MCS and number of antennas, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = trial_count)]
    frames: u64,
}

/// The thresholds of one MCS, in dB.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thresholds {
    bpsk: Moments,
    awgn: Moments,
    /// For each number of antennas.
    fading: Vec<Mapped>,
}

/// The effective SNRs at the thresholds in fading channels.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Mapped {
    kappa: Moments,
    miesm: Moments,
    /// For each of [`BETAS_DB`].
    eesm: Vec<Moments>,
}

impl Tally for Thresholds {
    fn add(&mut self, other: Self) {
        self.bpsk.add(other.bpsk);
        self.awgn.add(other.awgn);
        self.fading.add(other.fading);
    }
}

impl Tally for Mapped {
    fn add(&mut self, other: Self) {
        self.kappa.add(other.kappa);
        self.miesm.add(other.miesm);
        self.eesm.add(other.eesm);
    }
}

impl Mapped {
    fn once(modulation: Modulation, snrs: &[f32]) -> Self {
        let once = |snr: f64| Moments::once(to_db(snr));
        Self {
            kappa: once(kappa_esm(modulation, snrs)),
            miesm: once(miesm(modulation, snrs)),
            eesm: BETAS_DB.map(|db| once(eesm(from_db(db.into()), snrs))).collect(),
        }
    }

    /// The β at which EESM, which rises with it, has the mean `wanted_db`, and the deviation at the
    /// nearest β that was tried. Both are in dB.
    fn fit_eesm(&self, wanted_db: f64) -> [f64; 2] {
        let share =
            |pair: &[Moments]| (wanted_db - pair[0].mean()) / (pair[1].mean() - pair[0].mean());
        let steps: f64 = self.eesm.windows(2).map(|pair| share(pair).clamp(0.0, 1.0)).sum();
        let nearest = item(&self.eesm, steps.round() as usize);
        [f64::from(*BETAS_DB.start()) + steps, nearest.deviation()]
    }
}

impl Study for CalibrateTurbo {
    const NAME: &str = "calibrate-turbo";
    const EXAMPLES: &str = "\
Examples:
  airloom sim calibrate-turbo --frames 200 --csv blocks/link/src/prediction/turbo.csv";
    const COLUMNS: &[&str] = &[
        "mcs",
        "antennas",
        "bpsk_db",
        "awgn_db",
        "kappa_gain_db",
        "kappa_spread_db",
        "eesm_beta_db",
        "eesm_spread_db",
        "miesm_gain_db",
        "miesm_spread_db",
    ];

    /// The number of the MCS.
    type Point = usize;
    type Tally = Thresholds;
    type Worker = Link;

    fn points(&self) -> Result<Vec<usize>> {
        Ok(Mcs::all().map(Mcs::number).collect())
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(&self, link: &mut Link, &number: &usize, mut random: Random) -> Result<Thresholds> {
        let (mcs, packet) = (Mcs::new(number)?, Packet::draw(0, &mut random));
        let mut threshold = |modulation: Modulation, gains: &Gains| {
            let mut round = packet.round(0);
            round.set_mcs(mcs);
            round.points = round.coded_bits() / modulation.bits_per_point();
            round.modulation = modulation;
            threshold_db(|snr_db| {
                round.set_subchannels(1, gains.snrs(snr_db));
                packet.is_delivered(link, &mut round)
            })
        };
        let bpsk = Moments::once(threshold(Modulation::Bpsk, &Gains::flat())?);
        let awgn = Moments::once(threshold(mcs.modulation(), &Gains::flat())?);
        let mapped = |antennas: usize| {
            let gains = Gains::draw(antennas, &mut random)?;
            Ok(Mapped::once(mcs.modulation(), &gains.snrs(threshold(mcs.modulation(), &gains)?)))
        };
        Ok(Thresholds {
            bpsk,
            awgn,
            fading: (1..=MAX_ANTENNAS).map(mapped).collect::<Result<_>>()?,
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let Thresholds { bpsk, awgn, fading } = tally;
        let row = |(antennas, mapped): (usize, &Mapped)| {
            let fits = [
                [bpsk.mean(), awgn.mean()],
                [bpsk.mean() - mapped.kappa.mean(), mapped.kappa.deviation()],
                mapped.fit_eesm(awgn.mean()),
                [awgn.mean() - mapped.miesm.mean(), mapped.miesm.deviation()],
            ];
            let values = fits.into_iter().flatten().map(cell);
            [point.to_string(), antennas.to_string()].into_iter().chain(values).collect()
        };
        (1..).zip(fading).map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new([
            "MCS",
            "BPSK",
            "itself",
            "1x1 kappa",
            "1x1 MIESM",
            "8x8 kappa",
            "8x8 MIESM",
        ]);
        let both = |moments: Moments| format!("{:.2} ± {:.2}", moments.mean(), moments.deviation());
        for Measured { point, tally } in results {
            let [one, eight] = [0, MAX_ANTENNAS - 1].map(|index| item(&tally.fading, index));
            let [a, b, c, d, e, f] =
                [tally.bpsk, tally.awgn, one.kappa, one.miesm, eight.kappa, eight.miesm].map(both);
            table.row([point.to_string(), a, b, c, d, e, f]);
        }
        format!(
            "Mean and deviation of the SNR in dB from which a packet decodes,\nin white noise and then as mapped from fading channels\n\n{table}"
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let points = |modulation: Modulation, of: fn(&Thresholds) -> Moments| {
            let alike =
                Mcs::all().zip(results).filter(move |(mcs, _)| mcs.modulation() == modulation);
            alike.map(move |(mcs, result)| (mcs.code_rate(), of(&result.tally).estimate()))
        };
        let curves = vec![
            curve("64-QAM", 0, points(Modulation::Qam64, |tally| tally.awgn)),
            curve("16-QAM", 1, points(Modulation::Qam16, |tally| tally.awgn)),
            curve("QPSK", 2, points(Modulation::Qpsk, |tally| tally.awgn)),
            curve("BPSK", 3, points(Modulation::Qpsk, |tally| tally.bpsk)),
        ];
        let (x_label, y) =
            ("Code rate (bits per coded bit)".to_owned(), linear("Mean threshold (dB)"));
        Figure {
            title: "The SNR from which a packet decodes".to_owned(),
            subtitle: "1056 bits in white noise, 8 iterations".to_owned(),
            charts: Vec::new(),
            columns: 1,
            panels: vec![Panel { title: String::new(), x_label, y, curves }],
        }
    }
}
