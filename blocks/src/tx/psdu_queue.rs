use std::collections::VecDeque;

use futuresdr::runtime::dev::prelude::*;

use super::TxOptions;
use super::schedule::Schedule;
use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::messages::{Frame, Psdu, unexpected};

/// Turns messages into the transmitter's input stream. What does not fit is dropped and counted.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | a [`Psdu`]; or a [`Pmt::Blob`] or [`Frame`] with an MPDU, FCS included |
/// | `replies` | the same, but the block ends with `in` alone |
/// | `output` | the bytes of each PSDU, tagged with its [`TxVector`](airloom_phy::tx::TxVector) |
#[derive(Block)]
#[message_inputs(r#in, replies)]
pub struct PsduQueue {
    #[output]
    output: DefaultCpuWriter<u8>,
    outbox: Outbox<u8>,
    schedule: Schedule,
    queue: VecDeque<Psdu>,
    capacity: usize,
    overflows: u64,
    refusals: u64,
    has_ended: bool,
}

impl PsduQueue {
    /// The most frames that may be set to wait.
    pub const MAX_CAPACITY: usize = 16_384;

    /// A queue of `capacity` frames. `options` hold for all but [`Psdu`] messages.
    ///
    /// # Errors
    /// Unless `capacity` is from 1 to [`MAX_CAPACITY`](Self::MAX_CAPACITY), or with `options.ampdu`.
    pub fn new(options: TxOptions, capacity: usize) -> Result<Self, Error> {
        if !(1..=Self::MAX_CAPACITY).contains(&capacity) {
            let max = Self::MAX_CAPACITY;
            return Err(Error::Setting(format!("a queue holds 1 to {max} frames, not {capacity}")));
        }
        if options.ampdu.is_some() {
            return Err(Error::Setting("a queue sends each frame at once, and so alone".into()));
        }
        Ok(Self {
            output: output_port(),
            outbox: Outbox::default(),
            schedule: Schedule::new(options)?,
            queue: VecDeque::new(),
            capacity,
            overflows: 0,
            refusals: 0,
            has_ended: false,
        })
    }

    async fn r#in(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let psdu = match (Psdu::from_pmt(&message), Frame::from_pmt(&message), &message) {
            (Some(psdu), ..) => Ok(psdu.clone()),
            (_, Some(frame), _) => self.schedule.single(frame.data.to_vec(), None),
            (.., Pmt::Blob(mpdu)) => self.schedule.single(mpdu.clone(), None),
            (.., Pmt::Finished) => {
                self.has_ended = true;
                return Ok(Pmt::Ok);
            }
            _ => return Err(unexpected("a PSDU, a frame or bytes", &message).into()),
        };
        // Messages are handled in bursts between calls of `work`, so make room first.
        self.send();
        match psdu {
            Ok(psdu) if self.queue.len() < self.capacity => self.queue.push_back(psdu),
            Ok(_) => self.overflows += 1,
            Err(error) => {
                if self.refusals == 0 {
                    tracing::warn!("dropped a frame: {error}");
                }
                self.refusals += 1;
            }
        }
        Ok(Pmt::Ok)
    }

    async fn replies(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        meta: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        if message == Pmt::Finished {
            Ok(Pmt::Ok)
        } else {
            self.r#in(io, messages, meta, message).await
        }
    }

    /// Moves frames to the output, and says whether none is left.
    fn send(&mut self) -> bool {
        while self.outbox.is_clear(&mut self.output) {
            let Some(psdu) = self.queue.pop_front() else { return true };
            *self.outbox.items() = psdu.data;
            self.outbox.tag_frame(psdu.vector);
        }
        false
    }
}

impl Kernel for PsduQueue {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.send() && self.has_ended;
        self.outbox.publish(&mut self.output);
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let Self { overflows, refusals, .. } = self;
        if *overflows + *refusals > 0 {
            tracing::warn!(
                "frames not sent: {overflows} for a full queue, {refusals} for their size"
            );
        }
        Ok(())
    }
}
