//! Searches again for a preamble, in a copy of the samples from which a fault has been removed.
//!
//! | Fault | Remedy | Tried when |
//! |---|---|---|
//! | A gain control clips the start | loud blocks are scaled down | the match is poor, or there is none |
//! | A tone or a narrowband signal | [`Excisor`] | likewise |
//! | IQ imbalance and skew | [`IqEstimator`] | the L-LTF shows an image, or a strong burst matches badly |
//!
//! A remedy is kept only if it clearly helps, so a frame that is merely weak is left as it is.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::{BLOCK, WINDOW};
use super::dc::DcFit;
use super::excision::{self, Excisor};
use super::history::History;
use super::iq_imbalance::{Inspection, IqEstimator, IqImbalance};
use super::locate::{Located, Locator};
use super::trigger::Trigger;
use super::{CAPTURE_MATCH, HeaderReader, LOOK_AHEAD};
use crate::Isa;
use crate::dsp::mean_power;
use crate::ppdu::{LTF_START, SIGNAL_START};
use crate::simd::vectorised;

/// The samples before the point of the search that are copied. They hold a burst's onset, and the
/// time by which that can lag the preamble's start.
pub(super) const LOOK_BACK: usize = 704;
/// A preamble may start this many samples after an onset. A later one belongs to another
/// burst, which the first search has yet to reach and a remedy could spoil.
const MAX_LATE: i64 = 48;
/// A preamble takes the place of another only if it matches better by this factor.
const LEAST_GAIN: f32 = 1.1;
/// With a lower misfit, a poor match comes from echoes, and no interference is looked for.
const POOR_MISFIT: f32 = 0.1;
/// A block with this many times the power of the L-LTF is scaled down. No block of a frame has it.
const LOUD: f32 = 4.0;
/// A remedy must lower the misfit of the L-LTF to this share. That is 30 nats of likelihood.
const MISFIT_SHARE: f32 = 0.75;
/// A skew of a whole sample leaves a misfit of 0.3, or down to this if the channel favours the middle
/// subcarriers.
const WHOLE_SKEW_MISFIT: f32 = 0.05;
/// A burst this many times above its background does not owe such a misfit to noise.
const STRONG: f32 = 25.0;
/// An image biases the CFO, and the CFO the fit. If a correction moves it by more than this, in
/// cycles per sample, the fit is repeated.
const SETTLED_CFO: f64 = 5e-5;
/// It is also repeated if it moves the skew by more than this many samples.
const SETTLED_SKEW: f32 = 0.3;

#[derive(Default)]
pub(super) struct SecondSearch {
    isa: Isa,
    dc: DcFit,
    excisor: Excisor,
    iq: IqEstimator,
    locator: Locator,
    /// The number of the first sample copied.
    first: i64,
    /// Where a preamble may start.
    starts: Range<i64>,
    /// The samples without their DC offset, and those samples after a remedy.
    received: Vec<Complex32>,
    mended: Vec<Complex32>,
    history: History,
}

impl SecondSearch {
    /// `found`, or a better preamble from `earliest` on. The search has reached `sample`.
    pub fn improve(
        &mut self,
        history: &History,
        sample: i64,
        earliest: i64,
        found: Located,
    ) -> Located {
        let inspection = self.iq.inspect(&found);
        let is_poor = found.preamble.quality < CAPTURE_MATCH && inspection.misfit > POOR_MISFIT;
        let may_be_skewed =
            inspection.misfit > WHOLE_SKEW_MISFIT && is_strong(history, found.start);
        let may_have_image = inspection.shows_image || may_be_skewed;
        if !is_poor && !may_have_image {
            return found;
        }
        self.copy(history, sample, earliest);
        if may_have_image && let Some(better) = self.without_image(&found, &inspection) {
            return better;
        }
        let better = if is_poor { self.without_interference(found.start) } else { None };
        better
            .filter(|better| is_better(better, &found) && self.fits_better(better, &inspection))
            .unwrap_or(found)
    }

    /// The preamble of a burst that began near `onset`, where the first search has found none.
    pub fn rescue(
        &mut self,
        history: &History,
        sample: i64,
        earliest: i64,
        onset: i64,
    ) -> Option<Located> {
        self.copy(history, sample, earliest);
        if is_strong(history, onset)
            && let Some(found) = self.best_of_skews(&[0.0, -1.0, 1.0])
            && found.start < onset + MAX_LATE
            && self.iq.inspect(&found).misfit < POOR_MISFIT
        {
            return Some(found);
        }
        let found = self.without_interference(onset)?;
        // An interferer that begins just before a frame hides the frame's own onset.
        let first = (onset - self.first) as usize;
        let [whole, rest] = [&self.received, &self.mended]
            .map(|samples| mean_power(&samples[first..][..MAX_LATE as usize]));
        (found.start < onset + MAX_LATE || rest < 0.5 * whole).then_some(found)
    }

    /// Whether the burst of the last [`rescue`](Self::rescue) is wideband: excision has left over a
    /// tenth of its power, and that is 3 dB above what came before `onset`.
    pub fn is_wideband(&self, onset: i64) -> bool {
        let onset = (onset - self.first) as usize;
        let [whole, rest] = [&self.received, &self.mended]
            .map(|samples| mean_power(&samples[onset..][LTF_START..SIGNAL_START]));
        let before = mean_power(&self.mended[onset - (WINDOW + 1) * BLOCK..onset - BLOCK]);
        rest > 0.1 * whole && rest > 2.0 * before
    }

