//! Whether another frame was on the air beside a received one, from what is measured anyway.

use super::Reception;
use crate::dsp::from_db;

/// A symbol whose weight is below this share of the best one's has met interference.
const DISTURBED_WEIGHT: f32 = 0.6;
/// A symbol with this SNR or more hides no frame that could be decoded: no sender's own distortion is
/// that low. Without noise, the rounding of a filter is uneven enough to pass for interference.
const UNDISTURBED_SNR_DB: f64 = 36.0;
/// A frame whose noise is this many times the noise floor may lie on another one. Chance and the
/// receiver's filters give up to 2, and the weakest frame that can be found under it gives 3.
const EXCESS_NOISE: f64 = 3.0;
/// Above this SNR, noise over the floor is put down to the sender. Recorded chips show 28 to 33 dB.
const SENDER_SNR_DB: f64 = 27.0;

/// The evidence that something else was on the air during a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Overlap {
    /// There is none.
    Unlikely,
    /// The frame has more noise than the air before it. Distortion in the sender, long echoes and
    /// a moving channel do that too.
    Possible,
    /// Some of its symbols in a row have more noise than the others.
    Likely,
}

impl Reception {
    /// The evidence that something else was on the air during the frame, once it is equalised.
    pub fn overlap(&self) -> Overlap {
        let Some(estimate) = self.estimate() else { return Overlap::Unlikely };
        let weights = &estimate.symbol_weights;
        // Weights are positive, so they compare as integers, which vectorises.
        let best = weights.iter().fold(0, |best, weight| weight.to_bits().max(best));
        let undisturbed = from_db(UNDISTURBED_SNR_DB - estimate.snr_db) as f32;
        let limit = (DISTURBED_WEIGHT * f32::from_bits(best)).min(undisturbed);
        let pairs = weights.iter().zip(weights.iter().skip(1));
        if pairs.fold(false, |found, (&one, &next)| found | (one < limit) & (next < limit)) {
            return Overlap::Likely;
        }
        let noise = || f64::from(self.power) / (1.0 + from_db(estimate.snr_db));
        if estimate.snr_db < SENDER_SNR_DB && noise() > EXCESS_NOISE * f64::from(self.noise_floor) {
            Overlap::Possible
        } else {
            Overlap::Unlikely
        }
    }

    /// The least power that the detector saw shortly before this frame and the ones before it, or 0
    /// if it saw no samples there. A sample of magnitude 1 has a power of 1.
    pub fn noise_floor(&self) -> f32 {
        self.noise_floor
    }

    /// Whether the frame was only decoded after another one had been subtracted from the samples.
    pub fn is_from_collision(&self) -> bool {
        self.is_from_collision
    }

    /// Records that the frame was only decoded after another one had been subtracted.
    pub fn mark_from_collision(&mut self) {
        self.is_from_collision = true;
    }
}
