//! FutureSDR blocks for every stage of an IEEE 802.11 OFDM radio.
//!
//! ```text
//! PsduSource > Scrambler > ConvEncoder > Interleaver > Mapper > PilotInsert > OfdmIfft
//!            > CyclicPrefix > Preamble > FrameGap > IqSink
//!
//! IqSource > Resample > PacketDetect > CfoCorrect > OfdmFft > Equalizer > Demapper > Viterbi
//!          > Descrambler > LlrCombiner > FcsCheck | FrameSink
//! ```
//!
//! Streams carry plain samples, soft bits and bytes. [`tags`] says where frames lie in them, and
//! [`messages`] what leaves the receiver. The mathematics is in `airloom-phy` and `airloom-link`.
//! To add a block of your own, implement [`Stage`](airloom_phy::Stage) and wrap it in a
//! [`StageBlock`].
//!
//! ```
//! use airloom_blocks::messages::Psdu;
//! use airloom_blocks::tx::{ConvEncoder, PsduSource, Scrambler};
//! use airloom_phy::ppdu::Rate;
//! use airloom_phy::tx::TxVector;
//! use futuresdr::blocks::VectorSink;
//! use futuresdr::prelude::*;
//!
//! # futuresdr::runtime::config::set("ctrlport_enable", false);
//! let frame = Psdu::new(TxVector::new(Rate::Mbps6, 3)?, b"abc".to_vec());
//! let source = PsduSource::new([frame]);
//! let (scrambler, encoder) = (Scrambler::default(), ConvEncoder::default());
//! let sink = VectorSink::<u8>::new(0);
//!
//! let mut graph = Flowgraph::new();
//! connect!(graph, source > scrambler > encoder > sink);
//! let graph = Runtime::new().run(graph)?;
//! assert_eq!(sink.get(&graph)?.items().len(), 2 * 48); // The coded bits of two symbols.
//! # Ok::<(), anyhow::Error>(())
//! ```

mod array_channel;
mod channel;
mod error;
pub mod framing;
pub mod gratis;
pub mod harq;
pub mod io;
pub mod messages;
pub mod monitor;
pub mod multicast;
pub mod node;
pub mod radio;
pub mod report;
pub mod rx;
pub mod samples;
mod stage_block;
pub mod tags;
pub mod tx;

pub use array_channel::ArrayChannelModel;
pub use channel::ChannelModel;
pub use error::Error;
pub use stage_block::StageBlock;
