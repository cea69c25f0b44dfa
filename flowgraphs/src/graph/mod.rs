//! A FutureSDR flowgraph whose blocks run under supervision.

mod buffers;
mod control;
mod drain;
mod ended;
mod environment;
mod profile;
mod runtime;
mod scheduler;
mod stop;
mod supervised;

use std::any::TypeId;
use std::pin::pin;
use std::sync::Arc;

use airloom_blocks::radio::RadioSink;
use airloom_phy::Complex32;
use anyhow::{Context, Result};
use futuresdr::blocks::Throttle;
use futuresdr::futures::future::{Either, select};
use futuresdr::runtime::__private::KernelInterface;
use futuresdr::runtime::dev::Kernel;
use futuresdr::runtime::scheduler::SmolScheduler;
use futuresdr::runtime::{BlockId, Flowgraph, Runtime};

use buffers::Buffers;
use control::Control;
pub use runtime::{init, init_program};
pub use stop::{Stopper, is_reader_gone};
use supervised::Supervised;

/// No chain has more heavy stages than this, so further threads would only idle.
const MOST_THREADS: usize = 8;

/// Any FutureSDR block: a struct with `#[derive(Block)]` that implements `Kernel`.
pub trait AnyBlock: Kernel + KernelInterface + 'static {}

impl<K: Kernel + KernelInterface + 'static> AnyBlock for K {}

/// A flowgraph that improves on FutureSDR's own in four ways.
///
/// - A block's error or panic comes back from [`run`](Self::run), with the block's name.
/// - A [`Stopper`] or an error ends the sources first, so that frames on their way are not lost.
/// - A message input with several senders ends with the last of them, and not the first.
/// - Its threads do not spin on each other's locks, which matters on a busy machine.
pub struct Graph {
    flowgraph: Flowgraph,
    /// One for each block, by its number.
    controls: Vec<Arc<Control>>,
    stopper: Stopper,
    buffers: Buffers,
}

impl Graph {
    /// An empty graph. This calls [`init`].
    pub fn new() -> Self {
        init();
        Self {
            flowgraph: Flowgraph::new(),
            controls: Vec::new(),
            stopper: Stopper::default(),
            buffers: Buffers::default(),
        }
    }

    /// Adds `block`. Errors call it `name`.
    pub fn add(&mut self, name: &str, block: impl AnyBlock) -> BlockId {
        self.add_until(name, block, |_| false)
    }

    /// Adds a block that a stop ends first although it has inputs, such as a two-way radio.
    pub fn add_source(&mut self, name: &str, block: impl AnyBlock) -> BlockId {
        let id = self.add(name, block);
        self.controls[id.0].mark_source();
        id
    }

    /// Adds a block that also ends once `is_done` says so.
    pub(crate) fn add_until<K: AnyBlock>(
        &mut self,
        name: &str,
        block: K,
        is_done: fn(&mut K) -> bool,
    ) -> BlockId {
        let paced = [TypeId::of::<RadioSink>(), TypeId::of::<Throttle<Complex32>>()];
        let control = Arc::new(Control::new(name, paced.contains(&TypeId::of::<K>())));
        self.controls.push(Arc::clone(&control));
        self.flowgraph.add(Supervised::new(block, control, self.stopper.clone(), is_done)).id()
    }

    /// Connects two stream ports.
    ///
    /// # Errors
    /// If a port does not exist, their items differ, or the temporary folder has no room for a buffer.
    pub fn stream(&mut self, from: BlockId, output: &str, to: BlockId, input: &str) -> Result<()> {
        let connected = self.buffers.make(|| self.flowgraph.stream_dyn(from, output, to, input))?;
        connected.with_context(|| self.describe(from, output, to, input))?;
        self.controls[from.0].add_successor(to);
        self.controls[to.0].add_stream_input();
        Ok(())
    }

    /// Connects the stream port `output` of each block to the port `input` of the next.
    ///
    /// # Errors
    /// As [`stream`](Self::stream).
    pub fn chain(&mut self, blocks: &[BlockId]) -> Result<()> {
        blocks.windows(2).try_for_each(|pair| self.stream(pair[0], "output", pair[1], "input"))
    }

    /// Connects two message ports.
    ///
    /// # Errors
    /// If a port does not exist, or both belong to one block.
    pub fn message(&mut self, from: BlockId, output: &str, to: BlockId, input: &str) -> Result<()> {
        anyhow::ensure!(from != to, self.describe(from, output, to, input));
        let connected = self.flowgraph.message(from, output, to, input);
        connected.with_context(|| self.describe(from, output, to, input))?;
        self.controls[from.0].add_successor(to);
        self.controls[to.0].add_sender(input);
        Ok(())
    }

    /// A handle that ends the run from any thread.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Runs until every block has ended. If the environment variable `AIRLOOM_PROFILE` is set, it
    /// then logs the time that each one took.
    ///
    /// # Errors
    /// The first error of any block, or that a stream port is not connected.
    pub fn run(self) -> Result<()> {
        let Self { flowgraph, controls, stopper, .. } = self;
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let runtime =
            Runtime::with_scheduler(scheduler::LateWaking(SmolScheduler::new(threads, false)));
        let stop = drain::after_stop(&stopper, &controls);
        let run = runtime.run_async(flowgraph);
        let outcome = match Runtime::block_on(select(pin!(run), pin!(stop))) {
            Either::Left((ended, _)) => ended.map(drop).map_err(Into::into),
            Either::Right((stuck, _)) => Err(stuck),
        };
        profile::report(&controls);
        stopper.take_error().map_or(outcome, Err)
    }

    fn describe(&self, from: BlockId, output: &str, to: BlockId, input: &str) -> String {
        let name = |block: BlockId| self.controls.get(block.0).map_or("?", |block| &block.name);
        format!("cannot connect {}.{output} to {}.{input}", name(from), name(to))
    }
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}
