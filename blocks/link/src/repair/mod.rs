//! Repair by the FCS: CRC-aided list Viterbi decoding of frames and A-MPDU members that fail.
//!
//! A frame that just fails is nearly always one of the next likeliest paths through the code. A
//! [`Repairer`] lists those, and takes the first whose FCS passes. Each wrong candidate passes with
//! a probability of 2^-32, so it tries few enough that under one repaired frame in ten million is
//! wrong. `docs/repair.md` derives that.
//!
//! ```
//! use airloom_link::mac::{Address, Data};
//! use airloom_link::repair::Repairer;
//! use airloom_phy::channel::{Channel, Impairments};
//! use airloom_phy::ppdu::Rate;
//! use airloom_phy::rx::Receiver;
//! use airloom_phy::tx::{Transmitter, TxVector};
//!
//! let frame = Data::new(Address([2; 6]), Address([4; 6]), Address([2; 6])).build(&[0x55; 1000]);
//! let (mut sent, mut air) = (Vec::new(), Impairments::default());
//! Transmitter::default().transmit(&TxVector::new(Rate::Mbps24, frame.len())?, &frame, &mut sent)?;
//! air.snr_db = Some(7.4);
//!
//! let (mut repairer, mut repaired) = (Repairer::default(), 0);
//! for seed in 0..10 {
//!     let mut heard = Receiver::default().receive(&Channel::new(&air, seed)?.apply(&sent))?.remove(0);
//!     if repairer.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu) {
//!         assert_eq!(heard.psdu, frame);
//!         repaired += 1;
//!     }
//! }
//! assert!(repaired > 0);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod aggregate;
mod data_field;
mod effort;
mod risk;
mod syndrome;

use std::ops::Range;

use airloom_phy::coding::{ListViterbi, ScramblerSeed, Viterbi};
use airloom_phy::rx::Reception;
use airloom_phy::{Error, Isa, Llr};

use self::data_field::{DataField, first_bit};
use self::effort::Effort;
use self::risk::{Credit, likely};
use self::syndrome::BitSyndromes;
use crate::fcs;

/// Repairs frames that fail their FCS, from their soft bits.
///
/// What it may try depends on when earlier frames came and how they fared, and on nothing else. So
/// the same frames in the same order give the same result.
#[derive(Debug, Clone, Default)]
pub struct Repairer {
    list: ListViterbi,
    viterbi: Viterbi,
    syndromes: BitSyndromes,
    credit: Credit,
    effort: Effort,
    candidates: u64,
    /// The bits of the syndrome that an experiment leaves unchecked.
    unchecked: u32,
}

impl Repairer {
    /// The further candidates that each repaired frame allows, whatever the soft bits claim. It is
    /// 0.81 × 10⁻⁷ times 2³².
    pub const CANDIDATES_PER_REPAIR: u32 = 350;

    /// A repairer that uses `isa`. All give the same results.
    pub fn new(isa: Isa) -> Self {
        Self { list: ListViterbi::new(isa), viterbi: Viterbi::new(isa), ..Self::default() }
    }

    /// Makes it check only `bits` of the FCS's 32, for experiments: wrong frames then pass often
    /// enough to be counted. The candidates stay the same.
    ///
    /// # Errors
    /// Unless `bits` is from 1 to 32.
    pub fn set_check_bits(&mut self, bits: u32) -> Result<(), Error> {
        if !(1..=u32::BITS).contains(&bits) {
            let what = "the number of checked bits";
            return Err(Error::OutOfRange { what, value: bits.into(), min: 1.0, max: 32.0 });
        }
        self.unchecked = u32::MAX.checked_shl(bits).unwrap_or(0);
        Ok(())
    }

