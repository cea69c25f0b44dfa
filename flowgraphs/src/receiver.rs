use airloom_blocks::gratis::{BitBasher, ClusterEqualizer};
use airloom_blocks::rx::{
    CfoCorrect, Demapper, Descrambler, Equalizer, FcsCheck, LlrCombiner, OfdmFft, PacketDetect,
    Resample, TuningOptions, Viterbi,
};
use airloom_blocks::tags::Tuning;
use airloom_link::combine;
use airloom_phy::ppdu::Bandwidth;
use anyhow::Result;
use futuresdr::runtime::BlockId;

use crate::Graph;

/// The settings of a [`Receiver`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReceiverOptions {
    /// The rate of the samples and where the channel lies: 20 MHz at 20 MS/s by default.
    pub tuning: Tuning,
    /// Whether frames that fail their FCS are sent on as well.
    pub passes_bad_frames: bool,
    /// How failed frames are combined with their retries, if they are: blindly by default.
    pub combining: Option<combine::Settings>,
    /// Whether that includes partial retransmissions, which a `RateSearch` must then ask for.
    pub adds_partial: bool,
    /// Whether the upper layers of GRaTIS frames are read, as they are by default.
    pub reads_layers: bool,
}

impl Default for ReceiverOptions {
    fn default() -> Self {
        let combining = Some(combine::Settings::default());
        Self {
            tuning: Bandwidth::default().into(),
            passes_bad_frames: false,
            combining,
            adds_partial: false,
            reads_layers: true,
        }
    }
}

/// The receive blocks in a graph, from samples to frames.
#[derive(Debug, Clone, Copy)]
pub struct Receiver {
    input: BlockId,
    detector: BlockId,
    combiner: Option<BlockId>,
    check: BlockId,
}

impl Receiver {
    /// Adds the blocks and connects them.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn add_to(graph: &mut Graph, options: &ReceiverOptions) -> Result<Self> {
        let tuning = options.tuning;
        let detector = graph.add("packet_detect", PacketDetect::new(Some(tuning.bandwidth())));
        let mut input = detector;
        if !tuning.is_baseband() {
            input = graph.add("resample", Resample::new(TuningOptions::from(tuning))?);
            graph.chain(&[input, detector])?;
        }
        let (equalizer, demapper) = if options.reads_layers {
            let equalizer = graph.add("cluster_equalizer", ClusterEqualizer::default());
            (equalizer, graph.add("bit_basher", BitBasher::default()))
        } else {
            (
                graph.add("equalizer", Equalizer::default()),
                graph.add("demapper", Demapper::default()),
            )
        };
        let mut chain = vec![
            detector,
            graph.add("cfo_correct", CfoCorrect::default()),
            graph.add("ofdm_fft", OfdmFft::default()),
            equalizer,
            demapper,
            graph.add("viterbi", Viterbi::default()),
            graph.add("descrambler", Descrambler::default()),
        ];
        let combiner = options.combining.map(|settings| {
            graph.add("llr_combiner", LlrCombiner::new(settings).with_partial(options.adds_partial))
        });
        if let Some(combiner) = combiner {
            graph.stream(demapper, "output", combiner, "soft")?;
            chain.push(combiner);
        }
        let check = graph.add("fcs_check", FcsCheck::new(options.passes_bad_frames));
        chain.push(check);
        graph.chain(&chain)?;
        Ok(Self { input, detector, combiner, check })
    }

    /// The block whose port `input` takes the samples.
    pub fn input(&self) -> BlockId {
        self.input
    }

    /// Sends each [`Frame`](airloom_blocks::messages::Frame) to the port `frames` of `sink`.
    ///
    /// # Errors
    /// If it has no such port.
    pub fn send_frames(&self, graph: &mut Graph, sink: BlockId) -> Result<()> {
        graph.message(self.check, "frames", sink, "frames")
    }

    /// Feeds a `RateSearch`, and tells the combiner what that asks for.
    pub(crate) fn serve(&self, graph: &mut Graph, rate_search: BlockId) -> Result<()> {
        graph.message(self.check, "frames", rate_search, "in")?;
        self.combiner
            .map_or(Ok(()), |combiner| graph.message(rate_search, "requests", combiner, "requests"))
    }

    /// Sends each [`Loss`](airloom_blocks::messages::Loss) to the port `drops` of `sink`.
    ///
    /// # Errors
    /// If it has no such port.
    pub fn send_drops(&self, graph: &mut Graph, sink: BlockId) -> Result<()> {
        graph.message(self.detector, "drops", sink, "drops")?;
        graph.message(self.check, "drops", sink, "drops")
    }
}
