//! Flowgraphs of airloom's blocks: wired in Rust, or loaded from TOML.
//!
//! - [`Graph`] runs FutureSDR blocks, keeps the text of their errors, and stops cleanly.
//! - [`Receiver`], [`Transmitter`] and [`Node`] add the standard chains to one, and [`Stages`]
//!   changes them.
//! - [`Registry`] describes each type of block, and takes yours.
//! - [`Plan`] is a checked TOML flowgraph, such as those in [`shipped`].
//!
//! ```
//! use airloom_blocks::monitor::FrameCounter;
//! use airloom_blocks::tx::{PsduSource, TestFrames, TxOptions};
//! use airloom_flowgraphs::{Graph, Receiver, ReceiverOptions, Transmitter, TransmitterOptions};
//!
//! let mut graph = Graph::new();
//! let frames = PsduSource::from_test_frames(TestFrames::new(10, 200, 1), TxOptions::default())?;
//! let source = graph.add("frames", frames);
//! let transmitter = Transmitter::add_to(&mut graph, &TransmitterOptions::default())?;
//! let receiver = Receiver::add_to(&mut graph, &ReceiverOptions::default())?;
//! graph.chain(&[source, transmitter.input()])?;
//! graph.chain(&[transmitter.output(), receiver.input()])?;
//!
//! let counter = FrameCounter::default();
//! let counts = counter.counts();
//! let counter = graph.add("counter", counter);
//! receiver.send_frames(&mut graph, counter)?;
//!
//! graph.run()?;
//! assert_eq!(counts.with(|counts| counts.frames), 10);
//! # Ok::<(), anyhow::Error>(())
//! ```

mod builtin;
mod files;
mod graph;
mod node;
mod plan;
mod receiver;
pub mod registry;
pub mod shipped;
mod transmitter;

pub use files::check_outputs;
pub use graph::{AnyBlock, Graph, Stopper, init, init_program, is_reader_gone};
pub use node::{Node, NodeOptions};
pub use plan::{Plan, Stages};
pub use receiver::{PlainReceiver, Receiver, ReceiverOptions};
pub use registry::Registry;
pub use transmitter::{Transmitter, TransmitterOptions};
