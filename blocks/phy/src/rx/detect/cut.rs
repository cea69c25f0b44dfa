//! Cuts a frame's burst out of the history, and removes from it what the detector has found wrong.

use std::ops::Range;

use num_complex::Complex32;

use super::Detection;
use super::correlate::{BLOCK, mean_and_variance};
use super::dc::{self, DcFit};
use super::excision::{self, Excisor};
use super::history::History;
use super::tones::ToneCanceller;
use crate::dsp::mean_power;
use crate::ppdu::{LTF_START, SIGNAL_START};
use crate::rx::{DropReason, Reception};

/// A frame may lack this many samples at its end and still be whole: no window reaches them.
const SPARE_SAMPLES: i64 = 8;
/// Data with under this share of the L-LTF's power are taken for the noise after a bare header.
const LEAST_BODY_SHARE: f32 = 0.1;

/// A frame whose header has been read and whose end has not been reached.
pub(super) struct OpenFrame {
    pub reception: Reception,
    pub start: i64,
    pub end: i64,
    /// Whether a steady narrowband signal was on the air before it.
    pub follows_tone: bool,
    /// Whether its preamble was found only after narrowband interference had been excised.
    pub is_excised: bool,
}

impl OpenFrame {
    pub fn end_at(&mut self, end: i64, reason: DropReason) {
        if end + SPARE_SAMPLES < self.end {
            (self.end, self.reception.ended_early) = (end, Some(reason));
        }
    }
}

#[derive(Default)]
pub(super) struct Cutter {
    dc: DcFit,
    tones: ToneCanceller,
    excisor: Excisor,
}

impl Cutter {
    /// Appends the burst of `frame`, unless it holds no data.
    #[inline(always)]
    pub fn cut_out(
        &mut self,
        history: &History,
        frame: OpenFrame,
        burst: &mut Vec<Complex32>,
    ) -> Detection {
        let mut reception = frame.reception;
        reception.symbols = reception.symbols_in((frame.end - frame.start) as usize);
        if let Some(reason) = reception.ended_early
            && (reception.symbols == 0 || has_no_body(history, &reception, frame.start..frame.end))
        {
            return Detection::Dropped(reception.dropped(reason));
        }
        let first = burst.len();
        // The samples before a burst show an interferer without the frame.
        let lead = if frame.follows_tone || frame.is_excised { dc::LEAD } else { 0 };
        let samples = frame.start - lead as i64..frame.end;
        reception.dc_error = self.dc.copy_without_dc(history, samples, burst);
        if lead > 0 {
            self.tones.cancel(&mut burst[first..]);
            if frame.is_excised {
                self.excisor.excise(&mut burst[first..], excision::IN_DATA);
            }
            burst.drain(first..first + lead);
        }
        if let Some(imbalance) = reception.iq_imbalance {
            imbalance.correct(&mut burst[first..]);
        }
        burst.resize(first + reception.burst_len(), Complex32::ZERO);
        if reception.iq_swapped {
            burst[first..].iter_mut().for_each(|sample| *sample = sample.conj());
        }
        reception.power = mean_power(&burst[first..]);
        Detection::Burst(reception)
    }
}

/// Whether the signal stopped with the preamble, in a frame that took `samples`.
#[inline(always)]
fn has_no_body(history: &History, reception: &Reception, samples: Range<i64>) -> bool {
    let power = |range: Range<i64>| mean_and_variance(history.blocks(range).0).1;
    // The block that holds the end of the preamble is left out.
    let body = samples.start + (reception.layout().preamble_len() + BLOCK) as i64..samples.end;
    let ltf = samples.start + LTF_START as i64..samples.start + SIGNAL_START as i64;
    body.end - body.start >= BLOCK as i64 && power(body) < LEAST_BODY_SHARE * power(ltf)
}
