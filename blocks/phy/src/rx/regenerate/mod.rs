//! Regenerates a decoded frame as it arrived, for successive interference cancellation.
//!
//! The frame is encoded again ([`replica`]), and a model of the way from the sender's bits to the
//! receiver's samples is fitted to what was heard ([`fit`]). Another frame on the air is noise to
//! that fit, and is what remains when the result is subtracted.

mod edges;
mod fit;
mod heard;
mod least_squares;
mod replica;
mod taps;

use num_complex::Complex32;

use self::fit::{Fitted, MARGIN};
use self::heard::Heard;
use self::replica::Replica;
use super::{Excerpt, Reception};
use crate::dsp::mean_power;
use crate::simd::vectorised;
use crate::tx::{AddPreamble, Transmitter};
use crate::{Error, Isa};

/// An error in the signal fields that is this many times the one in the L-LTF calls for another
/// guess at their bits. One wrong bit changes a quarter of HT-SIG's subcarriers.
const WRONG_GUESS_RATIO: f32 = 1.5;

/// Finds what a decoded frame has added to the samples, so that it can be subtracted.
///
/// ```
/// use airloom_phy::channel::{Channel, Impairments};
/// use airloom_phy::dsp::mean_power;
/// use airloom_phy::ppdu::Rate;
/// use airloom_phy::rx::{Excerpt, Receiver, Regenerator};
/// use airloom_phy::tx::{Transmitter, TxVector};
///
/// let (psdu, mut sent, mut air) = ([7; 300], Vec::new(), Impairments::default());
/// Transmitter::default().transmit(&TxVector::new(Rate::Mbps12, psdu.len())?, &psdu, &mut sent)?;
/// (air.snr_db, air.cfo_hz) = (Some(30.0), 80e3);
/// let mut heard = Channel::new(&air, 1)?.apply(&sent);
///
/// let frame = Receiver::default().receive(&heard)?.remove(0);
/// let air = Excerpt::new(0, heard.clone());
/// let signal = Regenerator::default().regenerate(&frame.reception, &[&frame.psdu], &air)?;
/// signal.unwrap().subtract_from(0, &mut heard);
/// assert!(mean_power(&heard) < 0.002 * mean_power(&sent));
/// # Ok::<(), airloom_phy::Error>(())
/// ```
#[derive(Default)]
pub struct Regenerator {
    isa: Isa,
    transmitter: Transmitter,
    preamble: AddPreamble,
}

impl Regenerator {
    /// The samples that the frame of `reception` has added to `air`, or `None` if subtracting the
    /// best guess would not make `air` quieter.
    ///
    /// `psdus` holds the frame's PSDU, and after it that of its upper layer if it has one. `air` is
    /// the detector's input, and counts as silent where it does not reach.
    ///
    /// # Errors
    /// If the frame has not been descrambled, or `psdus` do not have the lengths that it announces.
    pub fn regenerate(
        &mut self,
        reception: &Reception,
        psdus: &[&[u8]],
        air: &Excerpt,
    ) -> Result<Option<Excerpt>, Error> {
        let mut replica = Replica::new(&mut self.transmitter, reception, psdus)?;
        let first = reception.start.round() as i64 - MARGIN as i64;
        let mut heard = Heard::new(air, first, reception);
        let before = mean_power(&heard.samples);

        let split = replica.legacy_preamble_len();
        let main = self.fit(&replica, split..replica.len(), &heard, None);
        heard.subtract(split, main.samples.as_flattened());
        if split > 0 {
            let legacy = self.fit_legacy_preamble(&mut replica, &heard, &main)?;
            heard.subtract(0, legacy.samples.as_flattened());
        }
        let is_useful = mean_power(&heard.samples) < before;
        Ok(is_useful.then(|| Excerpt::new(first, heard.into_subtracted())))
    }

    /// The sender of an HT frame may give its legacy preamble other gains and delays than the
    /// rest, so the channel of the `main` part is only a starting point.
    fn fit_legacy_preamble(
        &mut self,
        replica: &mut Replica,
        heard: &Heard,
        main: &Fitted,
    ) -> Result<Fitted, Error> {
        let part = 0..replica.legacy_preamble_len();
        let mut best = self.fit(replica, part.clone(), heard, Some(main));
        let error = |fitted: &Fitted| fitted.error_power(replica::HT_SIG);
        for field in replica.other_ht_sigs() {
            if error(&best) < WRONG_GUESS_RATIO * best.error_power(replica::L_LTF) {
                break;
            }
            replica.set_ht_sig(&mut self.preamble, field)?;
            let other = self.fit(replica, part.clone(), heard, Some(main));
            if error(&other) < error(&best) {
                best = other;
            }
        }
        Ok(best)
    }

    fn fit(
        &self,
        replica: &Replica,
        part: std::ops::Range<usize>,
        heard: &Heard,
        prior: Option<&Fitted>,
    ) -> Fitted {
        vectorised!(self.isa, fit::fit(&replica.part(part), heard, prior))
    }
}

/// The sample at `index`, or 0 outside `samples`.
#[inline(always)]
fn sample_at(samples: &[Complex32], index: isize) -> Complex32 {
    usize::try_from(index).ok().and_then(|index| samples.get(index)).copied().unwrap_or_default()
}
