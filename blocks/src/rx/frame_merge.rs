use std::time::{Duration, Instant};

use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use super::merge_queue::MergeQueue;
use super::progress::{Batch, Branch, Event};
use crate::messages::{downcast, unexpected};

/// Puts the frames and losses of several receivers in order of time, and numbers their A-MPDUs anew.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | the `events` of each branch's [`FcsCheck`](super::FcsCheck), or of another merge |
/// | `frames` | each [`Frame`](crate::messages::Frame) |
/// | `drops` | each [`Loss`](crate::messages::Loss) |
/// | `events` | both, for a further merge of branches whose inputs start together |
///
/// Times count from the Unix epoch if every input says when it starts, and otherwise from each
/// input's first sample. At equal times, the branch that was made first comes first.
///
/// An event leaves once every branch has got past it. An idle branch says how far it has got if
/// its detector's `progress` is connected to its `FcsCheck`. A branch pauses while over 256 of its
/// events, which span over 0.25 s, wait here.
#[derive(Block)]
#[message_inputs(r#in)]
#[message_outputs(frames, drops, events)]
pub struct FrameMerge {
    queue: MergeQueue,
    /// The senders that have yet to finish.
    senders: usize,
    output: Branch,
    patience: Option<Duration>,
    stall: Option<Stall>,
    has_warned: bool,
}

/// A time in which events wait and the slowest branch does not advance.
struct Stall {
    settled: Duration,
    /// Counted in ticks, so that a process that was suspended does not blame a branch.
    waited: Duration,
    next_tick: Instant,
}

impl FrameMerge {
    /// How long a stalled branch is waited for by default.
    pub const PATIENCE: Duration = Duration::from_secs(2);
    const TICK: Duration = Duration::from_millis(100);

    /// For so many `branches`. It ends when they all have.
    pub fn new(branches: usize) -> Self {
        Self {
            queue: MergeQueue::new(branches),
            senders: branches,
            output: Branch::default(),
            patience: Some(Self::PATIENCE),
            stall: None,
            has_warned: false,
        }
    }

    /// Sets how long to wait for a branch whose samples have stopped coming; `None` is for ever.
    /// After that the other branches go on without it, until it has caught up.
    #[must_use]
    pub fn with_patience(self, patience: Option<Duration>) -> Self {
        Self { patience, ..self }
    }

    async fn r#in(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match downcast::<Batch>(&message) {
            Some(batch) => self.queue.push(batch)?,
            None if message == Pmt::Finished => self.senders = self.senders.saturating_sub(1),
            None => return Err(unexpected("the events of a receiver", &message).into()),
        }
        Ok(Pmt::Ok)
    }

    /// Counts the time for which the slowest branch stands still, and skips it in the end.
    fn watch_for_stall(&mut self, io: &mut WorkIo) {
        let Some(patience) = self.patience.filter(|_| !self.queue.is_empty()) else {
            self.stall = None;
            return;
        };
        let (settled, now) = (self.queue.settled(), Instant::now());
        self.stall.take_if(|stall| stall.settled != settled);
        let fresh = Stall { settled, waited: Duration::ZERO, next_tick: now + Self::TICK };
        let stall = self.stall.get_or_insert(fresh);
        if now >= stall.next_tick {
            stall.waited += Self::TICK;
            stall.next_tick = now + Self::TICK;
        }
        if stall.waited < patience {
            let rest = stall.next_tick - now;
            io.block_on(async move { Timer::after(rest).await });
            return;
        }
        if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                "a branch into frame_merge has stood still for {} s, \
                 so its frames may come out of order",
                patience.as_secs_f64()
            );
        }
        self.queue.skip_stalled();
        self.stall = None;
        io.call_again = true;
    }
}

impl Kernel for FrameMerge {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        if self.senders == 0 {
            self.queue.end();
        }
        if self.output.must_wait(io) {
            return Ok(());
        }
        while let Some(event) = self.queue.pop() {
            match &event {
                Event::Frame(frame) => messages.post("frames", frame.clone().into()).await?,
                Event::BadFrame(loss) | Event::Undecoded(loss) => {
                    messages.post("drops", (*loss).into()).await?;
                }
            }
            self.output.events.push(event);
        }
        let has_ended = self.queue.has_ended();
        let (settled, start_time) = self.queue.own_progress();
        self.output.start_time = start_time;
        if let Some(batch) = self.output.batch(if has_ended { Duration::MAX } else { settled }) {
            messages.post("events", batch).await?;
        }
        if has_ended {
            io.finished = true;
        } else {
            self.watch_for_stall(io);
        }
        Ok(())
    }
}
