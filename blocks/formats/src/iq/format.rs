//! The table of sample formats and their names.

use std::fmt;
use std::str::FromStr;

use crate::text::excerpt;

/// How a complex sample is stored: I, then Q. Little-endian unless the name ends in `Be`.
///
/// It parses from its own names (`cs16`, `cs16_be`), SigMF's (`ci16_le`), UHD's (`sc16`, `fc32`)
/// and NumPy's (`complex64`), in any case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleFormat {
    /// 32-bit floats, as from GNU Radio.
    Cf32,
    /// 64-bit floats.
    Cf64,
    /// Signed bytes, as from a HackRF.
    Cs8,
    /// Signed 16-bit integers, as from a USRP.
    Cs16,
    /// Signed 24-bit integers in three bytes, as in some WAV files.
    Cs24,
    /// Signed 32-bit integers.
    Cs32,
    /// Unsigned bytes with zero at 128, as from an RTL-SDR.
    Cu8,
    /// Unsigned 16-bit integers with zero at 2^15.
    Cu16,
    /// Unsigned 32-bit integers with zero at 2^31.
    Cu32,
    /// Big-endian 32-bit floats.
    Cf32Be,
    /// Big-endian 64-bit floats.
    Cf64Be,
    /// Big-endian signed 16-bit integers.
    Cs16Be,
    /// Big-endian signed 32-bit integers.
    Cs32Be,
    /// Big-endian unsigned 16-bit integers.
    Cu16Be,
    /// Big-endian unsigned 32-bit integers.
    Cu32Be,
}

/// The kind of number, by the letter that NumPy and SigMF give it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Number {
    Float,
    Signed,
    Unsigned,
}

/// How I or Q alone is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Component {
    pub number: Number,
    pub bytes: usize,
    pub big_endian: bool,
}

/// Each format with its kind of number, bytes per component and whether it is big-endian.
const TABLE: [(SampleFormat, Number, usize, bool); 15] = [
    (SampleFormat::Cf32, Number::Float, 4, false),
    (SampleFormat::Cf64, Number::Float, 8, false),
    (SampleFormat::Cs8, Number::Signed, 1, false),
    (SampleFormat::Cs16, Number::Signed, 2, false),
    (SampleFormat::Cs24, Number::Signed, 3, false),
    (SampleFormat::Cs32, Number::Signed, 4, false),
    (SampleFormat::Cu8, Number::Unsigned, 1, false),
    (SampleFormat::Cu16, Number::Unsigned, 2, false),
    (SampleFormat::Cu32, Number::Unsigned, 4, false),
    (SampleFormat::Cf32Be, Number::Float, 4, true),
    (SampleFormat::Cf64Be, Number::Float, 8, true),
    (SampleFormat::Cs16Be, Number::Signed, 2, true),
    (SampleFormat::Cs32Be, Number::Signed, 4, true),
    (SampleFormat::Cu16Be, Number::Unsigned, 2, true),
    (SampleFormat::Cu32Be, Number::Unsigned, 4, true),
];

impl SampleFormat {
    /// The size of one complex sample.
    pub fn bytes_per_sample(self) -> usize {
        2 * self.component().bytes
    }

    /// Whether the samples are floats, which have no full scale to clip at.
    pub fn is_float(self) -> bool {
        self.component().number == Number::Float
    }

    pub(super) fn component(self) -> Component {
        let (_, number, bytes, big_endian) = TABLE[self as usize];
        Component { number, bytes, big_endian }
    }

    pub(super) fn of(number: Number, bytes: usize, big_endian: bool) -> Option<Self> {
        let wanted = (number, bytes, big_endian && bytes > 1);
        TABLE.iter().find(|row| (row.1, row.2, row.3) == wanted).map(|row| row.0)
    }

    /// The value of `core:datatype`. SigMF has no 24-bit type.
    pub(crate) fn sigmf_name(self) -> Option<String> {
        let Component { number, bytes, big_endian } = self.component();
        let order = match (bytes, big_endian) {
            (3, _) => return None,
            (1, _) => "",
            (_, false) => "_le",
            (_, true) => "_be",
        };
        Some(format!("c{}{}{order}", number.letter(), 8 * bytes))
    }

    /// Whether a name such as `rf32_le` or `s16` is that of a real-valued type.
    pub(crate) fn is_real_name(name: &str) -> bool {
        let name = name.trim().to_ascii_lowercase();
        format!("c{}", name.strip_prefix('r').unwrap_or(&name)).parse::<Self>().is_ok()
    }
}

impl Number {
    pub fn letter(self) -> char {
        match self {
            Self::Float => 'f',
            Self::Signed => 'i',
            Self::Unsigned => 'u',
        }
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Component { number, bytes, big_endian } = self.component();
        let letter = if number == Number::Signed { 's' } else { number.letter() };
        formatter.pad(&format!("c{letter}{}{}", 8 * bytes, if big_endian { "_be" } else { "" }))
    }
}

/// Text that names no [`SampleFormat`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "{name:?} is {}; use cf32, cf64, cs8, cs16, cs24, cs32, cu8, cu16 or cu32, \
     with _be at the end for big-endian",
    if SampleFormat::is_real_name(name) { "real-valued, not complex" } else { "not a sample format" }
)]
pub struct ParseFormatError {
    name: String,
}

impl FromStr for SampleFormat {
    type Err = ParseFormatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse(&text.trim().to_ascii_lowercase())
            .ok_or_else(|| ParseFormatError { name: excerpt(text) })
    }
}

fn parse(name: &str) -> Option<SampleFormat> {
    match name {
        "cfile" | "complex64" => return Some(SampleFormat::Cf32),
        "complex128" => return Some(SampleFormat::Cf64),
        _ => {}
    }
    let (kind, rest) = name.split_at_checked(2)?;
    let number = match kind {
        "cf" | "fc" => Number::Float,
        "cs" | "sc" | "ci" => Number::Signed,
        "cu" | "uc" => Number::Unsigned,
        _ => return None,
    };
    let (bits, order) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let big_endian = match order {
        "" | "le" | "_le" => false,
        "be" | "_be" => true,
        _ => return None,
    };
    let bits = bits.parse::<usize>().ok().filter(|bits| bits.is_multiple_of(8))?;
    SampleFormat::of(number, bits / 8, big_endian)
}
