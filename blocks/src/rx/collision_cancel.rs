use std::collections::VecDeque;
use std::time::{Duration, Instant};

use airloom_link::cancel::{Canceller, Psdu};
use airloom_phy::rx::{Origin, Reception};
use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use super::journal::Note;
use super::progress::{Progress, Watermark};
use crate::framing::{FrameReader, Outbox, output_port};
use crate::messages::{Loss, TimedLoss, downcast, end_or_refuse, seconds};

/// Recovers frames that collided: it subtracts an intact frame that overlapped something else, and
/// decodes what is left. It runs a [`Canceller`].
///
/// | Port | Carries |
/// |---|---|
/// | `input` | each PSDU, intact or not, tagged with its [`Reception`] |
/// | `output` | the same in order of time, with recovered PSDUs in the place of failed ones |
/// | `progress`, in | the reports of this chain's [`PacketDetect`](super::PacketDetect), which lend it the samples |
/// | `drops`, in | the losses of a detector that sends no such reports, to be passed on |
/// | `drops`, out | the detector's losses, without those that were recovered |
/// | `progress`, out | how far it has got, for an [`FcsCheck`](super::FcsCheck) that feeds a merge |
///
/// Without reports it has no samples, and passes everything on unchanged.
#[derive(Block)]
#[message_inputs(drops, progress)]
#[message_outputs(drops, progress)]
pub struct CollisionCancel {
    #[input]
    input: DefaultCpuReader<u8>,
    #[output]
    output: DefaultCpuWriter<u8>,
    psdus: FrameReader<Reception, u8>,
    outbox: Outbox<u8>,
    state: State,
}

/// Puts the PSDUs back among the detector's notes, and hands both to the canceller.
#[derive(Default)]
struct State {
    canceller: Canceller,
    origin: Origin,
    notes: VecDeque<Note>,
    /// The number of the detector's last report, or 0.
    reports: u64,
    /// Whether the inbox has been read since a PSDU was seen that has no note.
    has_read_inbox: bool,
    /// Since when the detector has been paused for a burst that does not come.
    stalled_since: Option<Instant>,
    /// Whether a stage before this one is known to discard bursts.
    skips_bursts: bool,
    is_finished: bool,
    /// Its own next report.
    progress: Progress,
}

/// What becomes of the next PSDU.
enum Verdict {
    Take,
    /// The detector has not told of it, so it goes straight to the output.
    Pass,
    /// The burst of the first note has not come, so this PSDU's turn is later.
    Leave,
    /// Its note may be in the inbox.
    Wait,
}

impl CollisionCancel {
    /// How long a burst is waited for while the detector is paused.
    const PATIENCE: Duration = Duration::from_secs(2);

    /// For a second receiver that `reads_layers` of GRaTIS frames, or does not.
    pub fn new(reads_layers: bool) -> Self {
        Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            psdus: FrameReader::default(),
            outbox: Outbox::default(),
            state: State { canceller: Canceller::new(reads_layers), ..State::default() },
        }
    }

    async fn drops(
        &mut self,
        _: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        if Loss::from_pmt(&message).is_none() {
            return end_or_refuse("a loss", &message);
        }
        // A detector that reports does so before its first loss, and its notes hold the losses too.
        if self.state.reports == 0 {
            messages.post("drops", message).await?;
        }
        Ok(Pmt::Ok)
    }

    async fn progress(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(progress) = downcast::<Progress>(&message) else {
            return end_or_refuse("a detector's progress", &message);
        };
        if progress.number > self.state.reports && !progress.notes.is_empty() {
            self.state.reports = progress.number;
            self.state.notes.extend(progress.notes.iter().cloned());
        }
        Ok(Pmt::Ok)
    }
}

impl Default for CollisionCancel {
    fn default() -> Self {
        Self::new(true)
    }
}

