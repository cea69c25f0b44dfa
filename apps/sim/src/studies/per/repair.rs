//! `airloom sim repair`: the experiment behind the bound on wrong frames.
//!
//! With all 32 bits of the FCS, wrong frames are too rare to count. With b bits each wrong
//! candidate should pass with a probability of 2^-b, which this checks.

use airloom_link::repair::Repairer;
use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::frames::{Frames, Point};
use crate::harness::{Measured, Random, Study, Tally};
use crate::limits;
use crate::radio::Radios;
use crate::report::{Axis, Curve, Figure, Panel, Table, significant};
use crate::statistics::{Estimate, Proportion};

const FCS_BITS: u64 = 32;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Repair {
    #[command(flatten)]
    #[serde(flatten)]
    sweep: Frames,

    /// The bits of the FCS that a candidate must pass: from 1 to 32
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = limits::whole::<1, FCS_BITS>)]
    check_bits: u64,

    /// Send a stream of N frames, which share a credit of candidates, for each of --frames: up to 1e4
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = limits::whole::<1, 10_000>)]
    stream: u64,
}

/// What became of the frames.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcomes {
    /// The frames that came out of repair with other bytes than were sent.
    wrong: Proportion,
    /// Those that came out of it right.
    repaired: u64,
    wrong_candidates: u64,
}

impl Tally for Outcomes {
    fn add(&mut self, other: Self) {
        self.wrong.add(other.wrong);
        self.repaired = self.repaired.saturating_add(other.repaired);
        self.wrong_candidates = self.wrong_candidates.saturating_add(other.wrong_candidates);
    }
}

impl Outcomes {
    /// The wrong frames that a check of so many `bits` should pass.
    fn expected_wrong(&self, bits: u64) -> f64 {
        self.wrong_candidates as f64 / (bits as f64).exp2()
    }

    /// The wrong frames for each repaired one with the whole FCS, if any was repaired.
    fn risk(&self) -> Option<f64> {
        (self.repaired > 0).then(|| self.expected_wrong(FCS_BITS) / self.repaired as f64)
    }
}

impl Study for Repair {
    const NAME: &str = "repair";
    const EXAMPLES: &str = "\
Examples:
  airloom sim repair --rate 24,54 --plot repair.svg
  airloom sim repair --rate 54 --snr 15.5 --check-bits 16 --frames 20k";
    const COLUMNS: &[&str] = &[
        "rate",
        "snr_db",
        "frames",
        "repaired",
        "wrong_candidates",
        "wrong",
        "expected_wrong",
        "wrong_per_repair_32",
    ];

    type Point = Point;
    type Tally = Outcomes;
    type Worker = (Radios, Repairer);

    fn points(&self) -> Result<Vec<Point>> {
        self.sweep.points()
    }

    fn trials(&self) -> u64 {
        self.sweep.frames
    }

    fn trial(
        &self,
        (radios, repairer): &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Outcomes> {
        repairer.set_check_bits(self.check_bits as u32)?;
        repairer.restart();
        let mut outcomes = Outcomes::default();
        for _ in 0..self.stream {
            let (mut link, psdu) = self.sweep.draw(point, &mut random)?;
            let mut sent = radios.send(&psdu, point.rate, &mut link, &mut random)?;
            sent.repair(repairer);
            let taken = || sent.heard.iter().filter(|heard| !heard.reception.repaired().is_empty());
            outcomes.repaired += u64::from(taken().any(|heard| heard.psdu == psdu));
            outcomes.wrong.add(Proportion::once(taken().any(|heard| heard.psdu != psdu)));
        }
        outcomes.wrong_candidates = repairer.candidates().saturating_sub(outcomes.repaired);
        Ok(outcomes)
    }

    fn rows(&self, measured: &Measured<Self>) -> Vec<Vec<String>> {
        let rate = measured.point.rate.name(self.sweep.air.bandwidth());
        let mut row = vec![rate, measured.point.snr_db.to_string()];
        row.extend(self.cells(&measured.tally));
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new([
            "rate",
            "SNR, dB",
            "frames",
            "repaired",
            "wrong candidates",
            "wrong",
            "expected",
            "wrong per repair, 32 bits",
        ]);
        let mut add = |rate: String, snr: String, tally: &Outcomes| {
            let [frames, repaired, candidates, wrong, ..] = self.cells(tally);
            let expected = format!("{:.1}", tally.expected_wrong(self.check_bits));
            let risk = tally.risk().map_or("-".to_owned(), |risk| format!("{risk:.1e}"));
            table.row([rate, snr, frames, repaired, candidates, wrong, expected, risk]);
        };
        let mut all = Outcomes::default();
        for Measured { point, tally } in results {
            add(self.sweep.label(point.rate), point.snr_db.to_string(), tally);
            all.add(Outcomes { ..*tally });
        }
        add("all".to_owned(), String::new(), &all);
        format!("Repair with {} bits of the FCS: {}\n\n{table}", self.check_bits, self.sweep)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let expected = |tally: &Outcomes| {
            let value = tally.expected_wrong(self.check_bits) / tally.wrong.trials as f64;
            Estimate { value, low: value, high: value }
        };
        let panel = |results: &[Measured<Self>]| {
            let curve = |label: &str, is_reference, share: &dyn Fn(&Outcomes) -> Estimate| Curve {
                label: label.to_owned(),
                colour: 0,
                is_reference,
                points: results.iter().map(|at| (at.point.snr_db, share(&at.tally))).collect(),
            };
            Panel {
                title: self.sweep.label(results[0].point.rate),
                x_label: "SNR (dB)".to_owned(),
                y: Axis {
                    label: "Wrong frames (share of those sent)".to_owned(),
                    is_logarithmic: false,
                },
                curves: vec![
                    curve("counted", false, &|tally| tally.wrong.estimate()),
                    curve("expected", true, &expected),
                ],
            }
        };
        Figure {
            title: format!("Wrong frames that pass {} bits of the FCS", self.check_bits),
            subtitle: format!("{}. Bars are 95 % intervals.", self.sweep),
            charts: Vec::new(),
            columns: 1,
            panels: results.chunk_by(|a, b| a.point.rate == b.point.rate).map(panel).collect(),
        }
    }
}

impl Repair {
    /// The CSV cells after the point's.
    fn cells(&self, tally: &Outcomes) -> [String; 6] {
        [
            tally.wrong.trials.to_string(),
            tally.repaired.to_string(),
            tally.wrong_candidates.to_string(),
            tally.wrong.events.to_string(),
            significant(tally.expected_wrong(self.check_bits)),
            tally.risk().map(significant).unwrap_or_default(),
        ]
    }
}
