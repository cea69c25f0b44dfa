//! Numbers within limits, for the options.

use std::ops::RangeInclusive;

use airloom_formats::number::parse;

/// Reads a number within `range`.
pub fn within(text: &str, range: RangeInclusive<f64>) -> anyhow::Result<f64> {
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
pub fn whole<const MIN: u64, const MAX: u64>(text: &str) -> anyhow::Result<u64> {
    let value = within(text, MIN as f64..=MAX as f64)?;
    anyhow::ensure!(value.fract() == 0.0, "{text} is not a whole number");
    Ok(value as u64)
}
