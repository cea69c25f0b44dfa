use std::sync::LazyLock;

use super::Bandwidth;
use super::format::Format;
use crate::Error;
use crate::coding::{CodeRate, Interleaver};
use crate::error::choose;
use crate::modulation::Modulation;
use crate::ofdm::Numerology;

/// How a frame's data is modulated and coded (Tables 17-4 and 19-27).
///
/// The legacy rates are named for a 20 MHz channel. Narrower channels scale them down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rate {
    /// BPSK, rate 1/2.
    Mbps6,
    /// BPSK, rate 3/4.
    Mbps9,
    /// QPSK, rate 1/2.
    Mbps12,
    /// QPSK, rate 3/4.
    Mbps18,
    /// 16-QAM, rate 1/2.
    Mbps24,
    /// 16-QAM, rate 3/4.
    Mbps36,
    /// 64-QAM, rate 2/3.
    Mbps48,
    /// 64-QAM, rate 3/4.
    Mbps54,
    /// An 802.11n HT-mixed frame with one stream.
    Ht(Mcs, GuardInterval),
}

/// An 802.11n modulation and coding scheme for one stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Mcs {
    /// BPSK, rate 1/2.
    Mcs0,
    /// QPSK, rate 1/2.
    Mcs1,
    /// QPSK, rate 3/4.
    Mcs2,
    /// 16-QAM, rate 1/2.
    Mcs3,
    /// 16-QAM, rate 3/4.
    Mcs4,
    /// 64-QAM, rate 2/3.
    Mcs5,
    /// 64-QAM, rate 3/4.
    Mcs6,
    /// 64-QAM, rate 5/6.
    Mcs7,
}

impl Mcs {
    /// Every scheme, in the order of their indices.
    pub const ALL: &[Self] = &[
        Self::Mcs0,
        Self::Mcs1,
        Self::Mcs2,
        Self::Mcs3,
        Self::Mcs4,
        Self::Mcs5,
        Self::Mcs6,
        Self::Mcs7,
    ];

    /// The number that the standard gives it.
    pub const fn index(self) -> u8 {
        self as u8
    }
}

/// The length of the cyclic prefix of the data symbols.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum GuardInterval {
    /// 16 samples.
    Long,
    /// 8 samples.
    Short,
}

impl GuardInterval {
    pub(crate) const fn samples(self) -> usize {
        match self {
            Self::Long => 16,
            Self::Short => 8,
        }
    }
}

/// A pattern for the eight legacy rates. Unlike `_`, it lets the compiler point out every `match`
/// that a new rate has to be added to.
macro_rules! legacy {
    () => {
        Rate::Mbps6
            | Rate::Mbps9
            | Rate::Mbps12
            | Rate::Mbps18
            | Rate::Mbps24
            | Rate::Mbps36
            | Rate::Mbps48
            | Rate::Mbps54
    };
}

impl Rate {
    /// The eight legacy rates, the slowest first.
    pub const LEGACY: [Self; 8] = [
        Self::Mbps6,
        Self::Mbps9,
        Self::Mbps12,
        Self::Mbps18,
        Self::Mbps24,
        Self::Mbps36,
        Self::Mbps48,
        Self::Mbps54,
    ];

    /// The legacy rates, then the HT rates with the long and with the short guard interval.
    pub fn all() -> impl Iterator<Item = Self> {
        let ht = |guard| Mcs::ALL.iter().map(move |&mcs| Self::Ht(mcs, guard));
        Self::LEGACY.into_iter().chain(ht(GuardInterval::Long)).chain(ht(GuardInterval::Short))
    }

    /// The rate that [`name`](Self::name) calls `name` in a channel of `bandwidth`.
    pub fn from_name(name: &str, bandwidth: Bandwidth) -> Result<Self, Error> {
        let rates: Vec<Self> =
            Self::all().filter(|rate| !rate.is_ht() || bandwidth == Bandwidth::Mhz20).collect();
        choose("rate", name, &rates, |rate| rate.name(bandwidth))
    }

    /// Megabits per second such as `54` or `4.5`, or `mcs7`, or `mcs7-sgi`.
    pub fn name(self, bandwidth: Bandwidth) -> String {
        match self {
            Self::Ht(mcs, GuardInterval::Long) => format!("mcs{}", mcs.index()),
            Self::Ht(mcs, GuardInterval::Short) => format!("mcs{}-sgi", mcs.index()),
            legacy!() => self.mbps(bandwidth).to_string(),
        }
    }

