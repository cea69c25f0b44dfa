//! `airloom sim per`: frame loss against SNR, for the real receiver and the ideal one.

mod frames;
mod present;
mod repair;

use airloom_link::repair::Repairer;
use anyhow::Result;
use serde::{Deserialize, Serialize};

pub use self::repair::Repair;

use self::frames::{Frames, Point};
use crate::harness::{Measured, Random, Study, Tally};
use crate::radio::{IdealReceiver, Radios};
use crate::report::{Figure, significant};
use crate::statistics::{Estimate, Proportion};

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Per {
    #[command(flatten)]
    #[serde(flatten)]
    sweep: Frames,

    /// Do not repair frames by their FCS
    // A shard that lacks the field was made without repair.
    #[arg(long = "no-repair", action = clap::ArgAction::SetFalse)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    repair: bool,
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
    type Worker = (Radios, Repairer, IdealReceiver);

    fn points(&self) -> Result<Vec<Point>> {
        self.sweep.points()
    }

    fn trials(&self) -> u64 {
        self.sweep.frames
    }

    fn trial(
        &self,
        (radios, repairer, ideal): &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Losses> {
        let (mut link, psdu) = self.sweep.draw(point, &mut random)?;
        let mut sent = radios.send(&psdu, point.rate, &mut link, &mut random)?;
        if self.repair {
            repairer.restart();
            sent.repair(repairer);
        }
        Ok(Losses {
            real: Proportion::once(!sent.is_received()),
            ideal: Proportion::once(ideal.receive(&sent.vector.header, sent.capture)? != psdu),
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let mut row = vec![
            point.rate.name(self.sweep.air.bandwidth()),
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
