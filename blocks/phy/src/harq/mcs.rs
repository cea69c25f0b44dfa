use crate::Error;
use crate::error::check_range;
use crate::modulation::Modulation::{self, Qam16, Qam64, Qpsk};

/// The constellations of the paper's Table 1.
const MODULATIONS: [Modulation; 3] = [Qpsk, Qam16, Qam64];
/// Its code rates, in 1024ths. They are those of LTE's channel quality indicators.
const CODE_RATES: [u16; 15] =
    [78, 120, 193, 308, 378, 449, 466, 490, 567, 602, 616, 666, 772, 873, 948];

/// A modulation and coding scheme: any of three constellations with any of 15 code rates.
///
/// Numbers 1 to 15 are QPSK, 16 to 30 are 16-QAM and 31 to 45 are 64-QAM. Within each, the code
/// rate rises from 78/1024 to 948/1024. So 1 is the slowest scheme and 45 the fastest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mcs(u8);

impl Mcs {
    /// How many there are.
    pub const COUNT: usize = MODULATIONS.len() * CODE_RATES.len();

    /// # Errors
    /// Unless `number` is from 1 to 45.
    pub fn new(number: usize) -> Result<Self, Error> {
        check_range("the MCS", number as f64, 1.0, Self::COUNT as f64)?;
        Ok(Self(number as u8 - 1))
    }

    /// Every scheme, in the order of their numbers.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// Its number, from 1.
    pub fn number(self) -> usize {
        usize::from(self.0) + 1
    }

    /// The constellation on every subchannel.
    pub fn modulation(self) -> Modulation {
        MODULATIONS[usize::from(self.0) / CODE_RATES.len()]
    }

    /// The code rate, r. Below 1/3, bits are repeated.
    pub fn code_rate(self) -> f64 {
        f64::from(CODE_RATES[usize::from(self.0) % CODE_RATES.len()]) / 1024.0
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
