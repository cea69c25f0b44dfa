//! The studies of link adaptation by αESM, after Andreotti et al., EURASIP Journal on Wireless
//! Communications and Networking 2018:5.

mod calibrate;
mod goodput;
mod loss;
mod moments;
mod node;
mod packet;

pub use calibrate::{CalibrateTurbo, CalibrateWifi};
pub use goodput::Aesm;
pub use loss::AesmLoss;
pub use node::AesmNode;

use airloom_link::prediction::Method;
use airloom_phy::harq::MAX_ANTENNAS;
use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::distinct;
use crate::limits;
use crate::report::{Axis, Curve};
use crate::statistics::Estimate;

/// A [`Method`] that is stored by its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Scheme(Method);

impl std::str::FromStr for Scheme {
    type Err = airloom_phy::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        name.parse().map(Self)
    }
}

impl TryFrom<String> for Scheme {
    type Error = airloom_phy::Error;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}

impl From<Scheme> for String {
    fn from(scheme: Scheme) -> Self {
        scheme.0.to_string()
    }
}

fn antenna_count(text: &str) -> Result<usize> {
    limits::whole::<1, { MAX_ANTENNAS as u64 }>(text).map(|count| count as usize)
}

fn linear(label: &str) -> Axis {
    Axis { label: label.to_owned(), is_logarithmic: false }
}

fn curve(
    label: impl ToString,
    colour: usize,
    points: impl Iterator<Item = (f64, Estimate)>,
) -> Curve {
    Curve { label: label.to_string(), colour, is_reference: false, points: points.collect() }
}

/// A value that is shown without an interval.
fn exactly(value: f64) -> Estimate {
    Estimate { value, low: value, high: value }
}

/// A value with the reach of its interval, for a table.
fn cell(Estimate { value, high, .. }: Estimate, decimals: usize) -> String {
    format!("{value:.decimals$} ± {:.decimals$}", high - value)
}
