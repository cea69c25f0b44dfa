use airloom_phy::Llr;
use airloom_phy::rx::Reception;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{FrameReader, Outbox};

/// Moves PSDUs through a block that corrects them from their soft bits.
#[derive(Debug, Default)]
pub(super) struct SoftPsdus {
    psdus: FrameReader<Reception, u8>,
    soft_frames: FrameReader<Reception, Llr>,
    outbox: Outbox<u8>,
}

impl SoftPsdus {
    /// Has `correct` work on each frame that the buffers allow, and says whether the streams have
    /// ended.
    pub fn work(
        &mut self,
        input: &mut DefaultCpuReader<u8>,
        soft: &mut DefaultCpuReader<Llr>,
        output: &mut DefaultCpuWriter<u8>,
        mut correct: impl FnMut(&mut Reception, &[Llr], &mut Vec<u8>),
    ) -> Result<bool, Error> {
        let (bytes, byte_tags) = input.slice_with_tags();
        let (soft_bits, soft_tags) = soft.slice_with_tags();
        // The soft bits come first: until they are taken, the demapper may have no room for the rest.
        while self.outbox.is_clear(output)
            && let Some((demapped, soft_bits)) = self.soft_frames.peek(soft_bits, soft_tags)?
            && let Some((mut reception, psdu)) = self.psdus.peek(bytes, byte_tags)?
        {
            if demapped.sample() != reception.sample() {
                let problem = "the ports input and soft do not carry the same frames";
                return Err(Error::WrongInput(problem.to_owned()));
            }
            self.outbox.items().extend_from_slice(psdu);
            correct(&mut reception, soft_bits, self.outbox.items());
            self.outbox.tag_frame(reception);
            self.soft_frames.advance();
            self.psdus.advance();
        }
        self.outbox.publish(output);
        Ok(self.soft_frames.consume(soft) | self.psdus.consume(input))
    }
}
