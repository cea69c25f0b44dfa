//! Finds frames in a stream of samples and cuts them out.
//!
//! 1. [`history`] keeps the recent samples, and [`trigger`] watches them for the period of a
//!    training field.
//! 2. At each sign of one, [`preamble`] looks for the two long training symbols, which confirm
//!    the frame and give its timing and carrier offset.
//! 3. If that match is poor, or if a burst [`onset`] leads to no frame, a [`second_search`] tries
//!    again without clipping, narrowband interference and IQ imbalance.
//! 4. [`header`] reads the signal fields. They say where the burst ends, so no later stage has to
//!    report back.
//! 5. Once the whole burst has arrived, it is [`cut`] out with its [`dc`] offset removed, and with any
//!    steady [`tones`] and whatever the second search has corrected.
//!
//! The search goes on inside frames, so a stronger frame is not lost behind a weaker or false one.
//! Everything is decided at fixed sample positions, never by how the input was chunked.

mod archive;
mod correlate;
mod cut;
mod dc;
mod dsss;
mod excision;
mod floor;
mod header;
mod history;
mod iq_imbalance;
mod locate;
mod onset;
mod preamble;
mod second_search;
mod tones;
mod trigger;

use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex32;

use self::correlate::BLOCK;
use self::cut::{Cutter, OpenFrame};
use self::dsss::DsssProbe;
use self::floor::NoiseFloor;
pub use self::header::HeaderReader;
use self::header::Refusal;
use self::history::History;
pub use self::iq_imbalance::IqImbalance;
use self::locate::{Located, Locator};
use self::onset::{BurstWatch, Unclaimed};
use self::second_search::SecondSearch;
use self::trigger::Trigger;
use super::{DropReason, Dropped, Origin, Reception};
use crate::Isa;
use crate::ppdu::{Header, STF_LEN};
use crate::simd::vectorised;

/// The samples after a trigger that hold the rest of the preamble, up to the end of HT-SIG.
const LOOK_AHEAD: usize = 512;

/// How well a preamble must match, from 0 to 1. Noise stays below this.
const LEAST_MATCH: f32 = 0.27;
/// The least match inside another frame, whose data looks a little more like a preamble than noise does.
const LEAST_MATCH_IN_FRAME: f32 = 0.36;
/// A preamble that matches this well is several decibels above all else on the air, so it captures
/// the receiver: the frames before it end there.
const CAPTURE_MATCH: f32 = 0.7;

/// What a [`Detector`] finds.
#[derive(Debug, Clone)]
pub enum Detection {
    /// A frame that the later stages can decode.
    Burst(Reception),
    /// Something that they cannot.
    Dropped(Dropped),
}

/// The first stage of the receiver: from a stream of samples to one burst for each frame.
///
/// Call [`pop`](Self::pop) until it gives `None` after each [`push`](Self::push). The memory used
/// is then bounded by the longest frame and the largest push.
#[derive(Default)]
pub struct Detector {
    isa: Isa,
    origin: Origin,
    history: History,
    locator: Locator,
    second: SecondSearch,
    headers: HeaderReader,
    dsss: DsssProbe,
    bursts: BurstWatch,
    cutter: Cutter,
    floor: NoiseFloor,
    /// The search has reached this sample.
    searched: i64,
    last_start: Option<i64>,
    /// The end of the OFDM frames so far, decodable or not.
    busy_until: i64,
    open: VecDeque<OpenFrame>,
    /// The end of the input, once it is known.
    end: Option<i64>,
}

impl Detector {
    /// Forgets all samples and frames. The next sample pushed is number `first_sample`, counted at
    /// the channel's rate.
    pub fn restart(&mut self, origin: Origin, first_sample: u64) {
        self.origin = origin;
        self.history.restart(first_sample as i64);
        self.dsss.restart();
        self.bursts = BurstWatch::new(first_sample as i64);
        self.floor = NoiseFloor::new(first_sample as i64);
        self.open.clear();
        (self.searched, self.busy_until) = (first_sample as i64, first_sample as i64);
        (self.last_start, self.end) = (None, None);
    }

    /// Takes the next samples. Any that are not finite count as zeros. After
    /// [`finish`](Self::finish) they are ignored until a [`restart`](Self::restart).
    pub fn push(&mut self, samples: &[Complex32]) {
        if self.end.is_none() {
            self.history.forget_before(
                self.open.front().map_or(self.searched, |frame| frame.start.min(self.searched)),
            );
            vectorised!(self.isa, self.history.push(samples));
        }
    }

    /// Marks the end of the samples, so that [`pop`](Self::pop) gives all that is left.
    pub fn finish(&mut self) {
        let end = self.end.unwrap_or(self.history.end());
        self.push(&[Complex32::ZERO; LOOK_AHEAD + BLOCK]);
        self.end = Some(end);
    }

    /// How far it has got: no finding that [`pop`](Self::pop) has yet to give starts before this
    /// sample, counted at the channel's rate.
    pub fn settled(&self) -> u64 {
        // No step of the search looks further back than the second search does.
        let searched = self.searched - second_search::LOOK_BACK as i64;
        let searched = self.bursts.start().map_or(searched, |start| start.min(searched));
        // A frame's start is refined by up to half a sample.
        let open = self.open.front().map_or(searched, |frame| frame.start - 1);
        searched.min(open).max(0) as u64
    }

