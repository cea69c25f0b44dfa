use anyhow::Result;
use futuresdr::runtime::{BlockId, Flowgraph};

use super::Medium;
use crate::{AnyBlock, Graph};

/// The flowgraph that blocks are added to: airloom's, or FutureSDR's own.
pub(crate) enum Host<'a> {
    Supervised(&'a mut Graph),
    Plain(&'a mut Flowgraph),
}

impl Host<'_> {
    pub fn reborrow(&mut self) -> Host<'_> {
        match self {
            Self::Supervised(graph) => Host::Supervised(graph),
            Self::Plain(flowgraph) => Host::Plain(flowgraph),
        }
    }

    /// FutureSDR starts blocks in the order in which they were added, and discards what is sent to
    /// one that has not started. A [`Graph`] holds all back until the last has.
    pub fn needs_sinks_first(&self) -> bool {
        matches!(self, Self::Plain(_))
    }

    pub fn add(&mut self, name: &str, block: impl AnyBlock) -> BlockId {
        match self {
            Self::Supervised(graph) => graph.add(name, block),
            Self::Plain(flowgraph) => flowgraph.add(block).id(),
        }
    }

    pub fn connect(
        &mut self,
        medium: Medium,
        (from, output): (BlockId, &str),
        (to, input): (BlockId, &str),
    ) -> Result<()> {
        match (self, medium) {
            (Self::Supervised(graph), Medium::Stream) => graph.stream(from, output, to, input),
            (Self::Supervised(graph), Medium::Message) => graph.message(from, output, to, input),
            (Self::Plain(graph), Medium::Stream) => Ok(graph.stream_dyn(from, output, to, input)?),
            (Self::Plain(graph), Medium::Message) => Ok(graph.message(from, output, to, input)?),
        }
    }
}
