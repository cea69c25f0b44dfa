use std::time::Duration;

use airloom_link::check::{Checked, Checker, Member};
use airloom_phy::rx::Reception;
use futuresdr::runtime::dev::prelude::*;

use super::progress::{Branch, Event, Watermark};
use crate::framing::FrameReader;
use crate::messages::{Frame, Subframe, TimedLoss, downcast, end_or_refuse};

/// Splits A-MPDUs, and checks the FCS of each frame.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the bytes of each PSDU, tagged with its [`Reception`] |
/// | `frames` | a [`Frame`] for each good frame, and on request for each bad one |
/// | `mpdus` | a [`Pmt::Blob`] with the bytes of each good frame, for stock blocks |
/// | `drops` | a [`Loss`](crate::messages::Loss) for each bad frame |
/// | `progress` | optional messages from the [`PacketDetect`](super::PacketDetect) of this chain |
/// | `events` | the frames and drops of both blocks, for a [`FrameMerge`](super::FrameMerge) |
#[derive(Block, Default)]
#[message_inputs(progress)]
#[message_outputs(frames, mpdus, drops, events)]
pub struct FcsCheck {
    #[input]
    input: DefaultCpuReader<u8>,
    psdus: FrameReader<Reception, u8>,
    passes_bad_frames: bool,
    checker: Checker,
    watermark: Watermark,
    branch: Branch,
}

impl FcsCheck {
    /// If `passes_bad_frames`, those that fail their FCS go to `frames` as well as to `drops`.
    pub fn new(passes_bad_frames: bool) -> Self {
        Self { passes_bad_frames, ..Self::default() }
    }

    async fn progress(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(progress) = downcast(&message) else {
            return end_or_refuse("a detector's progress", &message);
        };
        self.watermark.note_progress(progress, &mut self.branch);
        Ok(Pmt::Ok)
    }
}

impl Kernel for FcsCheck {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        if self.branch.must_wait(io) {
            return Ok(());
        }
        let was_blank = self.watermark.is_blank();
        let (bytes, tags) = self.input.slice_with_tags();
        while let Some((reception, psdu)) = self.psdus.peek(bytes, tags)? {
            self.watermark.note_psdu(&reception);
            self.branch.start_time = reception.origin().start_time;
            for Checked { mpdu, fault, repaired, member, .. } in
                self.checker.check(&reception, psdu)
            {
                let frame = Frame {
                    reception: reception.clone(),
                    data: mpdu.into(),
                    fcs_ok: fault.is_none(),
                    repaired,
                    subframe: member.map(subframe),
                };
                if let Some(reason) = fault {
                    let loss = TimedLoss::from(frame.reception.dropped(reason));
                    messages.post("drops", loss.into()).await?;
                    self.branch.events.push(Event::BadFrame(loss));
                } else {
                    messages.post("mpdus", Pmt::Blob(frame.data.to_vec())).await?;
                }
                if fault.is_none() || (self.passes_bad_frames && !frame.data.is_empty()) {
                    messages.post("frames", frame.clone().into()).await?;
                    self.branch.events.push(Event::Frame(frame));
                }
            }
            self.psdus.advance();
        }
        io.finished = self.psdus.consume(&mut self.input);
        let settled = if io.finished {
            Duration::MAX
        } else if was_blank {
            io.call_again = !self.watermark.is_blank();
            Duration::ZERO
        } else {
            self.watermark.settled()
        };
        if let Some(batch) = self.branch.batch(settled) {
            messages.post("events", batch).await?;
        }
        Ok(())
    }
}

fn subframe(Member { aggregate, index, is_last, .. }: Member) -> Subframe {
    Subframe { aggregate, index, is_last }
}
