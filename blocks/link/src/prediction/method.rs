use std::fmt;
use std::num::NonZeroU8;
use std::str::FromStr;

use airloom_phy::Error;

/// A way to predict loss.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// `aesm`: κESM and eq. 21, read on the error curve of the lowest code rate so far.
    #[default]
    AlphaEsm,
    /// `aesm-eq22`: the same with the recursion in place of eq. 21. That overrates short rounds
    /// after a long one, so at a low SNR a controller sends too many of them.
    AlphaEsmRecursion,
    /// `aesm-eq25`: the recursion, read on the curve of the latest code rate, as eq. 25 has it.
    AlphaEsmLatestRate,
    /// `h-eesm`: the sum of each round's EESM. It holds only while the MCS stays the same.
    Eesm,
    /// `h-eesm:BETA`: the same with one linear β for every MCS, to show what calibration is worth.
    EesmFixedBeta(NonZeroU8),
    /// `h-miesm`: the sum of each round's MIESM.
    Miesm,
}

impl Method {
    /// Those whose name takes no number.
    const PLAIN: [Self; 5] = [
        Self::AlphaEsm,
        Self::AlphaEsmRecursion,
        Self::AlphaEsmLatestRate,
        Self::Eesm,
        Self::Miesm,
    ];

    /// Whether it can follow a packet whose MCS changes between rounds.
    pub fn allows_change(self) -> bool {
        matches!(self, Self::AlphaEsm | Self::AlphaEsmRecursion | Self::AlphaEsmLatestRate)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlphaEsm => f.pad("aesm"),
            Self::AlphaEsmRecursion => f.pad("aesm-eq22"),
            Self::AlphaEsmLatestRate => f.pad("aesm-eq25"),
            Self::Eesm => f.pad("h-eesm"),
            Self::EesmFixedBeta(beta) => f.pad(&format!("h-eesm:{beta}")),
            Self::Miesm => f.pad("h-miesm"),
        }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let method = match name.strip_prefix("h-eesm:") {
            Some(beta) => beta.parse().ok().map(Self::EesmFixedBeta),
            None => Self::PLAIN.into_iter().find(|method| method.to_string() == name),
        };
        method.ok_or_else(|| Error::UnknownName {
            what: "scheme",
            name: name.to_owned(),
            choices: Self::PLAIN.map(|method| method.to_string()).join(", ")
                + ", h-eesm:BETA with a whole BETA from 1 to 255",
        })
    }
}