    /// Takes each received frame in order, with the demapper's `soft_bits` and the descrambled
    /// `psdu`, and returns whether it repaired the frame, or any member of an A-MPDU.
    ///
    /// If so, `psdu` is corrected and `reception` says [what was repaired](Reception::repaired). If
    /// not, neither is touched. An MPDU that lacks its end is never repaired.
    pub fn offer(&mut self, reception: &mut Reception, soft_bits: &[Llr], psdu: &mut [u8]) -> bool {
        self.effort.advance_to(reception.time_s());
        let repaired = if reception.header().is_aggregated() {
            self.repair_aggregate(reception, soft_bits, psdu)
        } else if reception.ended_early().is_none() && !fcs::is_valid(psdu) {
            DataField::from_psdu(reception, soft_bits, psdu, &mut self.viterbi)
                .and_then(|field| self.repair_frame(field, |_| true))
                .map(|field| (field, vec![0]))
        } else {
            None
        };
        let Some((field, offsets)) = repaired else { return false };
        let Some(seed) = field.seed() else { return false };
        psdu.copy_from_slice(field.psdu());
        reception.set_repaired(&offsets, seed);
        true
    }

    /// How many candidates of its lists it has checked by the FCS, right and wrong ones.
    pub fn candidates(&self) -> u64 {
        self.candidates
    }

    /// Starts an unrelated stream: it forgets how earlier frames fared.
    pub fn restart(&mut self) {
        self.credit = Credit::default();
        self.effort = Effort::default();
        self.candidates = 0;
    }

    /// The PSDU and the seed of a frame at `time_s` that was decoded to `scrambled` from a sum of
    /// `soft_bits`, and failed. A repair counts only if its scrambled bytes `are_confirmed`.
    pub(crate) fn repair_sum(
        &mut self,
        time_s: f64,
        soft_bits: &[Llr],
        scrambled: Vec<u8>,
        are_confirmed: impl Fn(&[u8]) -> bool,
    ) -> Option<(Vec<u8>, ScramblerSeed)> {
        self.effort.advance_to(time_s);
        let field = self.repair_frame(DataField::new(soft_bits, scrambled)?, are_confirmed)?;
        Some((field.psdu().to_vec(), field.seed()?))
    }

    /// Repairs a PSDU that is one MPDU.
    fn repair_frame<'a>(
        &mut self,
        mut field: DataField<'a>,
        are_confirmed: impl Fn(&[u8]) -> bool,
    ) -> Option<DataField<'a>> {
        field.restore_service(&mut self.list)?;
        let whole = 0..field.psdu().len();
        let is_repaired =
            self.search(&mut field, whole.clone(), whole.end) && are_confirmed(field.scrambled());
        is_repaired.then(|| {
            self.credit.earn();
            field
        })
    }

    /// Looks for a path on which the bytes of the PSDU at `mpdu` pass their FCS, and takes it. It
    /// may differ from the present one from the start of `mpdu` up to `unknown_end`.
    fn search(&mut self, field: &mut DataField, mpdu: Range<usize>, unknown_end: usize) -> bool {
        if mpdu.len() <= fcs::LEN {
            return false;
        }
        let observed = syndrome::of(&field.psdu()[mpdu.clone()]);
        // Restoring SERVICE or a delimiter may have been enough.
        if observed == 0 {
            return true;
        }
        if !self.effort.allows_search() {
            return false;
        }
        let is_found = self.try_candidates(field, mpdu, unknown_end, observed);
        if !is_found {
            self.effort.waste(self.list.steps());
        }
        is_found
    }

    /// The list decoding of a [`search`](Self::search), for an MPDU with the `observed` syndrome.
    fn try_candidates(
        &mut self,
        field: &mut DataField,
        mpdu: Range<usize>,
        unknown_end: usize,
        observed: u32,
    ) -> bool {
        let (by_distance, end) = (self.syndromes.up_to(mpdu.len()), first_bit(mpdu.end));
        let syndrome_of =
            |bit: usize| (end - 1).checked_sub(bit).map_or(0, |distance| by_distance[distance]);
        let unknown = first_bit(mpdu.start)..first_bit(unknown_end);
        let Some(mut paths) = field.search(&mut self.list, unknown, syndrome_of) else {
            return false;
        };
        let (total_odds, mut tried) = (paths.total_odds(), 0);
        let is_found = likely(&mut paths, total_odds).take(self.credit.limit()).any(|path| {
            tried += 1;
            (path.syndrome ^ observed) & !self.unchecked == 0
        });
        self.credit.spend(tried);
        self.candidates += tried as u64;
        if is_found {
            field.take(&paths);
        }
        is_found
    }
}
