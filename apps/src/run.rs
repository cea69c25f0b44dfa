use std::path::PathBuf;

use airloom_flowgraphs::{Plan, Registry, shipped};
use anyhow::{Context, Result, bail};

use crate::options::usage;
use crate::{interrupt, print, say};

/// Run a TOML flowgraph
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A TOML file, or one that comes with airloom: rx, tx, loopback, transceiver, smart, gratis, aesm, multicast or multicast-replay
    graph: PathBuf,
    /// Set one of its parameters
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Only check it, and open no file, socket or device
    #[arg(long)]
    check: bool,
    /// Only draw it, for Graphviz
    #[arg(long)]
    dot: bool,
    /// Only print the TOML of one that comes with airloom, to start your own from
    #[arg(long, conflicts_with_all = ["set", "check", "dot"])]
    show: bool,
}

const EXAMPLES: &str = "\
Examples:
  airloom run loopback --set snr=12 --set rate=18
  airloom run rx --show > mine.toml
  airloom run mine.toml --set input=capture.cs16
  airloom run mine.toml --dot | dot -Tsvg > mine.svg";

fn assignment(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

pub fn run(args: &Args) -> Result<()> {
    let name = args.graph.to_string_lossy();
    let own = shipped::text(&name);
    let names = || shipped::names().collect::<Vec<_>>().join(", ");
    if args.show {
        return print(own.ok_or_else(|| usage(format!("--show takes one of {}", names())))?);
    }
    let registry = Registry::builtin();
    let plan = match own.filter(|_| !args.graph.is_file()) {
        Some(text) => Plan::parse(&name, text, &registry, &args.set)?,
        None if name != "-" && !args.graph.exists() => {
            bail!(
                "{name}: there is no such file; the flowgraphs that come with airloom are {}",
                names()
            )
        }
        None => Plan::load(&args.graph, &registry, &args.set)?,
    };
    if args.check {
        plan.check()?;
        let unset: String =
            plan.unset_parameters().map(|name| format!(" --set {name}=...")).collect();
        say(format_args!(
            "the flowgraph is valid{}{unset}",
            if unset.is_empty() { "" } else { "; run it with" }
        ));
    }
    if args.dot {
        print(plan.dot())?;
    }
    if args.check || args.dot { Ok(()) } else { interrupt::run(plan.build()?) }
}
