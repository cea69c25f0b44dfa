//! Numbers as radio engineers type them.

use std::fmt;
use std::ops::RangeInclusive;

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
/// use airloom_sim::number::parse;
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

/// Reads a number within `range`.
pub(crate) fn within(text: &str, range: RangeInclusive<f64>) -> anyhow::Result<f64> {
    let value = parse(text)?;
    anyhow::ensure!(
        range.contains(&value),
        "{text} is not from {} to {}",
        range.start(),
        range.end()
    );
    // Adding zero turns -0 into 0.
    Ok(value + 0.0)
}

/// Reads a whole number from `MIN` to `MAX`, which is at most 2^53.
pub(crate) fn whole<const MIN: u64, const MAX: u64>(text: &str) -> anyhow::Result<u64> {
    let value = within(text, MIN as f64..=MAX as f64)?;
    anyhow::ensure!(value.fract() == 0.0, "{text} is not a whole number");
    Ok(value as u64)
}
