use airloom_link::repair::Repairer;
use airloom_phy::Llr;
use futuresdr::runtime::dev::prelude::*;

use super::soft_psdus::SoftPsdus;
use crate::framing::output_port;
use crate::radio::backlog;

/// Repairs frames and A-MPDU members that fail their FCS, with a [`Repairer`].
///
/// Each stream carries frames tagged with their [`Reception`](airloom_phy::rx::Reception). Those of
/// a radio pass unrepaired while the receiver is behind it.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | each PSDU, from the descrambler |
/// | `soft` | the soft bits that it was decoded from, from the demapper |
/// | `output` | the same PSDUs in the same order, each repaired if it can be |
#[derive(Block)]
pub struct FrameRepair {
    #[input]
    input: DefaultCpuReader<u8>,
    #[input]
    soft: DefaultCpuReader<Llr>,
    #[output]
    output: DefaultCpuWriter<u8>,
    frames: SoftPsdus,
    repairer: Repairer,
}

impl Default for FrameRepair {
    fn default() -> Self {
        Self {
            input: DefaultCpuReader::default(),
            soft: DefaultCpuReader::default(),
            output: output_port(),
            frames: SoftPsdus::default(),
            repairer: Repairer::default(),
        }
    }
}

impl Kernel for FrameRepair {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let Self { input, soft, output, frames, repairer } = self;
        io.finished = frames.work(input, soft, output, |reception, soft_bits, psdu| {
            if !backlog::must_give_way(reception.origin()) {
                repairer.offer(reception, soft_bits, psdu);
            }
        })?;
        Ok(())
    }
}
