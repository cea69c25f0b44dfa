//! The values along a study's axis.

use std::ops::RangeInclusive;

use airloom_formats::number;
use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::limits;

const MAX_VALUES: usize = 1000;
/// Values are rounded to one over this, so that three steps of 0.1 make 0.3.
const RESOLUTION: f64 = 1e6;

/// Distinct values in rising order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sweep(Vec<f64>);

impl Sweep {
    /// Reads SNRs in decibels.
    pub fn snr_db(text: &str) -> Result<Self> {
        Self::parse(text, -100.0..=100.0)
    }

    /// Reads values and `FROM:STEP:TO` ranges within `range`, with commas between them.
    pub fn parse(text: &str, range: RangeInclusive<f64>) -> Result<Self> {
        let value = |text: &str| limits::within(text.trim(), range.clone());
        let mut values = Vec::new();
        for item in text.split(',') {
            match item.split(':').collect::<Vec<_>>()[..] {
                [one] => values.push(value(one)?),
                [from, step, to] => {
                    values.extend(steps(value(from)?, number::parse(step.trim())?, value(to)?)?);
                }
                _ => bail!("a range is FROM:STEP:TO, such as -2:0.5:10"),
            }
            ensure!(values.len() <= MAX_VALUES, "a sweep has at most {MAX_VALUES} values");
        }
        values
            .iter_mut()
            .for_each(|value| *value = (*value * RESOLUTION).round() / RESOLUTION + 0.0);
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Self(values))
    }

    /// Reads whole numbers from 1 to `MAX`.
    pub fn counts<const MAX: usize>(text: &str) -> Result<Self> {
        let sweep = Self::parse(text, 1.0..=MAX as f64)?;
        match sweep.0.iter().find(|value| value.fract() != 0.0) {
            Some(value) => bail!("{value} is not a whole number"),
            None => Ok(sweep),
        }
    }

    /// The only value, or the least and the greatest.
    pub fn span(&self) -> String {
        match self.values() {
            [least, .., greatest] => format!("{least} to {greatest}"),
            only => only.iter().map(f64::to_string).collect(),
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.0
    }
}

fn steps(from: f64, step: f64, to: f64) -> Result<impl Iterator<Item = f64>> {
    ensure!(step != 0.0, "the STEP of FROM:STEP:TO must not be 0");
    let count = (to - from) / step;
    ensure!(count >= 0.0, "steps of {step} never lead from {from} to {to}: use FROM:STEP:TO");
    // The margin keeps TO when the division falls just short of a whole number. A range that is
    // too long is cut at one value more than the caller accepts.
    let last = ((count + 1e-9) as usize).min(MAX_VALUES);
    Ok((0..=last).map(move |index| from + index as f64 * step))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_lists_and_single_values() {
        let values = |text| Sweep::snr_db(text).unwrap().0;
        assert_eq!(values("-3"), [-3.0]);
        assert_eq!(values("-0.1:0.1:0.3"), [-0.1, 0.0, 0.1, 0.2, 0.3]);
        assert_eq!(values("0:4:10"), [0.0, 4.0, 8.0]);
        assert_eq!(values("2:-1:0"), [0.0, 1.0, 2.0]);
        assert_eq!(values("7, 1:1:3,2"), [1.0, 2.0, 3.0, 7.0]);
        assert_eq!(values("0.1:0.1:100").len(), MAX_VALUES);
        assert!(values("-0")[0].is_sign_positive());
    }
}
