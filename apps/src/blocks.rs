use std::path::PathBuf;

use airloom_flowgraphs::{Plan, Registry};
use anyhow::Result;

use crate::options::usage;
use crate::print;

/// List the blocks of a flowgraph, or describe one
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The block whose ports and parameters to show
    name: Option<String>,
    /// Describe the sub-graphs that a flowgraph defines instead
    #[arg(long, value_name = "FILE", conflicts_with = "name")]
    file: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  airloom blocks
  airloom blocks receiver
  airloom blocks --file mine.toml";

pub fn run(args: &Args) -> Result<()> {
    let registry = Registry::builtin();
    if let Some(file) = &args.file {
        return print(Plan::load(file, &registry, &[])?.describe_subgraphs()?);
    }
    if let Some(name) = &args.name {
        return print(registry.get(name).map_err(usage)?);
    }
    let width = registry.iter().map(|kind| kind.name().len()).max().unwrap_or(0);
    registry
        .iter()
        .try_for_each(|kind| print(format_args!("{:width$}  {}\n", kind.name(), kind.summary())))
}
