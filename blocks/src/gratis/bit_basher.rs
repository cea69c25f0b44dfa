use airloom_phy::rx::{self, Reception};
use airloom_phy::{Llr, Stage};
use futuresdr::runtime::dev::prelude::*;

use crate::framing::{FrameReader, Outbox, output_port};

/// A [`Demapper`](crate::rx::Demapper) that makes two frames of a layered one.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the points of each frame, from a [`ClusterEqualizer`](super::ClusterEqualizer) |
/// | `output` | the soft bits of each frame or layer, tagged with a [`Reception`] of its own |
#[derive(Block)]
pub struct BitBasher {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Llr>,
    frames: FrameReader<Reception, Complex32>,
    outbox: Outbox<Llr>,
    basher: rx::BitBasher,
    /// The upper layer of the frame whose base layer has just gone out.
    upper: Option<Reception>,
}

impl Default for BitBasher {
    fn default() -> Self {
        Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            frames: FrameReader::default(),
            outbox: Outbox::default(),
            basher: rx::BitBasher::default(),
            upper: None,
        }
    }
}

impl Kernel for BitBasher {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (points, tags) = self.input.slice_with_tags();
        while self.outbox.is_clear(&mut self.output)
            && let Some((base, points)) = self.frames.peek(points, tags)?
        {
            let mut layer = self.upper.take().unwrap_or(base);
            self.basher.process(&mut layer, points, self.outbox.items())?;
            self.upper = layer.upper_layer();
            self.outbox.tag_frame(layer);
            if self.upper.is_none() {
                self.frames.advance();
            }
        }
        self.outbox.publish(&mut self.output);
        io.finished = self.frames.consume(&mut self.input);
        Ok(())
    }
}
