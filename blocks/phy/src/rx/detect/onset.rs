//! Watches for bursts that no preamble claims.
//!
//! It follows the energy that the samples one short training period earlier do not predict. A tone
//! adds nothing to that and Bluetooth little, so a frame shows even under either.

use std::ops::Range;

use super::correlate::{BLOCK, WINDOW};
use super::history::History;
use super::trigger::BACKGROUND;
use crate::ppdu::{MAX_FRAME_LEN, SIGNAL_START};

/// A rise by this ratio is an onset. It is over five standard deviations of white noise.
const ONSET_RATIO: f32 = 2.0;
/// An onset shows for a whole window, so idle air is examined only once in this many blocks.
const STRIDE: usize = 4;
/// By this many samples after an onset, both training fields have had their chance to trigger.
const PATIENCE: i64 = (SIGNAL_START + 6 * BLOCK) as i64;
/// A burst is counted only if it is this many times above what came before it: 6 dB.
const COUNTED_RATIO: f32 = 4.0;
/// It must also last this many samples, as long as the two training fields.
const COUNTED_LEN: i64 = SIGNAL_START as i64;
/// A burst has ended once this share of its level is left in the window.
const END_SHARE: f32 = 0.3;

/// A burst in which no frame has been found.
pub(super) enum Unclaimed {
    /// It began near this sample, and a second search may still find its preamble.
    Began(i64),
    /// It took these samples, and is to be counted.
    Ended(Range<i64>),
}

struct Burst {
    start: i64,
    background: f32,
    /// The sum and the number of its windows' levels, from the end of [`PATIENCE`] on.
    total: f32,
    windows: f32,
}

#[derive(Default)]
pub(super) struct BurstWatch {
    /// A burst that starts before this has no background to be compared with.
    first_counted: i64,
    burst: Option<Burst>,
}

impl BurstWatch {
    pub fn new(first_sample: i64) -> Self {
        let first_counted = first_sample + ((BACKGROUND + WINDOW) * BLOCK) as i64;
        Self { first_counted, burst: None }
    }

    /// The start of the burst that is being watched.
    pub fn start(&self) -> Option<i64> {
        self.burst.as_ref().map(|burst| burst.start)
    }

    /// Forgets the present burst, since it is known what it is.
    #[inline(always)]
    pub fn claim(&mut self) {
        self.burst = None;
    }

    /// To be called with the end of each block that lies outside any frame.
    #[inline(always)]
    pub fn watch(&mut self, history: &History, sample: i64) -> Option<Unclaimed> {
        let is_due = (sample as usize / BLOCK).is_multiple_of(STRIDE);
        if self.burst.is_none() && !is_due {
            return None;
        }
        let (windows, block) = history.windows(sample);
        let level_of = |block: usize| windows[block].prediction_error();
        let is_onset = |block: usize| level_of(block) > ONSET_RATIO * level_of(block - BACKGROUND);
        // A burst that has had its second search gives way to a stronger one.
        if is_onset(block) && self.burst.as_ref().is_none_or(|burst| burst.windows > 0.0) {
            let missed = (1..STRIDE).take_while(|back| is_onset(block - back)).count();
            self.burst = Some(Burst {
                start: sample - ((missed + 1) * BLOCK) as i64,
                background: level_of(block - missed - BACKGROUND),
                total: 0.0,
                windows: 0.0,
            });
        }
        let burst = self.burst.as_mut()?;
        let (start, is_first) = (burst.start, burst.windows == 0.0);
        if sample < start + PATIENCE {
            return None;
        }
        let level = level_of(block);
        burst.total += level;
        burst.windows += 1.0;
        let mean = burst.total / burst.windows;
        // What outlasts any frame is a new level of noise.
        let is_counted = mean > COUNTED_RATIO * burst.background
            && start >= self.first_counted
            && sample - start <= (MAX_FRAME_LEN + WINDOW * BLOCK) as i64;
        let has_ended = level - burst.background < END_SHARE * (mean - burst.background);
        if has_ended || !is_counted {
            self.burst = None;
        }
        let end = sample - ((1.0 - END_SHARE) * (WINDOW * BLOCK) as f32) as i64;
        if is_first {
            Some(Unclaimed::Began(start))
        } else {
            (has_ended && is_counted && end - start >= COUNTED_LEN)
                .then_some(Unclaimed::Ended(start..end))
        }
    }
}
