//! Tests through the command line. They are inside the crate so that they can read the table.

mod aesm;
mod chase;
mod collisions;
mod gratis;
mod harness;
mod inputs;
mod multicast;
mod per;
mod plots;
mod shards;
mod smart;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use clap::Parser;
use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;

#[derive(Parser)]
struct Command<A: clap::Args> {
    #[command(flatten)]
    args: A,
}

/// The same cases on every run, and no files left behind.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Config::default() }
}

/// A folder to run commands in. A word `@name` in a command is the path of a file in it.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn parse<A: clap::Args>(&self, command: &str) -> Result<A> {
        let word = |word: &str| word.strip_prefix('@').map_or(word.into(), |name| self.path(name));
        Ok(Command::try_parse_from(["sim"].into_iter().chain(command.split(' ')).map(word))?.args)
    }

    fn run_printing_to(&self, stdout: &mut dyn Write, command: &str) -> Result<()> {
        crate::run_printing_to(stdout, self.parse(command)?, &AtomicBool::new(false))
    }

    /// What the command prints.
    fn run(&self, command: &str) -> Result<String> {
        let mut printed = Vec::new();
        self.run_printing_to(&mut printed, command)?;
        Ok(String::from_utf8(printed)?)
    }

    /// The table, the CSV and the plot.
    fn outputs(&self, command: &str) -> [String; 3] {
        let table = self.run(&format!("{command} --csv @out.csv --plot @out.svg")).unwrap();
        [table, self.read("out.csv"), self.read("out.svg")]
    }

    /// Checks that the command ends with `status`, and that its message has `cause` in it.
    #[track_caller]
    fn assert_refused(&self, command: &str, status: i32, cause: &str) {
        let error = self.run(command).expect_err(command);
        let message = format!("{error:#}");
        assert!(message.contains(cause), "{command}: {message}");
        assert_eq!(error.downcast_ref().map_or(1, clap::Error::exit_code), status, "{command}");
    }
}

/// The cells under `name`.
fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
}

/// The same as numbers.
fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).iter().map(|cell| cell.parse().unwrap()).collect()
}
