//! The `airloom` command: an IEEE 802.11 OFDM software radio.
//!
//! ```sh
//! airloom demo --capture air.cs16
//! airloom rx air.cs16 --pcap frames.pcap
//! ```
//!
//! To use it from Rust, start with the crate `airloom-flowgraphs`.

mod blocks;
mod completions;
mod demo;
mod devices;
mod interrupt;
mod node;
mod options;
mod run;
mod rx;
mod tx;

use std::io::{self, Write};
use std::process::ExitCode;

use airloom_flowgraphs::{init_program, is_reader_gone};
use airloom_formats::text::printable;
use airloom_phy::Isa;
use anyhow::Result;
use clap::Parser;

/// An IEEE 802.11 OFDM software radio
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
enum Command {
    Demo(demo::Args),
    Rx(rx::Args),
    Tx(tx::Args),
    Run(run::Args),
    Blocks(blocks::Args),
    Devices(devices::Args),
    Node(node::Args),
    Sim(airloom_sim::Args),
    Completions(completions::Args),
}

const AFTER_HELP: &str = "\
Examples:
  airloom demo
  airloom rx capture.cs16 --pcap frames.pcap

Numbers take 20e6 and 20M. - names standard input or output.
Exit status: 0 done, 1 failed, 2 wrong usage.";

fn main() -> ExitCode {
    let command = Command::parse();
    match init_program().and_then(|()| execute(command)) {
        // Closing the pipe is how `head` or Wireshark ends a run, so it is no failure.
        Err(error) if !is_reader_gone(&error) => {
            for line in format!("{error:#}").lines() {
                say(format_args!("error: {}", printable(line.trim_start_matches("error: "))));
            }
            ExitCode::from(if error.is::<clap::Error>() { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn execute(command: Command) -> Result<()> {
    Isa::from_env().map_err(options::usage)?;
    match command {
        Command::Demo(args) => demo::run(&args),
        Command::Rx(args) => rx::run(&args),
        Command::Tx(args) => tx::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Blocks(args) => blocks::run(&args),
        Command::Devices(args) => devices::run(&args),
        Command::Node(args) => node::run(&args),
        Command::Sim(args) => interrupt::run_study(args),
        Command::Completions(args) => completions::run(&args),
    }
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic if that is closed.
fn say(message: impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Prints on standard output. Unlike `print!`, it does not panic if that is closed.
fn print(text: impl std::fmt::Display) -> Result<()> {
    let mut stdout = io::stdout();
    Ok(stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush())?)
}
