//! What the runtime gets back in place of a block that has ended.

use std::any::Any;

use futuresdr::runtime::FlowgraphMessage;
use futuresdr::runtime::dev::prelude::*;

/// The runtime would keep an ended block until the whole graph has ended. Its inbox would then fill
/// up and block its senders for ever, and the reader of its output would see no end of file.
pub(super) struct Ended(pub BlockId);

#[async_trait]
impl Block for Ended {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }

    async fn run(&mut self, _: mpsc::Sender<FlowgraphMessage>) {}

    fn inbox(&self) -> BlockInbox {
        BlockInbox::disconnected()
    }

    fn id(&self) -> BlockId {
        self.0
    }

    fn stream_input(&mut self, _: &PortId) -> Result<&mut dyn BufferReader, Error> {
        Err(Error::BlockTerminated)
    }

    fn connect_stream_output(&mut self, _: &PortId, _: &mut dyn BufferReader) -> Result<(), Error> {
        Err(Error::BlockTerminated)
    }

    fn message_inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn connect(&mut self, _: &PortId, _: BlockInbox, _: &PortId) -> Result<(), Error> {
        Err(Error::BlockTerminated)
    }

    fn instance_name(&self) -> Option<&str> {
        None
    }

    fn set_instance_name(&mut self, _: &str) {}

    fn type_name(&self) -> &str {
        "Ended"
    }

    fn is_blocking(&self) -> bool {
        false
    }
}
