//! The repair of an A-MPDU, one member at a time.
//!
//! Members that pass their FCS and valid delimiters are known. They fix the encoder's state at both
//! ends of a member that fails, so each has a search of its own, and the errors of one cost the
//! others nothing.

use std::ops::Range;

use airloom_phy::Llr;
use airloom_phy::rx::Reception;

use super::Repairer;
use super::data_field::{DataField, MARGIN};
use crate::ampdu::{self, DELIMITER_LEN, announced_len};
use crate::fcs;

impl Repairer {
    /// The corrected field and the offsets of the repaired members, if there are any.
    pub(super) fn repair_aggregate<'a>(
        &mut self,
        reception: &Reception,
        soft_bits: &'a [Llr],
        psdu: &[u8],
    ) -> Option<(DataField<'a>, Vec<usize>)> {
        // A PSDU that ended early has no tail, so its last byte must serve as one.
        let end = psdu.len().saturating_sub(reception.ended_early().map_or(0, |_| 1));
        let gaps = gaps(psdu, end);
        let has_no_good_member = *gaps.first()? == (0..end);
        let mut field = DataField::from_psdu(reception, soft_bits, psdu, &mut self.viterbi)?;
        if has_no_good_member {
            field.restore_service(&mut self.list)?;
        }
        let mut offsets = Vec::new();
        for gap in gaps {
            self.repair_members(&mut field, gap, &mut offsets);
        }
        (!offsets.is_empty()).then_some((field, offsets))
    }

    /// Follows the delimiters through the `unknown` bytes, and appends the offset of each member
    /// that it repairs.
    fn repair_members(
        &mut self,
        field: &mut DataField,
        mut unknown: Range<usize>,
        offsets: &mut Vec<usize>,
    ) {
        let mut position = unknown.start.next_multiple_of(DELIMITER_LEN);
        let mut announced = field.restore_delimiter(&mut self.list, position, unknown.clone());
        while position < unknown.end {
            unknown.start = position + DELIMITER_LEN;
            let Some(len) = announced else {
                // Nothing says where the next delimiter lies, so only an intact one can be found.
                position = unknown.start;
                announced = field.delimiter(position, unknown.end);
                continue;
            };
            let mpdu = unknown.start..unknown.start + len;
            position = mpdu.end.next_multiple_of(DELIMITER_LEN);
            // A member can be good already, if only its delimiter or SERVICE was wrong.
            if fcs::is_valid(&field.psdu()[mpdu.clone()]) {
                unknown.start = mpdu.end;
            }
            announced = field.restore_delimiter(&mut self.list, position, unknown.clone());
            let unknown_end = unknown.end.min(position + announced.map_or(MARGIN, |_| 0));
            if self.search(field, mpdu.clone(), unknown_end) {
                self.credit.earn();
                offsets.push(mpdu.start);
            }
        }
    }
}

/// The stretches of the first `end` bytes that lie between good members, and hold more than padding.
fn gaps(psdu: &[u8], end: usize) -> Vec<Range<usize>> {
    let good = ampdu::subframes(psdu).filter(|subframe| subframe.fcs_ok);
    let known = good.map(|good| good.offset - DELIMITER_LEN..good.offset + good.mpdu.len());
    let mut start = 0;
    let gaps = known
        .chain(std::iter::once(end..end))
        .map(|known| std::mem::replace(&mut start, known.end)..known.start);
    let has_content = |gap: &Range<usize>| {
        let aligned = psdu.get(gap.start.next_multiple_of(DELIMITER_LEN)..gap.end);
        let (words, _) = aligned.unwrap_or_default().as_chunks();
        words.iter().any(|&word| announced_len(word) != Some(0))
    };
    gaps.filter(has_content).collect()
}
