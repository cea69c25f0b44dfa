use airloom_blocks::tags::Tuning;
use airloom_blocks::tx::{AddGap, FrameGap, Interpolate, Preamble, Upconvert};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::tx::{AddPreamble, DEFAULT_RMS};
use anyhow::Result;
use futuresdr::runtime::BlockId;

use crate::builtin::subgraphs::TRANSMITTER;
use crate::registry::Host;
use crate::{Graph, Stages};

/// The settings of a [`Transmitter`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TransmitterOptions {
    /// The rate of the samples and where the channel lies: 20 MHz at 20 MS/s by default.
    pub tuning: Tuning,
    /// The RMS amplitude of a frame.
    pub rms: f32,
    /// The silence after each frame.
    pub gap_us: f64,
}

impl Default for TransmitterOptions {
    fn default() -> Self {
        Self { tuning: Bandwidth::default().into(), rms: DEFAULT_RMS, gap_us: AddGap::DEFAULT_US }
    }
}

/// The transmit blocks in a graph, from PSDUs to samples.
#[derive(Debug, Clone, Copy)]
pub struct Transmitter {
    input: BlockId,
    output: BlockId,
}

impl Transmitter {
    /// Adds the blocks and connects them.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn add_to(graph: &mut Graph, options: &TransmitterOptions) -> Result<Self> {
        Self::add_with(graph, options, Stages::new())
    }

    /// Adds the blocks with changes to their `stages`. `options` do not reach a replacement.
    ///
    /// # Errors
    /// If a setting is out of range, or a stage does not exist or does not fit.
    pub fn add_with(
        graph: &mut Graph,
        options: &TransmitterOptions,
        stages: Stages<'_>,
    ) -> Result<Self> {
        let tuning = options.tuning;
        let stock = Stages::new()
            .replace("frame_gap", FrameGap::new(AddGap::new(options.gap_us, tuning.bandwidth())?))
            .replace("preamble", Preamble::new(AddPreamble::new(options.rms)?));
        let stock = if tuning.is_baseband() {
            stock.without("upconvert")
        } else {
            stock.replace("upconvert", Upconvert::new(Interpolate::new(tuning)?))
        };
        let added = stock.then(stages).add_subgraph(TRANSMITTER, Host::Supervised(graph))?;
        Ok(Self { input: added.block("input")?, output: added.block("output")? })
    }

    /// The block whose port `input` takes the PSDUs.
    pub fn input(&self) -> BlockId {
        self.input
    }

    /// The block whose port `output` gives the samples, each frame tagged with its gap included.
    pub fn output(&self) -> BlockId {
        self.output
    }
}
