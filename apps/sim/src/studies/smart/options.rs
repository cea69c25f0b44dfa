//! The options of `airloom sim smart`.

use std::path::PathBuf;
use std::sync::OnceLock;

use airloom_link::rate_search::{self, Averaging, Settings, Timing};
use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::channels::Channels;
use super::schemes::Scheme;
use crate::limits;
use crate::radio::tones::Decoder;
use crate::sweep::Sweep;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct Smart {
    /// Mean SNRs between two antennas, in dB. A trace is shifted to each. By default they run
    /// from where the slowest rate begins to work to where the fastest does
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "0:2:20", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    pub(super) snr: Sweep,

    /// Frames at each point, up to a million
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = limits::whole::<1, 1_000_000>)]
    pub(super) frames: u64,

    /// Length of a frame with its FCS, from 28 to 4095
    #[arg(long, value_name = "N", default_value_t = 4000, value_parser = limits::whole::<28, 4095>)]
    pub(super) bytes: u64,

    /// Schemes, with commas between them [default: all]
    #[arg(long, alias = "schemes", value_name = "SCHEMES", value_delimiter = ',')]
    pub(super) scheme: Vec<Scheme>,

    /// What the decoder of every scheme is given
    #[arg(long, default_value = "soft")]
    pub(super) decoder: Decoder,

    /// The effective SNR from which wifi, soft and ppr take their rates
    #[arg(long, default_value = "paper")]
    pub(super) baselines: Baselines,

    /// What the rates are chosen to save
    #[arg(long, default_value = "time")]
    pub(super) objective: Objective,

    /// The card whose energy is counted
    #[arg(long, default_value = "intel")]
    pub(super) card: Card,

    /// How the next frame's channel is predicted
    #[arg(long, default_value = "last")]
    pub(super) prediction: Prediction,

    /// An Intel 5300 CSI log, or a table from `airloom rx --csi` [default: ETSI channel A]
    #[arg(long, value_name = "FILE", help_heading = "Channel")]
    pub(super) trace: Option<PathBuf>,

    /// Sending and receiving antennas, up to 3x3. Several of each allow as many streams
    #[arg(long, value_name = "TxR", default_value = "1x1", value_parser = antennas, help_heading = "Channel")]
    pub(super) antennas: (usize, usize),

    /// How alike the model's channels of two frames in a row are, from 0 to 1
    #[arg(
        long,
        value_name = "RHO",
        default_value = "0.99",
        conflicts_with = "trace",
        help_heading = "Channel"
    )]
    #[arg(value_parser = |text: &str| limits::within(text, 0.0..=1.0))]
    pub(super) correlation: f64,

    /// Use the paper's testbed: 80 of 128 subcarriers in a still, flat 1 MHz, with no SIFS or DIFS
    #[arg(long, conflicts_with_all = ["trace", "correlation", "antennas"], help_heading = "Channel")]
    pub(super) testbed: bool,

    /// The probability that another link's frame collides with a transmission
    #[arg(long, value_name = "P", default_value = "0", help_heading = "Channel")]
    #[arg(value_parser = |text: &str| limits::within(text, 0.0..=1.0))]
    pub(super) collisions: f64,

    /// Shares of the subcarriers, from the top down, that a steady narrowband interferer covers
    #[arg(long, value_name = "SHARES", default_value = "0", help_heading = "Channel")]
    #[arg(value_parser = |text: &str| Sweep::parse(text, 0.0..=1.0))]
    pub(super) overlap: Sweep,

    /// The power of a colliding frame against the wanted one's, in dB
    #[arg(
        long,
        value_name = "DB",
        default_value = "-10",
        allow_hyphen_values = true,
        help_heading = "Channel"
    )]
    #[arg(value_parser = |text: &str| limits::within(text, -100.0..=100.0))]
    pub(super) collision_db: f64,

    /// The power of the narrowband interferer over the noise, on the subcarriers that it covers
    #[arg(
        long,
        value_name = "DB",
        default_value = "10",
        allow_hyphen_values = true,
        help_heading = "Channel"
    )]
    #[arg(value_parser = |text: &str| limits::within(text, -100.0..=100.0))]
    pub(super) narrowband_db: f64,

    #[arg(skip)]
    #[serde(skip)]
    pub(super) channels: OnceLock<Channels>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Objective {
    Time,
    SenderEnergy,
    ReceiverEnergy,
}

#[derive(Debug, Clone, Copy, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Card {
    Intel,
    Atheros,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Prediction {
    Last,
    Ewma,
    HoltWinters,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Baselines {
    /// By the mean bit error rate, as the paper describes them
    Paper,
    /// By smart's own predictor, which is matched to the decoder
    Matched,
}

fn antennas(text: &str) -> Result<(usize, usize)> {
    let (senders, receivers) = text.split_once(['x', 'X']).unwrap_or((text, text));
    let count = |text: &str| {
        limits::whole::<1, 3>(text).map(|count| count as usize).context("write them as 1x1 to 3x3")
    };
    Ok((count(senders)?, count(receivers)?))
}

impl Smart {
    pub(super) fn averaging(&self) -> Averaging {
        if self.baselines == Baselines::Paper { Averaging::ErrorRate } else { Averaging::Matched }
    }

    pub(super) fn card(&self) -> rate_search::Card {
        match self.card {
            Card::Intel => rate_search::Card::Intel,
            Card::Atheros => rate_search::Card::Atheros,
        }
    }

    /// The method, and how many earlier channels it takes to settle.
    pub(super) fn prediction(&self) -> (rate_search::Prediction, usize) {
        match self.prediction {
            Prediction::Last => (rate_search::Prediction::Last, 1),
            Prediction::Ewma => (rate_search::Prediction::Ewma, 12),
            Prediction::HoltWinters => (rate_search::Prediction::HoltWinters, 12),
        }
    }

    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.decoding = self.decoder.into();
        settings.timing = if self.testbed { Timing::TESTBED } else { Timing::default() };
        settings.objective = match self.objective {
            Objective::Time => rate_search::Objective::Time,
            Objective::SenderEnergy => rate_search::Objective::SenderEnergy(self.card()),
            Objective::ReceiverEnergy => rate_search::Objective::ReceiverEnergy(self.card()),
        };
        settings
    }

    /// A trace is read at the first call.
    pub(super) fn channels(&self) -> Result<&Channels> {
        if let Some(channels) = self.channels.get() {
            return Ok(channels);
        }
        let channels = match &self.trace {
            Some(path) => Channels::read(path, self.antennas)?,
            None if self.testbed => Channels::flat(Timing::TESTBED.subcarriers),
            None => Channels::fading(self.antennas, self.correlation),
        };
        Ok(self.channels.get_or_init(|| channels))
    }
}