    fn copy(&mut self, history: &History, sample: i64, earliest: i64) {
        let end = sample + LOOK_AHEAD as i64;
        self.first = sample - LOOK_BACK as i64;
        self.starts = earliest.max(self.first)..end - HeaderReader::SAMPLES as i64;
        self.received.clear();
        self.dc.copy_without_dc(history, self.first..end, &mut self.received);
    }

    /// The search without loud blocks and narrowband signals, if a frame that starts near `start`
    /// has any.
    fn without_interference(&mut self, start: i64) -> Option<Located> {
        self.mended.clone_from(&self.received);
        let ltf = &self.received[(start - self.first) as usize..][LTF_START..SIGNAL_START];
        let is_limited = limit(&mut self.mended, mean_power(ltf));
        let is_excised = self.excisor.excise(&mut self.mended, excision::IN_PREAMBLE);
        if !is_limited && !is_excised {
            return None;
        }
        Some(Located { is_excised, ..self.search()? })
    }

    /// The search with the IQ imbalance of `found` corrected, if that makes its L-LTF fit better.
    fn without_image(&mut self, found: &Located, before: &Inspection) -> Option<Located> {
        let mut best = None;
        if before.misfit > WHOLE_SKEW_MISFIT / 2.0 {
            // Undoing a skew brings the image's power back to the signal, so the match must rise.
            best = self.best_of_skews(&[-1.0, 1.0]).filter(|skewed| {
                skewed.preamble.quality > found.preamble.quality && self.fits_better(skewed, before)
            });
        }
        if best.is_none() && !before.shows_image {
            return None;
        }
        for _ in 0..3 {
            let last = best.as_ref().unwrap_or(found);
            let (skew, cfo) = (last.iq_imbalance.map_or(0.0, |iq| iq.skew()), last.preamble.cfo);
            let frame = &self.received[(last.start - self.first) as usize..];
            let imbalance = self.iq.fit(frame, last, skew);
            let Some(next) = self.with_correction(imbalance) else { break };
            let cfo_change = (best.insert(next).preamble.cfo - cfo).abs();
            if cfo_change < SETTLED_CFO && (imbalance.skew() - skew).abs() < SETTLED_SKEW {
                break;
            }
        }
        best.filter(|best| self.fits_better(best, before))
    }

    /// Of the searches that undo each of `skews`, the one whose L-LTF fits best.
    fn best_of_skews(&mut self, skews: &[f32]) -> Option<Located> {
        let searches = skews.iter().filter_map(|&skew| {
            let found = self.with_correction(IqImbalance::of_skew(skew))?;
            Some((self.iq.inspect(&found).misfit, found))
        });
        searches.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, found)| found)
    }

    fn fits_better(&mut self, found: &Located, before: &Inspection) -> bool {
        self.iq.inspect(found).misfit < MISFIT_SHARE * before.misfit
    }

    fn with_correction(&mut self, imbalance: IqImbalance) -> Option<Located> {
        self.mended.clone_from(&self.received);
        imbalance.correct(&mut self.mended);
        let iq_imbalance = Some(imbalance).filter(|&own| own != IqImbalance::default());
        Some(Located { iq_imbalance, ..self.search()? })
    }

    /// The preamble in the mended samples that matches best.
    fn search(&mut self) -> Option<Located> {
        self.history.restart(self.first);
        let mut best: Option<Located> = None;
        let last = self.starts.end + SIGNAL_START as i64;
        vectorised!(self.isa, {
            self.history.push(&self.mended);
            self.history.push(&[Complex32::ZERO; LOOK_AHEAD]);
            for sample in (self.first..=last).step_by(BLOCK) {
                if sample > self.starts.start
                    && let Some(trigger) = Trigger::at(&self.history, sample, 1)
                    && let Some(found) = self.locator.locate(&self.history, sample, trigger)
                    && self.starts.contains(&found.start)
                    && best.as_ref().is_none_or(|best| is_better(&found, best))
                {
                    best = Some(found);
                }
            }
        });
        best
    }
}

fn is_better(one: &Located, other: &Located) -> bool {
    one.preamble.quality > LEAST_GAIN * other.preamble.quality
}

/// Whether the L-LTF of a frame that starts at `start` is far above what came before the frame.
#[inline(always)]
fn is_strong(history: &History, start: i64) -> bool {
    let (windows, block) = history.windows(start - BLOCK as i64);
    windows[block + SIGNAL_START / BLOCK].energy > STRONG * windows[block].energy
}

/// Scales the blocks that are far louder than `power` down to it, and tells whether there were any.
fn limit(samples: &mut [Complex32], power: f32) -> bool {
    let mut is_limited = false;
    for block in samples.chunks_mut(BLOCK) {
        let own = mean_power(block);
        if own > LOUD * power {
            let gain = (power / own).sqrt();
            block.iter_mut().for_each(|sample| *sample *= gain);
            is_limited = true;
        }
    }
    is_limited
}
