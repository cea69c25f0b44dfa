use airloom_link::check::{Checked, Checker, Member};
use airloom_phy::rx::Reception;
use futuresdr::runtime::dev::prelude::*;

use crate::framing::FrameReader;
use crate::messages::{Frame, Loss, Subframe};

/// Splits A-MPDUs, and checks the FCS of each frame.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the bytes of each PSDU, tagged with its [`Reception`] |
/// | `frames` | a [`Frame`] for each good frame, and on request for each bad one |
/// | `mpdus` | a [`Pmt::Blob`] with the bytes of each good frame, for stock blocks |
/// | `drops` | a [`Loss`] for each bad frame |
#[derive(Block, Default)]
#[message_outputs(frames, mpdus, drops)]
pub struct FcsCheck {
    #[input]
    input: DefaultCpuReader<u8>,
    psdus: FrameReader<Reception, u8>,
    passes_bad_frames: bool,
    checker: Checker,
}

impl FcsCheck {
    /// If `passes_bad_frames`, those that fail their FCS go to `frames` as well as to `drops`.
    pub fn new(passes_bad_frames: bool) -> Self {
        Self { passes_bad_frames, ..Self::default() }
    }
}

impl Kernel for FcsCheck {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (bytes, tags) = self.input.slice_with_tags();
        while let Some((reception, psdu)) = self.psdus.peek(bytes, tags)? {
            for Checked { mpdu, fault, member, .. } in self.checker.check(&reception, psdu) {
                let frame = Frame {
                    reception: reception.clone(),
                    data: mpdu.into(),
                    fcs_ok: fault.is_none(),
                    subframe: member.map(subframe),
                };
                let (port, message) = match fault {
                    Some(reason) => ("drops", Loss::Frame(frame.reception.dropped(reason)).into()),
                    None => ("mpdus", Pmt::Blob(frame.data.to_vec())),
                };
                messages.post(port, message).await?;
                if fault.is_none() || (self.passes_bad_frames && !frame.data.is_empty()) {
                    messages.post("frames", frame.into()).await?;
                }
            }
            self.psdus.advance();
        }
        io.finished = self.psdus.consume(&mut self.input);
        Ok(())
    }
}

fn subframe(Member { aggregate, index, is_last, .. }: Member) -> Subframe {
    Subframe { aggregate, index, is_last }
}
