//! The harness under a study of dice, whose trials can stop the run, fail, or watch the CSV.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, io, thread};

use anyhow::{Result, ensure};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{Folder, column};
use crate::harness::{Measured, Merge, Random, Run, Study, Tally};
use crate::report::Figure;
use crate::statistics::Proportion;

thread_local! {
    /// The stop flag of the test on this thread. Parsing hands it to the study.
    static STOP: Arc<AtomicBool> = Arc::default();
}

/// How often a die with 2 to 7 sides shows 1.
#[derive(clap::Args, Serialize, Deserialize)]
struct Dice {
    #[arg(long)]
    throws: u64,
    #[arg(long)]
    fail_at: Option<u8>,
    #[arg(long)]
    stop_at: Option<u8>,
    /// A die is not thrown until this file has the rows of the one before.
    #[arg(long)]
    wait_for: Option<PathBuf>,
    #[arg(skip = STOP.with(Arc::clone))]
    #[serde(skip)]
    stop: Arc<AtomicBool>,
}

impl Study for Dice {
    const NAME: &str = "dice";
    const EXAMPLES: &str = "";
    const COLUMNS: &[&str] = &["sides", "what", "count"];

    type Point = u8;
    type Tally = Proportion;
    type Worker = ();

    fn points(&self) -> Result<Vec<u8>> {
        Ok((2..=7).collect())
    }

    fn trials(&self) -> u64 {
        self.throws
    }

    fn trial(&self, (): &mut (), &sides: &u8, mut random: Random) -> Result<Proportion> {
        ensure!(self.fail_at != Some(sides), "the die fell off the table");
        self.stop.fetch_or(self.stop_at == Some(sides), Ordering::Relaxed);
        if let Some(path) = self.wait_for.as_ref().filter(|_| sides > 2) {
            let row = format!("{},throws", sides - 1);
            let has_row = |_| {
                thread::sleep(std::time::Duration::from_millis(1));
                fs::read_to_string(path).is_ok_and(|csv| csv.contains(&row))
            };
            ensure!((0..60_000).any(has_row), "the rows of a finished point were held back");
        }
        Ok(Proportion::once(random.random_range(0..sides) == 0))
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row =
            |(what, count): (&str, u64)| vec![point.to_string(), what.into(), count.to_string()];
        [("ones", tally.events), ("throws", tally.trials)].map(row).into()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut total = Proportion::default();
        results.iter().for_each(|result| total.add(result.tally));
        format!("{} dice, {} throws", results.len(), total.trials)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        Figure {
            title: self.summary(results),
            subtitle: String::new(),
            charts: Vec::new(),
            columns: 1,
            panels: Vec::new(),
        }
    }
}

fn throw(folder: &Folder, options: &str) -> (Result<()>, String) {
    let (run, mut printed): (Run<Dice>, _) = (folder.parse(options).unwrap(), Vec::new());
    let outcome = STOP.with(|stop| run.run(&mut printed, stop));
    (outcome, String::from_utf8(printed).unwrap())
}

#[test]
fn trials_are_independent_and_seeds_share_none() {
    let folder = Folder::new();
    let ones = |seed: u64| {
        throw(&folder, &format!("--throws 4096 --seed {seed} --csv @a.csv")).0.unwrap();
        column(&folder.read("a.csv"), "count")[0].parse::<f64>().unwrap()
    };
    // A coin's count has a mean of 2048 and a standard deviation of 32.
    let variance = (0..20).map(|seed| (ones(seed) - 2048.0).powi(2)).sum::<f64>() / 20.0;
    assert!((16.0..48.0).contains(&variance.sqrt()), "{variance}");
    assert!((1..4).any(|seed| ones(seed) != ones(0)));
}

#[test]
fn an_interrupted_run_reports_its_finished_points() {
    let folder = Folder::new();
    throw(&folder, "--throws 50 --csv @whole.csv").0.unwrap();
    let (outcome, table) =
        throw(&folder, "--throws 50 --stop-at 5 --threads 1 --csv @part.csv --plot @part.svg");
    assert_eq!(outcome.unwrap_err().to_string(), "interrupted after 3 of 6 points");
    assert_eq!(table, "3 dice, 150 throws");
    assert!(folder.read("part.svg").contains(&table));
    assert!(folder.read("part.csv").lines().eq(folder.read("whole.csv").lines().take(7)));
}

#[test]
fn a_point_is_in_the_file_before_the_run_ends() {
    let folder = Folder::new();
    let (outcome, table) = throw(&folder, "--throws 2 --wait-for @a.csv --csv @a.csv");
    outcome.unwrap();
    assert_eq!(table, "6 dice, 12 throws");
}

#[test]
fn a_failed_trial_ends_the_run_with_its_cause() {
    let (outcome, _) = throw(&Folder::new(), "--throws 1000000000 --fail-at 2 --threads 3");
    assert_eq!(outcome.unwrap_err().to_string(), "the die fell off the table");
}

#[test]
fn points_of_one_trial_and_several_rows_are_shared_out() {
    let folder = Folder::new();
    throw(&folder, "--throws 1 --csv @whole.csv").0.unwrap();
    for shard in 1..=3 {
        let (_, table) = throw(&folder, &format!("--throws 1 --shard {shard}/3 --csv @{shard}"));
        assert!(table.starts_with("2 dice, 2 throws"), "{table}");
    }
    let merge: Merge = folder.parse("@1 @2 @3 --csv @merged.csv").unwrap();
    merge.read().unwrap().report::<Dice>(&mut io::sink()).unwrap();
    assert_eq!(folder.read("merged.csv"), folder.read("whole.csv"));
    folder.assert_refused("merge @1 @2 @3", 1, "a study \"dice\", which this release lacks");
}

#[test]
fn a_closed_pipe_is_no_error_and_loses_no_file() {
    let folder = Folder::new();
    let (reader, mut writer) = io::pipe().unwrap();
    drop(reader);
    folder.run_printing_to(&mut writer, "per --rate 54 --snr 30 --frames 1 --plot @a.svg").unwrap();
    assert!(folder.read("a.svg").contains("</svg>"));
}
