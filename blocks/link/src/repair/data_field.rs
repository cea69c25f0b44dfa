//! The DATA field of a frame as a path through the code, and the parts of it that have a known form.

use std::ops::Range;

use airloom_phy::Llr;
use airloom_phy::coding::{ListViterbi, Paths, ScramblerSeed, TAIL_BITS, Viterbi};
use airloom_phy::ppdu::SERVICE_BITS;
use airloom_phy::rx::Reception;

use crate::ampdu::{DELIMITER_LEN, announced_len};
use crate::fcs;

const SERVICE_LEN: usize = SERVICE_BITS / 8;
/// The bits of SERVICE that give the seed. The rest are zero before scrambling.
const SEED_MASK: u8 = 0x7f;
/// The bytes that an error event is taken to reach beyond a field.
pub(super) const MARGIN: usize = 12;
/// A field is left as it was decoded if no path this likely gives it its form. A legacy receiver
/// thus keeps the SERVICE of a GRaTIS frame, which is not zero.
const MIN_ODDS: f32 = 1e-4;

/// The number of the first bit of a byte of the PSDU.
pub(super) fn first_bit(offset: usize) -> usize {
    SERVICE_BITS + 8 * offset
}

/// SERVICE, the PSDU and a byte for the tail.
pub(super) struct DataField<'a> {
    soft_bits: &'a [Llr],
    scrambled: Vec<u8>,
    descrambled: Vec<u8>,
}

impl<'a> DataField<'a> {
    /// From the decoder's output for a whole frame. `None` if that has no room for an MPDU.
    pub fn new(soft_bits: &'a [Llr], scrambled: Vec<u8>) -> Option<Self> {
        if scrambled.len() <= SERVICE_LEN + fcs::LEN + 1 {
            return None;
        }
        let mut field = Self { soft_bits, scrambled, descrambled: Vec::new() };
        field.descramble();
        Some(field)
    }

    /// From the descrambler's output. That lacks SERVICE, which is decoded again.
    pub fn from_psdu(
        reception: &Reception,
        soft_bits: &'a [Llr],
        psdu: &[u8],
        viterbi: &mut Viterbi,
    ) -> Option<Self> {
        let mut scrambled = [&[0; SERVICE_LEN], psdu, &[0]].concat();
        if let Some(seed) = reception.scrambler_seed() {
            seed.apply(&mut scrambled[..SERVICE_LEN + psdu.len()]);
        }
        // An erased tail lets the path end in any state.
        let head = &soft_bits[..soft_bits.len().min(2 * first_bit(MARGIN))];
        let mut decoded = Vec::new();
        viterbi
            .decode(&[head, &[Llr::ERASED; 2 * (SERVICE_BITS + TAIL_BITS)]].concat(), &mut decoded);
        scrambled[0] = (scrambled[0] & SEED_MASK) | (decoded[0] & !SEED_MASK);
        scrambled[1] = decoded[1];
        Self::new(soft_bits, scrambled)
    }

    pub fn scrambled(&self) -> &[u8] {
        &self.scrambled
    }

    pub fn seed(&self) -> Option<ScramblerSeed> {
        ScramblerSeed::from_first_byte(self.scrambled[0])
    }

    pub fn psdu(&self) -> &[u8] {
        &self.descrambled[SERVICE_LEN..self.descrambled.len() - 1]
    }

    /// The other paths, as [`ListViterbi::search`] gives them.
    pub fn search<'l, F: Fn(usize) -> u32>(
        &self,
        list: &'l mut ListViterbi,
        unknown: Range<usize>,
        syndrome_of: F,
    ) -> Option<Paths<'l, F>> {
        list.search(self.soft_bits, &self.scrambled, unknown, syndrome_of)
    }

    /// Changes to the path that was listed last. It must keep the seed.
    pub fn take<F: Fn(usize) -> u32>(&mut self, paths: &Paths<'_, F>) {
        paths.apply(&mut self.scrambled);
        paths.apply(&mut self.descrambled);
    }

    /// Changes to the likeliest path whose SERVICE is a scrambled zero, if one is near. It is
    /// `None` if the frame is left with no seed.
    pub fn restore_service(&mut self, list: &mut ListViterbi) -> Option<ScramblerSeed> {
        let decoded = u16::from_le_bytes([self.scrambled[0], self.scrambled[1]]);
        let is_valid = |flips: u32| {
            let mut service = (decoded ^ flips as u16).to_le_bytes();
            let seed = ScramblerSeed::from_first_byte(service[0]);
            seed.inspect(|seed| seed.apply(&mut service)).is_some() && service == [0; SERVICE_LEN]
        };
        if !is_valid(0) {
            self.restore(list, 0, 0..first_bit(MARGIN.min(self.psdu().len())), is_valid);
            self.descramble();
        }
        self.seed()
    }

    /// The length that the delimiter at `offset` announces, if it is valid and its MPDU lies within
    /// the PSDU's first `end` bytes.
    pub fn delimiter(&self, offset: usize, end: usize) -> Option<usize> {
        self.flipped_delimiter(offset, end)(0)
    }

    /// As [`delimiter`](Self::delimiter), but it first changes to the likeliest path that has one
    /// there, if one is near. Only the `unknown` bytes may change, and the MPDU must end within them.
    pub fn restore_delimiter(
        &mut self,
        list: &mut ListViterbi,
        offset: usize,
        unknown: Range<usize>,
    ) -> Option<usize> {
        let len_with = self.flipped_delimiter(offset, unknown.end);
        if len_with(0).is_none() && offset + DELIMITER_LEN <= unknown.end {
            let start = unknown.start.max(offset.saturating_sub(MARGIN));
            let end = unknown.end.min(offset + DELIMITER_LEN + MARGIN);
            let is_valid = |flips: u32| len_with(flips).is_some();
            self.restore(list, first_bit(offset), first_bit(start)..first_bit(end), is_valid);
        }
        self.delimiter(offset, unknown.end)
    }

    /// What [`delimiter`](Self::delimiter) would give with some of the 32 bits flipped.
    fn flipped_delimiter(
        &self,
        offset: usize,
        end: usize,
    ) -> impl Fn(u32) -> Option<usize> + use<> {
        let bytes = self.psdu().get(offset..end).and_then(<[u8]>::first_chunk);
        let word = bytes.copied().map(u32::from_le_bytes);
        move |flips| {
            announced_len((word? ^ flips).to_le_bytes())
                .filter(|len| offset + DELIMITER_LEN + len <= end)
        }
    }

    /// Changes to the first path whose flips of the 32 bits from `field_start` on are valid.
    fn restore(
        &mut self,
        list: &mut ListViterbi,
        field_start: usize,
        unknown: Range<usize>,
        is_valid: impl Fn(u32) -> bool,
    ) {
        let flip_of = |bit: usize| {
            let place = bit.checked_sub(field_start);
            place.and_then(|place| 1_u32.checked_shl(place as u32)).unwrap_or(0)
        };
        let Some(mut paths) = self.search(list, unknown, flip_of) else { return };
        let mut near = paths.by_ref().take_while(|path| path.odds >= MIN_ODDS);
        if near.any(|path| is_valid(path.syndrome)) {
            self.take(&paths);
        }
    }

    fn descramble(&mut self) {
        self.descrambled.clone_from(&self.scrambled);
        if let Some(seed) = self.seed() {
            seed.apply(&mut self.descrambled);
        }
    }
}
