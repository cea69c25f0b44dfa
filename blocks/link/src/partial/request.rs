//! The partial ACK.

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::Rate;

/// What a receiver asks for after a frame has failed.
///
/// The frame's MAC header may be damaged, so the frame goes by its length and its scrambler seed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The length of the frame.
    pub length: u16,
    /// Its scrambler seed.
    pub seed: ScramblerSeed,
    /// The number of this request for it, from 1 to [`MAX_ROUND`](Self::MAX_ROUND).
    pub round: u8,
    /// The rate of the answer, a legacy one. Of a partial answer, only its modulation counts.
    pub rate: Rate,
    /// Bit n asks for the nth data subcarrier of the frame's own transmission, in every round.
    /// With none set, the whole frame is to be sent afresh.
    pub subcarriers: u64,
}

impl Request {
    /// The length of a request on the air.
    pub const LEN: usize = 10;
    /// The last round.
    pub const MAX_ROUND: u8 = 15;

    /// Two bytes of length, the seed, four bits each of round and rate, and six bytes of bitmap.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let rate = self.rate.legacy_index().unwrap_or(0) as u8;
        let ([low, high], [a, b, c, d, e, f, ..]) =
            (self.length.to_le_bytes(), self.subcarriers.to_le_bytes());
        [low, high, self.seed.get(), self.round << 4 | rate, a, b, c, d, e, f]
    }

    /// The inverse, unless the seed, the round or the rate is out of range.
    pub fn from_bytes([low, high, seed, both, a, b, c, d, e, f]: [u8; Self::LEN]) -> Option<Self> {
        Some(Self {
            length: u16::from_le_bytes([low, high]),
            seed: ScramblerSeed::new(seed).ok()?,
            round: Some(both >> 4).filter(|&round| round > 0)?,
            rate: *Rate::LEGACY.get(usize::from(both & 0xF))?,
            subcarriers: u64::from_le_bytes([a, b, c, d, e, f, 0, 0]),
        })
    }

    /// Whether each subcarrier is asked for.
    pub(crate) fn chosen(&self) -> Vec<bool> {
        (0..self.rate.points_per_symbol()).map(|index| self.subcarriers >> index & 1 == 1).collect()
    }
}
