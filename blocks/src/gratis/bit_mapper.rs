use airloom_phy::gratis;
use airloom_phy::tx::TxVector;
use futuresdr::runtime::dev::prelude::*;

use crate::framing::{FrameReader, Outbox, output_port};

/// A [`Mapper`](crate::tx::Mapper) that joins each base layer with the upper layer after it.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the interleaved bits of each frame or layer, tagged with its [`TxVector`] |
/// | `output` | the points of each frame, tagged with the vector of its base layer |
#[derive(Block)]
pub struct BitMapper {
    #[input]
    input: DefaultCpuReader<u8>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    layers: FrameReader<TxVector, u8>,
    outbox: Outbox<Complex32>,
    mapper: gratis::BitMapper,
}

impl Default for BitMapper {
    fn default() -> Self {
        Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            layers: FrameReader::default(),
            outbox: Outbox::default(),
            mapper: gratis::BitMapper::default(),
        }
    }
}

impl Kernel for BitMapper {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (bits, tags) = self.input.slice_with_tags();
        while self.outbox.is_clear(&mut self.output)
            && let Some((vector, bits)) = self.layers.peek(bits, tags)?
        {
            if let Some(whole) = self.mapper.push(vector, bits, self.outbox.items())? {
                self.outbox.tag_frame(whole);
            }
            self.layers.advance();
        }
        self.outbox.publish(&mut self.output);
        io.finished = self.layers.consume(&mut self.input);
        Ok(())
    }
}
