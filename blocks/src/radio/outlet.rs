//! Samples to a thread that waits until a driver takes them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::{io, thread};

use airloom_phy::dsp::silence_invalid;
use airloom_phy::tx::TxVector;
use futuresdr::runtime::dev::BlockNotifier;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::tags::FrameTag;

/// The sending side of a driver.
pub(super) trait Transmit: Send + 'static {
    /// Takes some of `samples` within a fraction of a second, and says how many. That may be none.
    fn write(&mut self, samples: &[Complex32], ends_burst: bool) -> Result<usize, Error>;

    /// How many zeros are to follow a burst of `len` samples.
    fn padding(&self, len: usize) -> usize;

    /// Waits until what was written has gone out.
    fn finish(&mut self) {}
}

#[derive(Default)]
struct Piece {
    samples: Vec<Complex32>,
    ends_burst: bool,
}

/// Sends each tagged frame as a burst, once all of it is there. Other samples go as they come.
pub(super) struct Outlet {
    piece: Piece,
    /// The samples that the frame in `piece` still lacks.
    lacking: usize,
    pieces: Option<SyncSender<Piece>>,
    thread: Option<thread::JoinHandle<Result<(), Error>>>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    is_abandoned: AtomicBool,
    /// Wakes the block.
    block: std::sync::OnceLock<BlockNotifier>,
}

impl Outlet {
    const WRITE_AHEAD: usize = 8;

    pub fn new(driver: impl Transmit) -> Result<Self, Error> {
        let (sender, pieces) = sync_channel(Self::WRITE_AHEAD);
        let shared = Arc::<Shared>::default();
        let theirs = Arc::clone(&shared);
        let thread =
            thread::Builder::new().name("airloom-transmit".to_owned()).spawn(move || {
                let outcome = transmit(driver, pieces, &theirs);
                theirs.wake();
                outcome
            })?;
        Ok(Self {
            piece: Piece::default(),
            lacking: 0,
            pieces: Some(sender),
            thread: Some(thread),
            shared,
        })
    }

    /// Hands on what it can, and says whether the stream has ended. `waker` is notified when there
    /// is room for more.
    pub fn work(
        &mut self,
        port: &mut DefaultCpuReader<Complex32>,
        waker: &BlockNotifier,
    ) -> Result<bool, Error> {
        self.shared.block.get_or_init(|| waker.clone());
        let is_last = port.finished();
        let (samples, tags) = port.slice_with_tags();
        let mut position = 0;
        while self.hand_on()? && position < samples.len() {
            position += self.gather(samples, tags, position);
        }
        let is_done = is_last
            && position == samples.len()
            && (self.lacking > 0 || self.piece.samples.is_empty());
        if position > 0 {
            port.consume(position);
        }
        if is_done || self.thread.as_ref().is_some_and(thread::JoinHandle::is_finished) {
            return self.join().map(|()| true);
        }
        Ok(false)
    }

    /// Ends the thread, without waiting for a driver that takes nothing.
    pub fn close(&mut self) -> Result<(), Error> {
        self.shared.is_abandoned.store(true, Ordering::SeqCst);
        self.join()
    }

    /// Says whether `piece` may take more samples.
    fn hand_on(&mut self) -> Result<bool, Error> {
        let Some(sender) = &self.pieces else { return Ok(false) };
        if self.lacking > 0 || self.piece.samples.is_empty() {
            return Ok(true);
        }
        match sender.try_send(std::mem::take(&mut self.piece)) {
            Ok(()) => return Ok(true),
            Err(TrySendError::Full(piece)) => self.piece = piece,
            Err(TrySendError::Disconnected(_)) => self.join()?,
        }
        Ok(false)
    }

    /// Adds samples from `position` on to `piece`, and says how many.
    fn gather(&mut self, samples: &[Complex32], tags: &[ItemTag], position: usize) -> usize {
        let mut len = samples.len() - position;
        if self.lacking == 0 {
            let mut ahead = tags.iter().filter(|tag| tag.index >= position);
            match ahead.find_map(|tag| Some((tag.index, FrameTag::<TxVector>::from_tag(&tag.tag)?)))
            {
                Some((start, frame)) if start == position => self.lacking = frame.len.max(1),
                Some((start, _)) => len = len.min(start - position),
                None => {}
            }
        }
        self.piece.ends_burst = self.lacking > 0;
        if self.piece.ends_burst {
            len = len.min(self.lacking);
            self.lacking -= len;
        }
        self.piece.samples.extend_from_slice(&samples[position..][..len]);
        len
    }

    fn join(&mut self) -> Result<(), Error> {
        self.pieces = None;
        let outcome = self.thread.take().map_or(Ok(Ok(())), thread::JoinHandle::join);
        outcome.map_err(|_| io::Error::other("the transmitter's thread panicked"))?
    }
}

impl Shared {
    fn wake(&self) {
        if let Some(block) = self.block.get() {
            block.notify();
        }
    }
}

fn transmit(
    mut driver: impl Transmit,
    pieces: Receiver<Piece>,
    shared: &Shared,
) -> Result<(), Error> {
    let (mut pieces, mut burst_len) = (pieces.into_iter(), 0);
    // A stream without frames is one long burst, and a last zero ends it.
    let last = || Piece { samples: vec![Complex32::ZERO], ends_burst: true };
    while let Some(Piece { mut samples, ends_burst }) =
        pieces.next().or_else(|| (burst_len > 0).then(last))
    {
        shared.wake();
        limit_peaks(&mut samples);
        burst_len += samples.len();
        if ends_burst {
            let zeros = driver.padding(std::mem::take(&mut burst_len));
            samples.resize(samples.len() + zeros, Complex32::ZERO);
        }
        let mut rest = &samples[..];
        while !rest.is_empty() {
            match driver.write(rest, ends_burst)? {
                0 if shared.is_abandoned.load(Ordering::SeqCst) => return Ok(()),
                count => rest = &rest[count.min(rest.len())..],
            }
        }
    }
    driver.finish();
    Ok(())
}

/// Beyond full scale, some drivers wrap around.
fn limit_peaks(samples: &mut [Complex32]) {
    silence_invalid(samples);
    for sample in samples {
        *sample = Complex32::new(sample.re.clamp(-1.0, 1.0), sample.im.clamp(-1.0, 1.0));
    }
}
