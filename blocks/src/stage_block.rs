use airloom_phy::Stage;
use futuresdr::runtime::dev::prelude::*;

use crate::framing::{FrameReader, Outbox, output_port};

/// Runs a [`Stage`] on each frame of a stream.
///
/// Both ports, `input` and `output`, carry frames marked with a
/// [`FrameTag`](crate::tags::FrameTag) that holds the stage's `Info`.
#[derive(Block)]
pub struct StageBlock<S>
where
    S: Stage<Info: Clone + Send + Sync, Input: CpuSample, Output: CpuSample + Copy>
        + Send
        + 'static,
{
    #[input]
    input: DefaultCpuReader<S::Input>,
    #[output]
    output: DefaultCpuWriter<S::Output>,
    frames: FrameReader<S::Info, S::Input>,
    outbox: Outbox<S::Output>,
    stage: S,
}

impl<S> StageBlock<S>
where
    S: Stage<Info: Clone + Send + Sync, Input: CpuSample, Output: CpuSample + Copy>
        + Send
        + 'static,
{
    /// The block that runs `stage`.
    pub fn new(stage: S) -> Self {
        Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            frames: FrameReader::default(),
            outbox: Outbox::default(),
            stage,
        }
    }
}

impl<S> Default for StageBlock<S>
where
    S: Stage<Info: Clone + Send + Sync, Input: CpuSample, Output: CpuSample + Copy>
        + Send
        + 'static,
    S: Default,
{
    fn default() -> Self {
        Self::new(S::default())
    }
}

impl<S> Kernel for StageBlock<S>
where
    S: Stage<Info: Clone + Send + Sync, Input: CpuSample, Output: CpuSample + Copy>
        + Send
        + 'static,
{
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        while self.outbox.is_clear(&mut self.output)
            && let Some((mut info, frame)) = self.frames.peek(items, tags)?
        {
            self.stage.process(&mut info, frame, self.outbox.items())?;
            self.outbox.tag_frame(info);
            self.frames.advance();
        }
        self.outbox.publish(&mut self.output);
        io.finished = self.frames.consume(&mut self.input);
        Ok(())
    }
}
