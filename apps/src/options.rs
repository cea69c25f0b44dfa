//! Options that several commands share.

use std::fmt::Display;
use std::time::Duration;

use airloom_blocks::radio::{RadioOptions, channel_frequency_hz};
use airloom_blocks::rx::TuningOptions;
use airloom_flowgraphs::registry::Setting;
use airloom_formats::number;
use airloom_phy::ppdu::Bandwidth;
use anyhow::{Result, ensure};

/// Where the channel lies, in the samples and on the air.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Tuning")]
pub struct Tuning {
    /// The rate of the samples [default: the recording's, or the channel's width]
    #[arg(long, value_name = "HZ", value_parser = positive, allow_hyphen_values = true)]
    sample_rate: Option<f64>,
    /// The channel's width in MHz: 20, 10 (802.11p) or 5
    #[arg(long, value_name = "MHZ")]
    bandwidth: Option<Bandwidth>,
    /// The channel's centre less that of the samples
    #[arg(long, value_name = "HZ", value_parser = number::parse, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// The centre frequency of the samples, to which a radio is tuned
    #[arg(long, value_name = "HZ", value_parser = frequency, allow_hyphen_values = true)]
    pub frequency: Option<f64>,
    /// The channel's number: 1 to 14, or 32 to 184
    #[arg(long = "channel", value_name = "N", value_parser = channel_hz, conflicts_with = "frequency")]
    pub channel_hz: Option<f64>,
}

impl Tuning {
    pub fn options(&self) -> TuningOptions {
        let mut options = TuningOptions::default();
        (options.sample_rate_hz, options.bandwidth) = (self.sample_rate, self.bandwidth);
        options.offset_hz = self.offset;
        options
    }

    pub fn radio_options(&self) -> RadioOptions {
        RadioOptions::new(self.options(), self.frequency, self.channel_hz)
    }
}

/// Reads a value as a TOML flowgraph would.
pub fn setting<T: Setting>(text: &str) -> Result<T> {
    T::parse(text)
}

pub fn positive(text: &str) -> Result<f64> {
    let value = number::parse(text)?;
    ensure!(value > 0.0, "it must be above zero");
    Ok(value)
}

fn frequency(text: &str) -> Result<f64> {
    let hz = positive(text)?;
    ensure!(hz >= 1e5, "it is in hertz; for megahertz write {text}M");
    Ok(hz)
}

pub fn seconds(text: &str) -> Result<Duration> {
    let value = number::parse(text)?;
    ensure!((0.0..=1e9).contains(&value), "it must be from 0 to 1e9");
    Ok(Duration::from_secs_f64(value))
}

fn channel_hz(text: &str) -> Result<f64> {
    Ok(channel_frequency_hz(setting(text)?)?)
}

/// Wrong usage that only shows once all the options are known.
pub fn usage(message: impl Display) -> anyhow::Error {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{message:#}")).into()
}

/// Refuses the first of `options` that is given, since it needs `what`.
pub fn only_for(what: &str, options: &[(&str, bool)]) -> Result<()> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((name, _)) => Err(usage(format!("{name} is only for {what}"))),
        None => Ok(()),
    }
}

/// Refuses to go on with a device whose frequency the user has not named.
pub fn require_frequency(options: &RadioOptions) -> Result<()> {
    options.frequency_hz.map(drop).ok_or_else(|| usage("a radio needs --channel or --frequency"))
}
