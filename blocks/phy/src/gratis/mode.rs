use std::fmt;

use super::signalling::Announcement;
use super::{GroupRate, Layer};
use crate::Error;
use crate::coding::{CodeRate, ScramblerSeed, TAIL_BITS};
use crate::error::choose;
use crate::ppdu::{Bandwidth, Header, Rate, SERVICE_BITS};
use crate::tx::TxVector;

/// A group rate, with a code rate for each layer.
///
/// It prints as `gr3` if both are 1/2, as `gr3-3/4` if both are 3/4, and else as `gr3-1/2-3/4`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode {
    group: GroupRate,
    rates: [Rate; 2],
}

impl Mode {
    /// The code rates that a layer may have.
    pub const CODE_RATES: [CodeRate; 2] = [CodeRate::Half, CodeRate::ThreeQuarters];

    /// # Errors
    /// Unless both are among [`CODE_RATES`](Self::CODE_RATES).
    pub fn new(group: GroupRate, base: CodeRate, upper: CodeRate) -> Result<Self, Error> {
        let rate = |layer: Layer, code_rate: CodeRate| {
            let fits = |rate: &Rate| {
                rate.modulation().bits_per_point() == group.bits(layer).len()
                    && rate.code_rate() == code_rate
            };
            let found = Rate::LEGACY.into_iter().find(fits);
            found.ok_or(Error::Conflict("a GRaTIS layer has the code rate 1/2 or 3/4"))
        };
        Ok(Self { group, rates: [rate(Layer::Base, base)?, rate(Layer::Upper, upper)?] })
    }

    /// The mode whose base and upper layer have the rates of these names. Without a name, the base
    /// layer has the code rate 1/2, and the upper layer that of the base layer.
    ///
    /// # Errors
    /// If a layer of `group` has no such rate.
    pub fn from_names(
        group: GroupRate,
        [base, upper]: [Option<&str>; 2],
        bandwidth: Bandwidth,
    ) -> Result<Self, Error> {
        let [half, punctured] = Self::CODE_RATES.map(|rate| Self::new(group, rate, rate));
        let both = [half?, punctured?];
        let code_rate = |what: &'static str, layer: Layer, name: &str| {
            let rates = both.map(|mode| mode.rate(layer));
            choose(what, name, &rates, |rate| rate.name(bandwidth)).map(Rate::code_rate)
        };
        let base = base.map_or(Ok(CodeRate::Half), |name| {
            code_rate("rate for this base layer", Layer::Base, name)
        })?;
        let upper = upper
            .map_or(Ok(base), |name| code_rate("rate for this upper layer", Layer::Upper, name))?;
        Self::new(group, base, upper)
    }

    /// All 24.
    pub fn all() -> impl Iterator<Item = Self> {
        let pairs = Self::CODE_RATES.map(|base| Self::CODE_RATES.map(|upper| (base, upper)));
        pairs.into_iter().flatten().flat_map(|(base, upper)| {
            GroupRate::ALL.iter().filter_map(move |&group| Self::new(group, base, upper).ok())
        })
    }

    /// How the layers share a point.
    pub fn group(self) -> GroupRate {
        self.group
    }

    /// The legacy rate as which `layer` is encoded and interleaved.
    pub fn rate(self, layer: Layer) -> Rate {
        self.rates[layer as usize]
    }

    /// The longest upper frame that fits in the symbols of a base frame of `base_length` bytes.
    ///
    /// # Errors
    /// If no base frame has that length.
    pub fn max_upper_length(self, base_length: usize) -> Result<usize, Error> {
        let (symbols, upper) = (Header::new(self.rates[0], base_length)?.symbols(), self.rates[1]);
        let bits = symbols * upper.data_bits_per_symbol();
        Ok((bits.saturating_sub(SERVICE_BITS + TAIL_BITS) / 8).min(Header::max_length(upper)))
    }

    /// How to send a base and an upper PSDU of these `lengths`, the first with `seed`.
    ///
    /// # Errors
    /// If no frame has such a length, or the upper one would outlast the base one.
    pub fn vectors(self, lengths: [usize; 2], seed: ScramblerSeed) -> Result<[TxVector; 2], Error> {
        let ([base_length, length], max) = (lengths, self.max_upper_length(lengths[0])?);
        if length > max {
            return Err(Error::UpperLayerLength { length, base_length, max });
        }
        let announcement = Announcement { mode: self, upper_length: length, seed };
        let vector = |layer: Layer| -> Result<TxVector, Error> {
            let vector = TxVector::new(self.rate(layer), lengths[layer as usize])?;
            Ok(TxVector {
                service: announcement.service(layer),
                layer: Some((self.group, layer)),
                ..vector.with_seed(announcement.seed(layer))
            })
        };
        Ok([vector(Layer::Base)?, vector(Layer::Upper)?])
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suffix = match self.rates.map(|rate| rate.code_rate() == CodeRate::Half) {
            [true, true] => "",
            [false, false] => "-3/4",
            [true, false] => "-1/2-3/4",
            [false, true] => "-3/4-1/2",
        };
        write!(f, "{}{suffix}", self.group)
    }
}
