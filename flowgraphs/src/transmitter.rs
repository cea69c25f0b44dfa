use airloom_blocks::gratis::BitMapper;
use airloom_blocks::tags::Tuning;
use airloom_blocks::tx::{
    AddGap, ConvEncoder, CyclicPrefix, FrameGap, Interleaver, Interpolate, OfdmIfft, PilotInsert,
    Preamble, Scrambler, Upconvert,
};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::tx::{AddPreamble, DEFAULT_RMS};
use anyhow::Result;
use futuresdr::runtime::BlockId;

use crate::Graph;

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
        let gap = AddGap::new(options.gap_us, options.tuning.bandwidth())?;
        let mut chain = vec![
            graph.add("scrambler", Scrambler::default()),
            graph.add("conv_encoder", ConvEncoder::default()),
            graph.add("interleaver", Interleaver::default()),
            graph.add("bit_mapper", BitMapper::default()),
            graph.add("pilot_insert", PilotInsert::default()),
            graph.add("ofdm_ifft", OfdmIfft::default()),
            graph.add("cyclic_prefix", CyclicPrefix::default()),
            graph.add("preamble", Preamble::new(AddPreamble::new(options.rms)?)),
            graph.add("frame_gap", FrameGap::new(gap)),
        ];
        if !options.tuning.is_baseband() {
            chain.push(graph.add("upconvert", Upconvert::new(Interpolate::new(options.tuning)?)));
        }
        graph.chain(&chain)?;
        Ok(Self { input: chain[0], output: chain[chain.len() - 1] })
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
