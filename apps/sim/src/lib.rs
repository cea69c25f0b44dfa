//! The Monte Carlo studies of `airloom sim`, with their tables and plots.
//!
//! ```
//! use std::sync::atomic::AtomicBool;
//! use clap::Parser;
//!
//! #[derive(Parser)]
//! struct Command {
//!     #[command(flatten)]
//!     sim: airloom_sim::Args,
//! }
//!
//! let command = Command::try_parse_from("sim per --rate 54 --snr 18 --frames 10".split(' '))?;
//! airloom_sim::run(command.sim, &AtomicBool::new(false))?;
//! # Ok::<(), anyhow::Error>(())
//! ```

mod harness;
mod limits;
mod radio;
mod report;
mod statistics;
mod studies;
mod sweep;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;

use anyhow::bail;

use crate::harness::{Merge, Run, Study};
use crate::studies::{
    Aesm, AesmLoss, AesmNode, CalibrateTurbo, CalibrateWifi, Chase, Collisions, Combining,
    Delivery, Gratis, GratisTrace, Multicast, MulticastAcks, MulticastErrors, Per, Repair, Smack,
    Smart,
};

/// Run a Monte Carlo study
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  airloom sim per --plot per.svg
  airloom sim chase --help";

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Frame loss against SNR, for the real receiver and an ideal one
    #[command(after_help = Per::EXAMPLES)]
    Per(Run<Per>),
    /// Wrong frames that repair lets through a shortened FCS, beside their expected number
    #[command(after_help = Repair::EXAMPLES)]
    Repair(Run<Repair>),
    /// Frames decoded from collisions, with and without cancelling the stronger one
    #[command(after_help = Collisions::EXAMPLES)]
    Collisions(Run<Collisions>),
    /// Throughput and loss with retries, with and without combining them
    #[command(after_help = Chase::EXAMPLES)]
    Chase(Run<Chase>),
    /// Throughput and energy of smart retransmission and five other schemes
    #[command(after_help = Smart::EXAMPLES)]
    Smart(Run<Smart>),
    /// Bit errors when two copies are combined as symbols, as soft bits or after decoding
    #[command(after_help = Combining::EXAMPLES)]
    Combining(Run<Combining>),
    /// The delivery table from which the rate search predicts
    #[command(after_help = Delivery::EXAMPLES)]
    Delivery(Run<Delivery>),
    /// Loss of both GRaTIS layers against SNR, beside theory and the paper, and the constellations
    #[command(after_help = Gratis::EXAMPLES)]
    Gratis(Run<Gratis>),
    /// The airtime that GRaTIS saves on the traffic of a capture
    #[command(after_help = GratisTrace::EXAMPLES)]
    GratisTrace(Run<GratisTrace>),
    /// Misses and false alarms of simultaneous tone acknowledgements
    #[command(after_help = Smack::EXAMPLES)]
    Smack(Run<Smack>),
    /// Goodput of link adaptation by alpha-ESM on a turbo-coded MIMO link, beside two baselines
    #[command(after_help = Aesm::EXAMPLES)]
    Aesm(Run<Aesm>),
    /// Predicted against measured loss on that link, after one, two and three rounds
    #[command(after_help = AesmLoss::EXAMPLES)]
    AesmLoss(Run<AesmLoss>),
    /// Throughput of a combining 802.11 node whose rate is set by alpha-ESM or by effective SNR
    #[command(after_help = AesmNode::EXAMPLES)]
    AesmNode(Run<AesmNode>),
    /// The error curves and constants from which that link's loss is predicted
    #[command(after_help = CalibrateTurbo::EXAMPLES)]
    CalibrateTurbo(Run<CalibrateTurbo>),
    /// The error curves from which alpha-ESM chooses an 802.11 rate
    #[command(after_help = CalibrateWifi::EXAMPLES)]
    CalibrateWifi(Run<CalibrateWifi>),
    /// PSNR and energy of a video multicast to clients with 1 to 8 antennas, by Procrustes and Wi-Fi
    #[command(after_help = Multicast::EXAMPLES)]
    Multicast(Run<Multicast>),
    /// Bit errors of that multicast by scheme, blocks and antennas, with known and estimated channels
    #[command(after_help = MulticastErrors::EXAMPLES)]
    MulticastErrors(Run<MulticastErrors>),
    /// How well its sender counts simultaneous acknowledgements
    #[command(after_help = MulticastAcks::EXAMPLES)]
    MulticastAcks(Run<MulticastAcks>),
    /// Join the shards of a study into the result of the whole
    #[command(after_help = Merge::EXAMPLES)]
    Merge(Merge),
}