    /// The next finding, if the samples so far settle one. A burst is appended to `burst`.
    pub fn pop(&mut self, burst: &mut Vec<Complex32>) -> Option<Detection> {
        let frame_end =
            |open: &VecDeque<OpenFrame>| open.front().map_or(i64::MAX, |frame| frame.end);
        // A step of the search comes before a frame's end if it needs no sample beyond that end.
        let dropped = vectorised!(self.isa, {
            let mut dropped = None;
            while dropped.is_none()
                && self.searched + (BLOCK + LOOK_AHEAD) as i64
                    <= frame_end(&self.open).min(self.history.end())
            {
                self.searched += BLOCK as i64;
                dropped = self.search();
            }
            dropped
        });
        if let Some(dropped) = dropped {
            return Some(Detection::Dropped(dropped));
        }
        if frame_end(&self.open) > self.history.end() && self.end.is_none() {
            return None;
        }
        let mut frame = self.open.pop_front()?;
        if let Some(end) = self.end {
            frame.end_at(end, DropReason::Cut);
        }
        frame.reception.noise_floor = self.floor.before(&self.history, frame.start);
        self.history.archive.want(frame.start);
        Some(vectorised!(self.isa, self.cutter.cut_out(&self.history, frame, burst)))
    }

    /// Examines the block that ends at `self.searched`.
    #[inline(always)]
    fn search(&mut self) -> Option<Dropped> {
        let mut dropped = None;
        if let Some(trigger) = Trigger::at(&self.history, self.searched, self.idle_len()) {
            dropped = self.acquire(trigger);
        } else if let Some(burst) = self.dsss.probe(&self.history, self.searched, self.busy_until) {
            dropped = Some(self.dropped(DropReason::Dsss, burst));
        }
        if dropped.is_some() || self.idle_len() <= 0 || self.dsss.is_on_air() {
            self.bursts.claim();
            return dropped;
        }
        let unclaimed = self.bursts.watch(&self.history, self.searched)?;
        self.examine(unclaimed)
    }

    /// Looks for the frame that has caused `trigger` at `self.searched`.
    #[inline(never)]
    fn acquire(&mut self, trigger: Trigger) -> Option<Dropped> {
        let found = self.locator.locate(&self.history, self.searched, trigger)?;
        let is_busy = found.start + (STF_LEN as i64) < self.busy_until || self.dsss.is_on_air();
        let earliest = self.earliest_start();
        if found.start < earliest || (is_busy && found.preamble.quality < LEAST_MATCH_IN_FRAME) {
            return None;
        }
        let found = self.second.improve(&self.history, self.searched, earliest, found);
        self.accept(&found)
    }

    /// Looks again at a burst that no frame has claimed, or counts it once it has ended.
    #[inline(never)]
    fn examine(&mut self, unclaimed: Unclaimed) -> Option<Dropped> {
        match unclaimed {
            Unclaimed::Began(onset) => {
                let earliest = self.earliest_start().max(self.busy_until - STF_LEN as i64);
                let found = self.second.rescue(&self.history, self.searched, earliest, onset);
                if found.is_some() || !self.second.is_wideband(onset) {
                    self.bursts.claim();
                }
                self.accept(&found?)
            }
            // The zeros after the end of the input are not the end of a burst.
            Unclaimed::Ended(_) if self.end.is_some_and(|end| end < self.searched) => None,
            Unclaimed::Ended(burst) => Some(self.dropped(DropReason::NoPreamble, burst)),
        }
    }

    /// Reads the header of a preamble, and opens its frame.
    #[inline(never)]
    fn accept(&mut self, found: &Located) -> Option<Dropped> {
        if !self.headers.equalize(&found.samples, found.preamble.timing.windows) {
            return None;
        }
        let start = found.start;
        self.last_start = Some(start);
        self.interrupt(start, found.preamble.quality);

        let header = self.headers.decode();
        let len = header.as_ref().map_or_else(|refusal| refusal.len, Header::frame_len);
        self.busy_until = self.busy_until.max(start + len as i64);
        match header {
            Ok(header) => {
                self.open.push_back(OpenFrame {
                    reception: self.reception(header, found),
                    start,
                    end: start + len as i64,
                    follows_tone: tones::is_on_air(&self.history, start),
                    is_excised: found.is_excised,
                });
                None
            }
            Err(Refusal { reason, .. }) => {
                let is_cut = reason == DropReason::BadSignal
                    && self.end.is_some_and(|end| end < start + len as i64);
                let reason = if is_cut { DropReason::Cut } else { reason };
                Some(self.dropped(reason, start..start + len as i64))
            }
        }
    }

    /// Ends the frames that a new one at `start` captures the receiver from. At most two overlap, to bound the work.
    fn interrupt(&mut self, start: i64, quality: f32) {
        let spared = if quality >= CAPTURE_MATCH { 0 } else { 1 };
        for frame in self.open.iter_mut().rev().filter(|frame| frame.end > start).skip(spared) {
            frame.end_at(start, DropReason::Interrupted);
        }
        if spared == 0 {
            self.busy_until = start;
        }
    }

    /// The samples since the end of the OFDM frames so far. It is negative within one.
    #[inline(always)]
    fn idle_len(&self) -> i64 {
        self.searched - self.busy_until
    }

    /// A preamble that starts before this is the last one, found again.
    fn earliest_start(&self) -> i64 {
        self.last_start.map_or(i64::MIN, |last| last + STF_LEN as i64)
    }

    fn dropped(&self, reason: DropReason, samples: Range<i64>) -> Dropped {
        let len = (samples.end - samples.start) as usize;
        Dropped::new(reason, &self.origin, samples.start as f64, len)
    }

    fn reception(&self, header: Header, found: &Located) -> Reception {
        let (preamble, timing) = (&found.preamble, &found.preamble.timing);
        Reception {
            mean_delay: timing.mean_delay,
            windows: timing.windows,
            preamble_cfo: preamble.cfo,
            iq_swapped: preamble.iq_swapped,
            iq_imbalance: found.iq_imbalance,
            ..Reception::whole(self.origin, header, found.start as f64 + f64::from(timing.fraction))
        }
    }
}
