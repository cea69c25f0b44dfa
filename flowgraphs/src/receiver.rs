use airloom_blocks::rx::{
    CollisionCancel, Demapper, Equalizer, FcsCheck, FrameMerge, LlrCombiner, PacketDetect, Resample,
};
use airloom_blocks::tags::Tuning;
use airloom_link::combine;
use airloom_phy::ppdu::Bandwidth;
use anyhow::{Context, Result, ensure};
use futuresdr::runtime::{BlockId, Flowgraph};

use crate::builtin::subgraphs::RECEIVER;
use crate::plan::{Added, PortId};
use crate::registry::{Host, Medium};
use crate::{Graph, Stages};

/// The settings of a [`Receiver`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReceiverOptions {
    /// The rate of the samples and where the channel lies: 20 MHz at 20 MS/s by default.
    pub tuning: Tuning,
    /// Whether frames that fail their FCS are sent on as well.
    pub passes_bad_frames: bool,
    /// Whether failed frames and sums of retries are repaired by their FCS, as they are by default.
    pub repairs: bool,
    /// How failed frames are combined with their retries, if they are: blindly by default.
    pub combining: Option<combine::Settings>,
    /// Whether that includes partial retransmissions, which a `RateSearch` must then ask for.
    pub adds_partial: bool,
    /// Whether the upper layers of GRaTIS frames are read, as they are by default.
    pub reads_layers: bool,
    /// Whether frames that collided are recovered, as they are by default.
    pub cancels_collisions: bool,
}

impl Default for ReceiverOptions {
    fn default() -> Self {
        let combining = Some(combine::Settings::default());
        Self {
            tuning: Bandwidth::default().into(),
            passes_bad_frames: false,
            repairs: true,
            combining,
            adds_partial: false,
            reads_layers: true,
            cancels_collisions: true,
        }
    }
}

impl ReceiverOptions {
    /// The stages that these settings bear on.
    fn stages<'r>(&self) -> Result<Stages<'r>> {
        let mut stages = Stages::new()
            .without("resample")
            .replace("packet_detect", PacketDetect::new(Some(self.tuning.bandwidth())))
            .without("llr_combiner")
            .replace("fcs_check", FcsCheck::new(self.passes_bad_frames));
        if !self.tuning.is_baseband() {
            stages = stages.replace("resample", Resample::new(self.tuning.into())?);
        }
        if !self.reads_layers {
            stages = stages.replace("equalizer", Equalizer::default());
            stages = stages.replace("demapper", Demapper::default());
        }
        if !self.repairs {
            stages = stages.without("frame_repair");
        }
        if let Some(settings) = self.combining {
            let combiner = LlrCombiner::new(settings).with_partial(self.adds_partial);
            stages = stages.replace("llr_combiner", combiner.with_repair(self.repairs));
        }
        Ok(if self.cancels_collisions {
            stages.replace("collision_cancel", CollisionCancel::new(self.reads_layers))
        } else {
            stages.without("collision_cancel")
        })
    }
}

/// The sub-graph `receiver` in a graph, from samples to frames.
#[derive(Debug, Clone, Copy)]
pub struct Receiver {
    input: BlockId,
    frames: Ports,
    drops: Ports,
    requests: Ports,
    events: Option<PortId>,
    progress: Option<PortId>,
}

/// The ports of the blocks behind one port of the sub-graph.
#[derive(Debug, Clone, Copy)]
struct Ports([Option<PortId>; 4]);

impl Ports {
    fn new(added: &Added, name: &str) -> Result<Self> {
        let mut ports = added.ports(name);
        let this = Self(std::array::from_fn(|_| ports.next()));
        ensure!(ports.next().is_none(), "too many stages share the receiver's port {name}");
        Ok(this)
    }

    fn iter(self) -> impl Iterator<Item = PortId> {
        self.0.into_iter().flatten()
    }

    fn send(self, graph: &mut Graph, to: BlockId, input: &str) -> Result<()> {
        self.iter().try_for_each(|(from, output)| graph.message(from, output, to, input))
    }
}

/// A receiver in FutureSDR's own [`Flowgraph`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct PlainReceiver {
    /// The block whose stream port `input` takes the samples.
    pub input: BlockId,
    /// The block whose message ports `frames` and `drops` give everything, in order of time. A
    /// plain message input ends with its first sender, so they come from this one block.
    pub output: BlockId,
}

