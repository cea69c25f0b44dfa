//! A study's subcommand.

use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::thread;

use airloom_formats::output::{is_closed_pipe, same_file};
use anyhow::{Result, ensure};
use rand::SeedableRng;

use super::outputs::Outputs;
use super::schedule::Schedule;
use super::shard::Shard;
use super::shard_file::Heading;
use super::{Random, Study};
use crate::limits;

// The options of a study, and those that all studies have.
#[derive(Debug, clap::Args)]
pub struct Run<S: Study> {
    #[command(flatten)]
    study: S,

    /// Seed of everything random
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = seed, help_heading = "Run")]
    seed: u64,

    /// Threads, up to 1024. They do not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = limits::whole::<1, 1024>, help_heading = "Run")]
    threads: Option<u64>,

    /// Do only part I of N, from 1/N to N/N, and save it with --csv for `airloom sim merge`
    #[arg(long, value_name = "I/N", requires = "csv", help_heading = "Run")]
    shard: Option<Shard>,

    #[command(flatten)]
    outputs: Outputs,
}

fn seed(text: &str) -> Result<u64> {
    text.parse().or_else(|_| limits::whole::<0, { 1 << 53 }>(text))
}

impl<S: Study> Run<S> {
    pub fn run(&self, stdout: &mut dyn Write, stop: &AtomicBool) -> Result<()> {
        let (study, seed) = (&self.study, self.seed);
        for input in study.inputs() {
            let is_replaced = self
                .outputs
                .paths()
                .chain(study.output())
                .any(|path| path.as_os_str() != "-" && same_file(path, input));
            ensure!(!is_replaced, "{input:?} is the input; choose another name for the output");
        }
        let points = study.points()?;
        let heading =
            self.shard.map(|shard| Heading::new(study, seed, points.len(), shard)).transpose()?;
        let mut report = self.outputs.open(study, heading)?;

        let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let schedule = Schedule {
            study,
            points: &points,
            seed,
            shard,
            threads: self.threads.unwrap_or(cores),
            stop,
        };
        match schedule.run(|measured| report.add(measured)) {
            Err(error) if is_closed_pipe(error.as_ref()) => return Ok(()),
            outcome => outcome?,
        }

        let finished = report.len();
        report.finish(stdout)?;
        ensure!(
            finished == points.len(),
            "interrupted after {finished} of {} points",
            points.len()
        );
        study.write_output(Random::seed_from_u64(seed), stop)
    }
}
