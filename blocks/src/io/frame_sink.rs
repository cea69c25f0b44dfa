use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::messages::{Frame, unexpected};

/// A place to which frames are written.
pub trait FrameLog: Send + 'static {
    /// Takes the next frame.
    ///
    /// # Errors
    /// Any error ends the block, as do those of the other two methods.
    fn write(&mut self, frame: &Frame) -> Result<(), Error>;

    /// Passes on what is buffered. It is called whenever no more frames wait.
    fn flush(&mut self) -> Result<(), Error>;

    /// Completes the log after the last frame.
    fn finish(&mut self) -> Result<(), Error> {
        self.flush()
    }
}

/// Writes each [`Frame`] that arrives at its message port `frames` to a [`FrameLog`].
#[derive(Block)]
#[message_inputs(frames)]
pub struct FrameSink<L: FrameLog> {
    log: L,
    /// The runtime keeps only the text of a handler's error, so `work` returns it instead.
    failure: Option<Error>,
}

impl<L: FrameLog> FrameSink<L> {
    /// The block that writes to `log`.
    pub fn new(log: L) -> Self {
        Self { log, failure: None }
    }

    async fn frames(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match Frame::from_pmt(&message) {
            Some(_) if self.failure.is_some() => {}
            Some(frame) => self.failure = self.log.write(frame).err(),
            None if message == Pmt::Finished => io.finished = true,
            None => return Err(unexpected("a received frame", &message).into()),
        }
        Ok(Pmt::Ok)
    }
}

impl<L: FrameLog> Kernel for FrameSink<L> {
    async fn work(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        Ok(self.failure.take().map_or_else(|| self.log.flush(), Err)?)
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let finished = self.log.finish();
        Ok(self.failure.take().map_or(finished, Err)?)
    }
}
