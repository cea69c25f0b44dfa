//! How a frame tells of its upper layer: in the two SERVICE fields, lowest bit first.
//!
//! ```text
//! base   0 0 0 0 0 0 0 | group rate (3) | upper code is 3/4 | low half of the CRC-8 | 1
//! upper  length (12)                                        | high half of the CRC-8
//! ```
//!
//! The upper layer needs no zeros to find its scrambler seed, which is the one after the base
//! layer's. So it has no more bits than an ordinary frame, and two frames of one length fit each
//! other wherever the layers have the same rate.

use super::{GroupRate, Layer, Mode};
use crate::coding::{CodeRate, ScramblerSeed, crc8};
use crate::ppdu::Rate;

const MODE_SHIFT: u16 = 7;
const CHECK_SHIFT: u16 = 11;
const MARK: u16 = 1 << 15;
const LENGTH_BITS: u16 = 12;

/// What the two fields say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Announcement {
    pub mode: Mode,
    pub upper_length: usize,
    /// That of the base layer.
    pub seed: ScramblerSeed,
}

impl Announcement {
    /// What the base layer's field claims, as it is decoded. The upper layer's length is left at 0.
    pub fn from_base(rate: Rate, scrambled: [u8; 2]) -> Option<Self> {
        let seed = ScramblerSeed::from_first_byte(scrambled[0])?;
        let service = Some(descramble(scrambled, seed)).filter(|service| service & MARK != 0)?;
        let code = service >> MODE_SHIFT;
        let group = *GroupRate::ALL.iter().find(|&&group| group as u16 == code & 0b111)?;
        let mode = Mode::new(group, rate.code_rate(), Mode::CODE_RATES[usize::from(code >> 3 & 1)]);
        let mode = mode.ok().filter(|mode| mode.rate(Layer::Base) == rate)?;
        Some(Self { mode, upper_length: 0, seed })
    }

    /// The whole announcement, if the fields of both layers bear each other out.
    pub fn confirmed(self, scrambled: [[u8; 2]; 2]) -> Option<Self> {
        let heard =
            Layer::BOTH.map(|layer| descramble(scrambled[layer as usize], self.seed(layer)));
        let whole = Self { upper_length: usize::from(heard[1] % (1 << LENGTH_BITS)), ..self };
        (Layer::BOTH.map(|layer| whole.service(layer)) == heard).then_some(whole)
    }

    pub fn seed(self, layer: Layer) -> ScramblerSeed {
        match layer {
            Layer::Base => self.seed,
            Layer::Upper => self.seed.successor(),
        }
    }

    /// The field of `layer` before scrambling.
    pub fn service(self, layer: Layer) -> u16 {
        let is_punctured = self.mode.rate(Layer::Upper).code_rate() != CodeRate::Half;
        let (code, length) =
            (self.mode.group() as u16 | u16::from(is_punctured) << 3, self.upper_length as u16);
        let check = u16::from(crc8((code << LENGTH_BITS | length).into(), 16));
        match layer {
            Layer::Base => code << MODE_SHIFT | (check & 0xF) << CHECK_SHIFT | MARK,
            Layer::Upper => length | (check >> 4) << LENGTH_BITS,
        }
    }
}

/// The coded bits of the symbols after the upper frame. Constant ones would look like a turn of the
/// channel, and these also prove that the layer is there.
pub(crate) fn filler(seed: ScramblerSeed) -> impl Iterator<Item = u8> {
    seed.sequence()
}

fn descramble(mut field: [u8; 2], seed: ScramblerSeed) -> u16 {
    seed.apply(&mut field);
    u16::from_le_bytes(field)
}