/// Runs the study, or merges the shards, that `args` name.
///
/// Setting `stop` ends a study early. The points that it has finished are still reported.
///
/// # Errors
/// A [`clap::Error`] if the options do not fit each other. Any other error means that a file could
/// not be read or written, that the shards do not make a whole, or that the study was stopped.
pub fn run(args: Args, stop: &AtomicBool) -> anyhow::Result<()> {
    run_printing_to(&mut io::stdout(), args, stop)
}

fn run_printing_to(stdout: &mut dyn Write, args: Args, stop: &AtomicBool) -> anyhow::Result<()> {
    match args.command {
        Command::Per(run) => run.run(stdout, stop),
        Command::Repair(run) => run.run(stdout, stop),
        Command::Collisions(run) => run.run(stdout, stop),
        Command::Chase(run) => run.run(stdout, stop),
        Command::Smart(run) => run.run(stdout, stop),
        Command::Combining(run) => run.run(stdout, stop),
        Command::Delivery(run) => run.run(stdout, stop),
        Command::Gratis(run) => run.run(stdout, stop),
        Command::GratisTrace(run) => run.run(stdout, stop),
        Command::Smack(run) => run.run(stdout, stop),
        Command::Aesm(run) => run.run(stdout, stop),
        Command::AesmLoss(run) => run.run(stdout, stop),
        Command::AesmNode(run) => run.run(stdout, stop),
        Command::CalibrateTurbo(run) => run.run(stdout, stop),
        Command::CalibrateWifi(run) => run.run(stdout, stop),
        Command::Multicast(run) => run.run(stdout, stop),
        Command::MulticastErrors(run) => run.run(stdout, stop),
        Command::MulticastAcks(run) => run.run(stdout, stop),
        Command::Merge(merge) => {
            let shards = merge.read()?;
            match shards.study() {
                Per::NAME => shards.report::<Per>(stdout),
                Repair::NAME => shards.report::<Repair>(stdout),
                Collisions::NAME => shards.report::<Collisions>(stdout),
                Chase::NAME => shards.report::<Chase>(stdout),
                Smart::NAME => shards.report::<Smart>(stdout),
                Combining::NAME => shards.report::<Combining>(stdout),
                Delivery::NAME => shards.report::<Delivery>(stdout),
                Gratis::NAME => shards.report::<Gratis>(stdout),
                GratisTrace::NAME => shards.report::<GratisTrace>(stdout),
                Smack::NAME => shards.report::<Smack>(stdout),
                Aesm::NAME => shards.report::<Aesm>(stdout),
                AesmLoss::NAME => shards.report::<AesmLoss>(stdout),
                AesmNode::NAME => shards.report::<AesmNode>(stdout),
                CalibrateTurbo::NAME => shards.report::<CalibrateTurbo>(stdout),
                CalibrateWifi::NAME => shards.report::<CalibrateWifi>(stdout),
                Multicast::NAME => shards.report::<Multicast>(stdout),
                MulticastErrors::NAME => shards.report::<MulticastErrors>(stdout),
                MulticastAcks::NAME => shards.report::<MulticastAcks>(stdout),
                other => bail!("the shards are of a study {other:?}, which this release lacks"),
            }
        }
    }
}

/// Wrong usage that only shows once all the options are known.
fn usage(message: impl Display) -> anyhow::Error {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{message}\n")).into()
}