impl Kernel for CollisionCancel {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let is_last = self.input.finished();
        let (bytes, tags) = self.input.slice_with_tags();
        let (state, outbox) = (&mut self.state, &mut self.outbox);
        while outbox.is_clear(&mut self.output) {
            if let Some(finding) = state.canceller.pop()? {
                match finding {
                    Ok(psdu) => state.send(psdu.reception, &psdu.bytes, outbox),
                    Err(lost) => state.progress.losses.push(TimedLoss::from(lost)),
                }
            } else if state.read_note() {
                continue;
            } else if let Some((reception, psdu)) = self.psdus.peek(bytes, tags)? {
                match state.judge(&reception) {
                    Verdict::Take => state.canceller.push(Ok(Psdu::new(reception, psdu.to_vec()))),
                    Verdict::Pass => state.send(reception, psdu, outbox),
                    Verdict::Leave => continue,
                    Verdict::Wait => {
                        io.call_again = true;
                        break;
                    }
                }
                self.psdus.advance();
            } else if !state.go_on_without_psdu(is_last, io) {
                break;
            }
        }
        for &loss in &state.progress.losses {
            messages.post("drops", loss.into()).await?;
        }
        // The first report must arrive before the first PSDU.
        if state.reports > 0 {
            messages.post("progress", state.report()).await?;
        }
        outbox.publish(&mut self.output);
        self.psdus.consume(&mut self.input);
        Ok(())
    }
}

impl State {
    fn send(&mut self, reception: Reception, psdu: &[u8], outbox: &mut Outbox<u8>) {
        self.progress.last_burst = Some(seconds(reception.time_s()));
        outbox.items().extend_from_slice(psdu);
        outbox.tag_frame(reception);
    }

    /// Acts on the first note, unless there is none or it needs a PSDU.
    fn read_note(&mut self) -> bool {
        match self.notes.pop_front() {
            None => return false,
            Some(note @ Note::Burst(_)) => {
                self.notes.push_front(note);
                return false;
            }
            Some(Note::Start(origin)) => {
                self.origin = origin;
                self.canceller.restart(origin);
            }
            Some(Note::Dropped(dropped)) => self.canceller.push(Err(dropped)),
            Some(Note::Samples(samples)) => self.canceller.push_samples(samples),
            Some(Note::End) => self.canceller.finish(),
            Some(Note::Gap(loss)) => self.progress.losses.push(loss),
            Some(Note::Settled(sample, _)) => self.canceller.advance(sample),
        }
        true
    }

    /// Matches a PSDU with the first note, which is that of a burst if there is any.
    fn judge(&mut self, reception: &Reception) -> Verdict {
        self.stalled_since = None;
        let Some(&Note::Burst(noted)) = self.notes.front() else {
            // A detector reports each burst before it sends it.
            let has_read_inbox = self.has_read_inbox;
            self.has_read_inbox = !has_read_inbox || self.reports == 0;
            return if has_read_inbox { Verdict::Pass } else { Verdict::Wait };
        };
        self.has_read_inbox = false;
        let start = seconds(reception.time_s());
        if start.saturating_add(Watermark::TOLERANCE) < noted {
            return Verdict::Pass;
        }
        let is_later = start > noted.saturating_add(Watermark::TOLERANCE);
        if is_later || reception.upper_layer().is_none() {
            self.notes.pop_front();
        }
        if is_later { Verdict::Leave } else { Verdict::Take }
    }

    /// Does what can be done when no PSDU is there, and says whether that was anything.
    fn go_on_without_psdu(&mut self, is_last: bool, io: &mut WorkIo) -> bool {
        if !self.notes.is_empty() && (is_last || self.gives_up(io)) {
            self.notes.pop_front();
            return true;
        }
        if is_last && !std::mem::replace(&mut self.is_finished, true) {
            self.canceller.finish();
            return true;
        }
        io.finished = is_last;
        false
    }

    /// Whether the burst of the first note is taken to have been discarded on its way. Without
    /// this, the detector and this block would wait for each other for ever.
    fn gives_up(&mut self, io: &mut WorkIo) -> bool {
        if !matches!(self.notes.back(), Some(Note::Settled(_, loan)) if loan.has_paused_lender()) {
            return false;
        }
        let waited = self.stalled_since.get_or_insert_with(Instant::now).elapsed();
        if !self.skips_bursts && waited < CollisionCancel::PATIENCE {
            io.block_on(async move { Timer::after(CollisionCancel::PATIENCE - waited).await });
            return false;
        }
        if !std::mem::replace(&mut self.skips_bursts, true) {
            tracing::warn!("bursts are lost before collision_cancel, so it may miss collisions");
        }
        true
    }

    fn report(&mut self) -> Pmt {
        let progress = &mut self.progress;
        progress.number += 1;
        progress.settled = seconds(self.canceller.settled() as f64 / self.origin.bandwidth.hz());
        progress.start_time = self.origin.start_time;
        let losses = std::mem::take(&mut progress.losses);
        Pmt::Any(Box::new(Progress { losses, notes: Vec::new(), ..*progress }))
    }
}
