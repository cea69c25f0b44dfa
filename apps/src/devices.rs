use airloom_blocks::radio::{DeviceArgs, devices};
use airloom_formats::text::printable;
use anyhow::Result;

use crate::print;

/// List the radios that SoapySDR finds
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

const EXAMPLES: &str = "\
Examples:
  airloom devices
  airloom rx soapy:driver=hackrf --channel 6    # with what it lists";

pub fn run(_: &Args) -> Result<()> {
    let found = devices(&DeviceArgs::default())?;
    if found.is_empty() {
        tracing::info!(
            "no radio found; is one plugged in, and its SoapySDR driver module installed?"
        );
    }
    found.iter().try_for_each(|device| {
        print(printable(&format!("{}  {}", device.args, device.label)) + "\n")
    })
}
