use std::pin::pin;
use std::sync::Arc;

use futuresdr::futures::future::{Either, select};
use futuresdr::runtime::__private::KernelInterface;
use futuresdr::runtime::dev::prelude::*;

use super::{AnyBlock, Control, Stopper};

/// A block that does what another does, but can be halted, and reports its errors to the graph.
///
/// The runtime would only log such an error, and abort the other blocks.
pub(super) struct Supervised<K> {
    block: K,
    control: Arc<Control>,
    stopper: Stopper,
    is_done: fn(&mut K) -> bool,
    has_failed: bool,
    /// Whether all its stream ports are connected. Using one that is not would panic.
    is_connected: bool,
    /// Whether the block ends of its own accord, and not because the one after it has.
    chose_to_end: bool,
}

impl<K: AnyBlock> Supervised<K> {
    pub fn new(
        block: K,
        control: Arc<Control>,
        stopper: Stopper,
        is_done: fn(&mut K) -> bool,
    ) -> Self {
        stopper.expect_block(Arc::clone(&control));
        Self {
            block,
            control,
            stopper,
            is_done,
            has_failed: false,
            is_connected: true,
            chose_to_end: false,
        }
    }

    fn check(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.has_failed = true;
            self.stopper.fail(error.context(self.control.name.clone()));
        }
    }

    /// Follows each call of the block.
    fn conclude(&mut self, io: &mut WorkIo) {
        super::scheduler::wake_now();
        io.finished |= self.has_failed || self.control.is_halted();
        self.chose_to_end |= io.finished;
    }
}

/// Runs the block's `code`, unless the block is halted before or while it waits.
async fn unless_halted(control: &Control, code: impl Future<Output = Result<()>>) -> Result<()> {
    if control.is_halted() {
        return Ok(());
    }
    match select(pin!(control.call(code)), control.interrupt.notified()).await {
        Either::Left((outcome, _)) => outcome,
        Either::Right(_) => Ok(()),
    }
}

impl<K: AnyBlock> Kernel for Supervised<K> {
    async fn init(&mut self, messages: &mut MessageOutputs, meta: &mut BlockMeta) -> Result<()> {
        self.stopper.start_together().await;
        if let Err(error) = self.block.stream_ports_validate() {
            self.is_connected = false;
            self.stopper.abort_with(anyhow::anyhow!("{}: {error}", self.control.name));
            return Ok(());
        }
        let outcome = self.control.call(self.block.init(messages, meta)).await;
        self.check(outcome);
        Ok(())
    }

    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        meta: &mut BlockMeta,
    ) -> Result<()> {
        if !self.has_failed && self.is_connected {
            let outcome = unless_halted(&self.control, self.block.work(io, messages, meta)).await;
            self.check(outcome);
            io.finished |= (self.is_done)(&mut self.block);
        }
        self.conclude(io);
        Ok(())
    }

    async fn deinit(&mut self, messages: &mut MessageOutputs, meta: &mut BlockMeta) -> Result<()> {
        // Completing an output may take long, and the next blocks need not wait for that.
        super::scheduler::wake_now();
        if self.is_connected {
            let outcome = self.control.call(self.block.deinit(messages, meta)).await;
            self.check(outcome);
        }
        self.control.mark_ended();
        // An end travels up streams by itself, but not up messages.
        if !self.chose_to_end && self.control.has_senders() {
            self.stopper.end_sources();
        }
        Ok(())
    }
}

impl<K: AnyBlock> KernelInterface for Supervised<K> {
    async fn call_handler(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        meta: &mut BlockMeta,
        port: PortId,
        message: Pmt,
    ) -> Result<Pmt, Error> {
        let was_finished = std::mem::take(&mut io.finished);
        let is_early_end = message == Pmt::Finished && !self.control.remove_sender(port.name());
        let mut reply = Pmt::Null;
        if !self.has_failed && !is_early_end {
            let handler = self.block.call_handler(io, messages, meta, port, message);
            let handler = async {
                reply = handler.await.map_err(|error| match error {
                    Error::HandlerError(text) => anyhow::anyhow!(text),
                    other => other.into(),
                })?;
                Ok(())
            };
            let outcome = unless_halted(&self.control, handler).await;
            self.check(outcome);
        }
        self.conclude(io);
        io.finished |= was_finished;
        Ok(reply)
    }

    fn stream_ports_init(&mut self, block_id: BlockId, inbox: BlockInbox) {
        self.control.inbox.get_or_init(|| inbox.notifier());
        self.block.stream_ports_init(block_id, inbox);
    }

    fn is_blocking() -> bool {
        K::is_blocking()
    }

    fn type_name() -> &'static str {
        K::type_name()
    }

    fn message_inputs() -> &'static [&'static str] {
        K::message_inputs()
    }

    fn message_outputs() -> &'static [&'static str] {
        K::message_outputs()
    }

    fn stream_inputs(&self) -> Vec<String> {
        self.block.stream_inputs()
    }

    fn stream_outputs(&self) -> Vec<String> {
        self.block.stream_outputs()
    }

    fn stream_ports_validate(&self) -> Result<(), Error> {
        // `init` checks this. After an error here, the other blocks would wait for it for ever.
        Ok(())
    }

    fn stream_input_finish(&mut self, port: PortId) -> Result<(), Error> {
        self.block.stream_input_finish(port)
    }

    async fn stream_ports_notify_finished(&mut self) {
        if self.is_connected {
            self.block.stream_ports_notify_finished().await;
        }
    }

    fn stream_input(&mut self, port: &PortId) -> Result<&mut dyn BufferReader, Error> {
        self.block.stream_input(port)
    }

    fn connect_stream_output(
        &mut self,
        port: &PortId,
        reader: &mut dyn BufferReader,
    ) -> Result<(), Error> {
        self.block.connect_stream_output(port, reader)
    }
}