    /// The data rate in megabits per second.
    pub fn mbps(self, bandwidth: Bandwidth) -> f64 {
        self.data_bits_per_symbol() as f64 * (bandwidth.hz() / 1e6)
            / self.numerology().symbol_len() as f64
    }

    /// Whether this is an 802.11n rate.
    pub const fn is_ht(self) -> bool {
        matches!(self, Self::Ht(..))
    }

    /// Its place in [`LEGACY`](Self::LEGACY), unless it is an 802.11n rate.
    ///
    /// ```
    /// use airloom_phy::ppdu::{GuardInterval, Mcs, Rate};
    ///
    /// assert_eq!(Rate::Mbps12.legacy_index(), Some(2));
    /// assert_eq!(Rate::Ht(Mcs::Mcs0, GuardInterval::Long).legacy_index(), None);
    /// ```
    pub fn legacy_index(self) -> Option<usize> {
        Self::LEGACY.iter().position(|&rate| rate == self)
    }

    /// The constellation on each data subcarrier.
    pub const fn modulation(self) -> Modulation {
        self.scheme().0
    }

    /// The rate of the convolutional code.
    pub const fn code_rate(self) -> CodeRate {
        self.scheme().1
    }

    const fn scheme(self) -> (Modulation, CodeRate) {
        match self {
            Self::Mbps6 | Self::Ht(Mcs::Mcs0, _) => (Modulation::Bpsk, CodeRate::Half),
            Self::Mbps9 => (Modulation::Bpsk, CodeRate::ThreeQuarters),
            Self::Mbps12 | Self::Ht(Mcs::Mcs1, _) => (Modulation::Qpsk, CodeRate::Half),
            Self::Mbps18 | Self::Ht(Mcs::Mcs2, _) => (Modulation::Qpsk, CodeRate::ThreeQuarters),
            Self::Mbps24 | Self::Ht(Mcs::Mcs3, _) => (Modulation::Qam16, CodeRate::Half),
            Self::Mbps36 | Self::Ht(Mcs::Mcs4, _) => (Modulation::Qam16, CodeRate::ThreeQuarters),
            Self::Mbps48 | Self::Ht(Mcs::Mcs5, _) => (Modulation::Qam64, CodeRate::TwoThirds),
            Self::Mbps54 | Self::Ht(Mcs::Mcs6, _) => (Modulation::Qam64, CodeRate::ThreeQuarters),
            Self::Ht(Mcs::Mcs7, _) => (Modulation::Qam64, CodeRate::FiveSixths),
        }
    }

    /// The PPDU format that carries this rate.
    pub(crate) const fn format(self) -> &'static Format {
        match self {
            legacy!() => Format::NON_HT,
            Self::Ht(..) => Format::HT_MIXED,
        }
    }

    /// The subcarriers and the guard interval of the data symbols (Tables 17-5 and 19-6).
    pub fn numerology(self) -> &'static Numerology {
        let guard = match self {
            legacy!() => GuardInterval::Long,
            Self::Ht(_, guard) => guard,
        };
        self.format().tone_plan.numerology(guard)
    }

    /// The interleaver of the data symbols.
    pub fn interleaver(self) -> &'static Interleaver {
        static INTERLEAVERS: LazyLock<Vec<Interleaver>> = LazyLock::new(|| {
            let interleaver = |rate: Rate| {
                Interleaver::new(
                    rate.points_per_symbol(),
                    rate.modulation().bits_per_point(),
                    rate.format().tone_plan.interleaver_columns(),
                )
                .expect("the standard's columns divide its subcarriers")
            };
            Rate::all().map(interleaver).collect()
        });
        &INTERLEAVERS[self.ordinal()]
    }

    /// The data subcarriers of a symbol, N_SD.
    pub fn points_per_symbol(self) -> usize {
        self.numerology().data_subcarriers().len()
    }

    /// N_CBPS.
    pub fn coded_bits_per_symbol(self) -> usize {
        self.points_per_symbol() * self.modulation().bits_per_point()
    }

    /// N_DBPS.
    pub fn data_bits_per_symbol(self) -> usize {
        self.code_rate().data_bits(self.coded_bits_per_symbol())
    }

    /// Its place in [`all`](Self::all), for tables with a row per rate.
    pub(crate) fn ordinal(self) -> usize {
        Self::all().take_while(|&rate| rate != self).count()
    }
}
