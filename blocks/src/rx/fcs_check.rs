use airloom_link::ampdu;
use airloom_phy::rx::{DropReason, Reception};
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
    aggregates: u32,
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
            for (frame, fault) in split(reception, psdu, &mut self.aggregates) {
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

/// The frames of a PSDU, each with what is wrong with it. `aggregates` counts A-MPDUs.
fn split(
    reception: Reception,
    psdu: &[u8],
    aggregates: &mut u32,
) -> Vec<(Frame, Option<DropReason>)> {
    let blame = |frame: Frame, is_at_end: bool| {
        let early_end = frame.reception.ended_early().filter(|_| is_at_end);
        let fault = (!frame.fcs_ok).then(|| early_end.unwrap_or(DropReason::BadFcs));
        (frame, fault)
    };
    let parts: Vec<_> =
        if reception.header().is_aggregated() { ampdu::subframes(psdu).collect() } else { vec![] };
    if parts.is_empty() {
        return vec![blame(Frame::new(reception, psdu), true)];
    }
    let aggregate = std::mem::replace(aggregates, aggregates.wrapping_add(1));
    let frames = parts.iter().enumerate().map(|(index, part)| {
        let is_last = index + 1 == parts.len();
        let frame = Frame {
            reception: reception.clone(),
            data: part.mpdu.into(),
            fcs_ok: part.fcs_ok,
            subframe: Some(Subframe { aggregate, index, is_last }),
        };
        blame(frame, is_last)
    });
    frames.collect()
}
