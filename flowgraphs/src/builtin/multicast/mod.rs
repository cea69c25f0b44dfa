//! The Procrustes multicast, and the arrays of antennas that it needs.

mod array;
mod ends;
mod stages;

use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::Scheme;
use airloom_phy::multicast::ack::Quality;
use anyhow::Result;

use crate::registry::{BlockType, Setting};

pub(super) fn types() -> Vec<BlockType> {
    let groups =
        [ends::sources(), stages::sender(), array::types(), stages::client(), ends::sinks()];
    groups.into_iter().flatten().collect()
}

impl Setting for Scheme {
    const KIND: &'static str = "multicast scheme";

    fn parse(text: &str) -> Result<Self> {
        Ok(text.parse()?)
    }
}

impl Setting for Quality {
    const KIND: &'static str = "bad, poor, fair, good or excellent";

    fn parse(text: &str) -> Result<Self> {
        Ok(text.parse()?)
    }
}

impl Setting for Modulation {
    const KIND: &'static str = "qpsk, 16qam or 64qam";

    fn parse(text: &str) -> Result<Self> {
        Ok(text.parse()?)
    }
}
