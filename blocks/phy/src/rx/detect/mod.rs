//! Finds frames in a stream of samples and cuts them out.
//!
//! 1. [`history`] keeps the recent samples, and [`trigger`] watches them for the period of a
//!    training field.
//! 2. At each sign of one, [`preamble`] looks for the two long training symbols, which confirm
//!    the frame and give its timing and carrier offset.
//! 3. [`header`] reads the signal fields. They say where the burst ends, so no later stage has to
//!    report back.
//! 4. Once the whole burst has arrived, it goes out with its [`dc`] offset removed.
//!
//! The search goes on inside frames, so a stronger frame is not lost behind a weaker or false one.
//! Everything is decided at fixed sample positions, never by how the input was chunked.

mod correlate;
mod dc;
mod dsss;
mod header;
mod history;
mod preamble;
mod trigger;

use std::collections::VecDeque;

use num_complex::Complex32;

use self::correlate::BLOCK;
use self::dc::DcFit;
use self::dsss::DsssProbe;
pub use self::header::HeaderReader;
use self::header::Refusal;
use self::history::History;
use self::preamble::{Preamble, PreambleSearch};
use self::trigger::Trigger;
use super::{DropReason, Dropped, Origin, Reception};
use crate::Isa;
use crate::dsp::mean_power;
use crate::ppdu::{Header, STF_LEN};
use crate::simd::vectorised;

/// The samples after a trigger that hold the rest of the preamble, up to the end of HT-SIG.
const LOOK_AHEAD: usize = 512;

/// How well a preamble must match, from 0 to 1. Noise stays below this.
const LEAST_MATCH: f32 = 0.27;
/// The same inside another frame, whose data looks a little more like a preamble than noise does.
const LEAST_MATCH_IN_FRAME: f32 = 0.36;
/// A preamble that matches this well is several decibels above all else on the air, so it captures
/// the receiver: the frames before it end there.
const CAPTURE_MATCH: f32 = 0.7;
/// A frame may lack this many samples at its end and still be whole: no window reaches them.
const SPARE_SAMPLES: i64 = 8;

/// What a [`Detector`] finds.
#[derive(Debug, Clone)]
pub enum Detection {
    /// A frame that the later stages can decode.
    Burst(Reception),
    /// Something that they cannot.
    Dropped(Dropped),
}

/// A frame whose header has been read and whose end has not been reached.
struct OpenFrame {
    reception: Reception,
    start: i64,
    end: i64,
}

impl OpenFrame {
    fn end_at(&mut self, end: i64, reason: DropReason) {
        if end + SPARE_SAMPLES < self.end {
            (self.end, self.reception.ended_early) = (end, Some(reason));
        }
    }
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
    dc: DcFit,
    preambles: PreambleSearch,
    headers: HeaderReader,
    dsss: DsssProbe,
    segment: Vec<Complex32>,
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
        // No step of the search looks as far back as it looks ahead.
        let searched = self.searched - LOOK_AHEAD as i64;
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
        let frame = self.open.pop_front()?;
        Some(vectorised!(self.isa, self.cut_out(frame, burst)))
    }

    /// Examines the block that ends at `self.searched`.
    #[inline(always)]
    fn search(&mut self) -> Option<Dropped> {
        let mut trigger = Trigger::short_field(&self.history, self.searched);
        if trigger.is_none() {
            let idle_len = self.searched - self.busy_until;
            trigger = Trigger::long_field(&self.history, self.searched, idle_len);
        }
        if let Some(trigger) = trigger {
            return self.acquire(trigger);
        }
        let burst = self.dsss.probe(&self.history, self.searched, self.busy_until)?;
        Some(Dropped::new(
            DropReason::Dsss,
            &self.origin,
            burst.start as f64,
            (burst.end - burst.start) as usize,
        ))
    }

    /// Looks for the frame that has caused `trigger` at `self.searched`.
    #[inline(always)]
    fn acquire(&mut self, trigger: Trigger) -> Option<Dropped> {
        let first = self.searched - trigger.look_back() as i64;
        self.segment.clear();
        self.dc.copy_without_dc(
            &self.history,
            first..self.searched + LOOK_AHEAD as i64,
            &mut self.segment,
        );
        let preamble = self.preambles.find(&mut self.segment, trigger, LEAST_MATCH)?;
        let start = first + preamble.start as i64;
        let is_repeat = self.last_start.is_some_and(|last| start < last + STF_LEN as i64);
        let is_busy = start + (STF_LEN as i64) < self.busy_until || self.dsss.is_on_air();
        if is_repeat
            || (is_busy && preamble.quality < LEAST_MATCH_IN_FRAME)
            || !self.headers.equalize(&self.segment[preamble.start..], preamble.mean_delay)
        {
            return None;
        }
        self.last_start = Some(start);
        self.interrupt(start, preamble.quality);

        let header = self.headers.decode();
        let len = header.as_ref().map_or_else(|refusal| refusal.len, Header::frame_len);
        self.busy_until = self.busy_until.max(start + len as i64);
        match header {
            Ok(header) => {
                self.open.push_back(OpenFrame {
                    reception: self.reception(header, start, &preamble),
                    start,
                    end: start + len as i64,
                });
                None
            }
            Err(Refusal { reason, .. }) => {
                let is_cut = reason == DropReason::BadSignal
                    && self.end.is_some_and(|end| end < start + len as i64);
                Some(Dropped::new(
                    if is_cut { DropReason::Cut } else { reason },
                    &self.origin,
                    start as f64,
                    len,
                ))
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

    fn reception(&self, header: Header, start: i64, preamble: &Preamble) -> Reception {
        Reception {
            mean_delay: preamble.mean_delay,
            preamble_cfo: preamble.cfo,
            iq_swapped: preamble.iq_swapped,
            ..Reception::whole(self.origin, header, start as f64 + f64::from(preamble.fraction))
        }
    }

    #[inline(always)]
    fn cut_out(&mut self, mut frame: OpenFrame, burst: &mut Vec<Complex32>) -> Detection {
        if let Some(end) = self.end {
            frame.end_at(end, DropReason::Cut);
        }
        let mut reception = frame.reception;
        reception.symbols = reception.symbols_in((frame.end - frame.start) as usize);
        if let Some(reason) = reception.ended_early.filter(|_| reception.symbols == 0) {
            return Detection::Dropped(reception.dropped(reason));
        }
        let first = burst.len();
        reception.dc_error = self.dc.copy_without_dc(&self.history, frame.start..frame.end, burst);
        burst.resize(first + reception.burst_len(), Complex32::ZERO);
        if reception.iq_swapped {
            burst[first..].iter_mut().for_each(|sample| *sample = sample.conj());
        }
        reception.power = mean_power(&burst[first..]);
        Detection::Burst(reception)
    }
}
