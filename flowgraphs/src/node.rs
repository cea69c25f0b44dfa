use std::time::Duration;

use airloom_blocks::ChannelModel;
use airloom_blocks::node::{RateSearch, Station};
use airloom_blocks::radio::Radio;
use airloom_blocks::tx::{PsduQueue, TxOptions};
use airloom_link::rate_search::{self, Adviser, Prediction};
use airloom_link::station;
use anyhow::Result;
use futuresdr::runtime::BlockId;

use crate::{Graph, Receiver, ReceiverOptions, Transmitter, TransmitterOptions};

/// The settings of a [`Node`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NodeOptions {
    /// Those of the station.
    pub station: station::Settings,
    /// Those of the transmitter.
    pub transmitter: TransmitterOptions,
    /// Those of the receiver.
    pub receiver: ReceiverOptions,
    /// Those of smart retransmission, if it is wanted. It needs a receiver that combines.
    pub smart: Option<(rate_search::Settings, Prediction)>,
    /// The time between lines of statistics on standard error, if any are wanted.
    pub statistics: Option<Duration>,
}

impl NodeOptions {
    /// With the default transmitter and receiver, and no statistics.
    pub fn new(station: station::Settings) -> Self {
        let (transmitter, receiver) = Default::default();
        Self { station, transmitter, receiver, smart: None, statistics: None }
    }
}

/// A two-way station in a graph, with its transmitter, its radio and its receiver.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    station: BlockId,
    receiver: Receiver,
    rate_search: Option<BlockId>,
}

impl Node {
    /// Adds the blocks and connects them. Whatever `radio` receives passes through `channel`.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn add_to(
        graph: &mut Graph,
        radio: Radio,
        channel: Option<ChannelModel>,
        options: &NodeOptions,
    ) -> Result<Self> {
        /// The station has one data frame out at a time, so this holds little but ACKs.
        const QUEUE_CAPACITY: usize = 64;

        let station = graph.add("station", Station::new(options.station, options.statistics)?);
        let queue = graph.add("psdu_queue", PsduQueue::new(TxOptions::default(), QUEUE_CAPACITY)?);
        let transmitter = Transmitter::add_to(graph, &options.transmitter)?;
        let radio = graph.add_source("radio", radio);
        let channel = channel.map(|channel| graph.add("channel", channel));
        let mut receiver = options.receiver.clone();
        receiver.adds_partial = options.smart.is_some();
        receiver.passes_bad_frames |= receiver.adds_partial;
        let receiver = Receiver::add_to(graph, &receiver)?;
        let rate_search = options.smart.map(|(settings, prediction)| {
            let adviser = Adviser::new(settings, prediction, Some(options.station.address));
            graph.add("rate_search", RateSearch::new(adviser))
        });

        graph.message(station, "psdus", queue, "in")?;
        graph.chain(&[queue, transmitter.input()])?;
        let air = [Some(transmitter.output()), Some(radio), channel, Some(receiver.input())];
        graph.chain(&air.into_iter().flatten().collect::<Vec<_>>())?;
        graph.message(radio, "ready", station, "ready")?;
        if let Some(rate_search) = rate_search {
            receiver.serve(graph, rate_search)?;
            graph.message(rate_search, "advice", station, "advice")?;
        }
        let node = Self { station, receiver, rate_search };
        node.send_frames(graph, station).map(|()| node)
    }

    /// Carries datagrams from the port `out` of `host`, and to its port `in`.
    ///
    /// # Errors
    /// If it lacks those ports.
    pub fn carry_datagrams(&self, graph: &mut Graph, host: BlockId) -> Result<()> {
        graph.message(host, "out", self.station, "send_datagram")?;
        graph.message(self.station, "datagrams", host, "in")
    }

    /// The same for Ethernet frames.
    ///
    /// # Errors
    /// If it lacks those ports.
    pub fn carry_ethernet(&self, graph: &mut Graph, host: BlockId) -> Result<()> {
        graph.message(host, "out", self.station, "send_ethernet")?;
        graph.message(self.station, "ethernet", host, "in")
    }

    /// Sends each frame that it receives to the port `frames` of `sink`.
    ///
    /// # Errors
    /// If it has no such port.
    pub fn send_frames(&self, graph: &mut Graph, sink: BlockId) -> Result<()> {
        match self.rate_search {
            Some(rate_search) => graph.message(rate_search, "frames", sink, "frames"),
            None => self.receiver.send_frames(graph, sink),
        }
    }
}
