use crate::Error;
use crate::error::check_range;
use crate::modulation::Modulation::{self, Qam16, Qam64, Qpsk};

/// The code rates of the paper's Table 1, in 1024ths, with the constellations that LTE's table of
/// channel quality indicators gives them.
#[rustfmt::skip]
const TABLE: [(Modulation, u16); 15] = [
    (Qpsk, 78), (Qpsk, 120), (Qpsk, 193), (Qpsk, 308), (Qpsk, 449), (Qpsk, 602),
    (Qam16, 378), (Qam16, 490), (Qam16, 616),
    (Qam64, 466), (Qam64, 567), (Qam64, 666), (Qam64, 772), (Qam64, 873), (Qam64, 948),
];

/// A modulation and coding scheme, numbered from 1, the slowest, to 15.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mcs(u8);

impl Mcs {
    /// How many there are.
    pub const COUNT: usize = TABLE.len();

    /// # Errors
    /// Unless `number` is from 1 to 15.
    pub fn new(number: usize) -> Result<Self, Error> {
        check_range("the MCS", number as f64, 1.0, Self::COUNT as f64)?;
        Ok(Self(number as u8 - 1))
    }

    /// Every scheme, the slowest first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// Its number, from 1.
    pub fn number(self) -> usize {
        usize::from(self.0) + 1
    }

    /// The constellation on every subchannel.
    pub fn modulation(self) -> Modulation {
        TABLE[usize::from(self.0)].0
    }

    /// The code rate, r. Below 1/3, bits are repeated.
    pub fn code_rate(self) -> f64 {
        f64::from(TABLE[usize::from(self.0)].1) / 1024.0
    }

    /// The bits of a block that one point carries, r m.
    pub fn efficiency(self) -> f64 {
        self.code_rate() * self.modulation().bits_per_point() as f64
    }

    /// The points that carry a block of `bits`.
    pub fn points(self, bits: usize) -> usize {
        (bits as f64 / self.efficiency()).ceil() as usize
    }
}
