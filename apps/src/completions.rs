//! `airloom completions`.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Command, print};

/// Print a script that completes airloom's options in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that is to load it
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(airloom completions bash)
  airloom completions zsh > ~/.zfunc/_airloom
  airloom completions fish > ~/.config/fish/completions/airloom.fish";

pub fn run(args: &Args) -> Result<()> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "airloom", &mut script);
    print(String::from_utf8(script)?)
}
