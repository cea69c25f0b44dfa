//! Numbers as radio engineers type them.

use std::fmt;

/// Text that [`parse`] does not take for a number.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParseError(String);

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is not a number such as 1500, -2.5, 20e6, 2.5k, 20M or 5.18G", self.0)
    }
}

impl std::error::Error for ParseError {}

/// Reads a finite number, which may have an exponent or end in `k`, `M` or `G`.
///
/// ```
/// use airloom_formats::number::parse;
///
/// assert_eq!(parse("20M"), parse("20e6"));
/// assert_eq!(parse("5.18G"), Ok(5.18e9));
/// assert!(parse("inf").is_err());
/// ```
///
/// # Errors
/// For anything else. That includes `20m`, which could be meant as milli or as mega.
pub fn parse(text: &str) -> Result<f64, ParseError> {
    const SUFFIXES: [(char, u8); 4] = [('k', 3), ('K', 3), ('M', 6), ('G', 9)];
    // An exponent rounds once, where a product would round twice and miss 4.1M by a hair.
    let spelled_out = SUFFIXES
        .iter()
        .find_map(|&(suffix, power)| Some(format!("{}e{power}", text.strip_suffix(suffix)?)));
    let value = spelled_out.as_deref().unwrap_or(text).parse::<f64>();
    value.ok().filter(|value| value.is_finite()).ok_or_else(|| ParseError(text.to_owned()))
}

/// Prints a frequency or a rate up to its unit, which the caller adds.
///
/// ```
/// use airloom_formats::number::Hertz;
///
/// assert_eq!(format!("{}S/s", Hertz(30.72e6)), "30.72 MS/s");
/// assert_eq!(format!("{}Hz", Hertz(-20.0)), "-20 Hz");
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hertz(pub f64);

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scale, prefix) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
            .into_iter()
            .find(|&(scale, _)| self.0.abs() >= scale)
            .unwrap_or((1.0, ""));
        write!(f, "{} {prefix}", (self.0 / scale * 1e6).round() / 1e6)
    }
}