impl Receiver {
    /// Adds the blocks and connects them.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn add_to(graph: &mut Graph, options: &ReceiverOptions) -> Result<Self> {
        Self::add_with(graph, options, Stages::new())
    }

    /// Adds the blocks with changes to their `stages`. `options` do not reach a replacement.
    ///
    /// # Errors
    /// If a setting is out of range, or a stage does not exist or does not fit.
    pub fn add_with(
        graph: &mut Graph,
        options: &ReceiverOptions,
        stages: Stages<'_>,
    ) -> Result<Self> {
        Self::add(Host::Supervised(graph), options, stages)
    }

    /// Adds the blocks to FutureSDR's own flowgraph.
    ///
    /// Add your sinks before this, and your source after it. FutureSDR starts blocks in that
    /// order, and discards what is sent to one that has not started. The end of a short stream
    /// could be lost, and the run would then never end.
    ///
    /// ```no_run
    /// use airloom_blocks::io::{FrameSink, InputOptions, IqSource, Recording, TextLog};
    /// use airloom_flowgraphs::{Receiver, ReceiverOptions, Stages};
    /// use futuresdr::runtime::{Flowgraph, Runtime};
    ///
    /// let recording = Recording::open("capture.cs16", &InputOptions::default())?;
    /// let mut options = ReceiverOptions::default();
    /// options.tuning = recording.stream_info().tuning;
    ///
    /// let mut flowgraph = Flowgraph::new();
    /// let sink = flowgraph.add(FrameSink::new(TextLog::create("-")?)).id();
    /// let receiver = Receiver::add_to_flowgraph(&mut flowgraph, &options, Stages::new())?;
    /// let source = flowgraph.add(IqSource::new(recording)).id();
    /// flowgraph.stream_dyn(source, "output", receiver.input, "input")?;
    /// flowgraph.message(receiver.output, "frames", sink, "frames")?;
    /// Runtime::new().run(flowgraph)?;
    /// # Ok::<(), anyhow::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add_with`](Self::add_with).
    pub fn add_to_flowgraph(
        flowgraph: &mut Flowgraph,
        options: &ReceiverOptions,
        stages: Stages<'_>,
    ) -> Result<PlainReceiver> {
        let mut host = Host::Plain(flowgraph);
        let output = host.add("frame_merge", FrameMerge::new(1));
        let receiver = Self::add(host.reborrow(), options, stages)?;
        receiver.send_events(host, output)?;
        Ok(PlainReceiver { input: receiver.input, output })
    }

    /// Adds a [`FrameMerge`] of `receivers`, whose ports `frames` and `drops` give their output in
    /// order of time.
    ///
    /// # Errors
    /// If the last stage of one has been replaced with a block that has no port `events`.
    pub fn merge(graph: &mut Graph, receivers: &[Self]) -> Result<BlockId> {
        let merge = graph.add("frame_merge", FrameMerge::new(receivers.len()));
        for receiver in receivers {
            receiver.send_events(Host::Supervised(graph), merge)?;
        }
        Ok(merge)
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
        self.frames.send(graph, sink, "frames")
    }

    /// Sends each [`Loss`](airloom_blocks::messages::Loss) to the port `drops` of `sink`. They come
    /// from two blocks, in no fixed order; those of a [`merge`](Self::merge) have one.
    ///
    /// # Errors
    /// If it has no such port.
    pub fn send_drops(&self, graph: &mut Graph, sink: BlockId) -> Result<()> {
        self.drops.send(graph, sink, "drops")
    }

    /// Feeds a `RateSearch`, and tells the combiner what that asks for.
    pub(crate) fn serve(&self, graph: &mut Graph, rate_search: BlockId) -> Result<()> {
        self.frames.send(graph, rate_search, "in")?;
        let mut takers = self.requests.iter();
        takers.try_for_each(|(to, input)| graph.message(rate_search, "requests", to, input))
    }

    fn add(host: Host<'_>, options: &ReceiverOptions, stages: Stages<'_>) -> Result<Self> {
        let added = options.stages()?.then(stages).add_subgraph(RECEIVER, host)?;
        let events = added.ports("events").next();
        // Without a sender, a sink would wait for ever.
        added.block("frames")?;
        Ok(Self {
            input: added.block("input")?,
            frames: Ports::new(&added, "frames")?,
            drops: Ports::new(&added, "drops")?,
            requests: Ports::new(&added, "requests")?,
            events,
            progress: added.progress,
        })
    }

    fn send_events(&self, mut host: Host<'_>, merge: BlockId) -> Result<()> {
        let events = self.events.context("no stage of the receiver has the port events")?;
        if let Some(progress) = self.progress {
            host.connect(Medium::Message, progress, (events.0, "progress"))?;
        }
        host.connect(Medium::Message, events, (merge, "in"))
    }
}
