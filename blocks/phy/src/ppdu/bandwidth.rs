use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::error::choose;

/// The width of a channel, which is also the rate of its samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bandwidth {
    /// 20 MHz, as in 802.11a, g and n.
    #[default]
    Mhz20,
    /// 10 MHz, at half the clock, as in 802.11p.
    Mhz10,
    /// 5 MHz, at a quarter of the clock.
    Mhz5,
}

impl Bandwidth {
    /// Every width, the widest first.
    pub const ALL: &[Self] = &[Self::Mhz20, Self::Mhz10, Self::Mhz5];

    /// The width in hertz.
    pub const fn hz(self) -> f64 {
        match self {
            Self::Mhz20 => 20e6,
            Self::Mhz10 => 10e6,
            Self::Mhz5 => 5e6,
        }
    }
}

impl FromStr for Bandwidth {
    type Err = Error;

    /// Reads `20`, `10` or `5`.
    fn from_str(mhz: &str) -> Result<Self, Error> {
        choose("bandwidth in MHz", mhz, Self::ALL, |width| (width.hz() / 1e6).to_string())
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} MHz", self.hz() / 1e6)
    }
}
