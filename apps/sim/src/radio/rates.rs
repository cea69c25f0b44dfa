//! Rates on the command line, in plots and in shard files.

use airloom_phy::dsp::to_db;
use airloom_phy::ppdu::{Bandwidth, GuardInterval, Header, Rate};
use anyhow::Result;
use serde::{Deserialize, Deserializer, Serializer};

use crate::usage;

/// The rates that `names` stand for, each once, in the order of [`Rate::all`].
pub fn choose(names: &[String], bandwidth: Bandwidth) -> Result<Vec<Rate>> {
    let available =
        || Rate::all().filter(|rate| Rate::from_name(&rate.name(bandwidth), bandwidth).is_ok());
    let mut chosen = Vec::new();
    for name in names {
        let is = |group: &str| name.trim().eq_ignore_ascii_case(group);
        let group: Vec<Rate> =
            available().filter(|&rate| is("all") || is(family(rate).0)).collect();
        if group.is_empty() {
            let refuse = |error| usage(format!("--rate at {bandwidth}: {error}"));
            chosen.push(Rate::from_name(name, bandwidth).map_err(refuse)?);
        }
        chosen.extend(group);
    }
    Ok(Rate::all().filter(|rate| chosen.contains(rate)).collect())
}

/// The group of `rate`: its name for `--rate`, and its title in plots.
pub fn family(rate: Rate) -> (&'static str, &'static str) {
    match rate {
        Rate::Ht(_, GuardInterval::Long) => ("ht", "802.11n"),
        Rate::Ht(_, GuardInterval::Short) => ("ht-sgi", "802.11n, short guard interval"),
        _ if Rate::LEGACY.contains(&rate) => ("legacy", "Legacy rates"),
        _ => ("other", "Other rates"),
    }
}

/// The name of `rate`, with a unit if it is a number.
pub fn label(rate: Rate, bandwidth: Bandwidth) -> String {
    let name = rate.name(bandwidth);
    if name.parse::<f64>().is_ok() { name + " Mb/s" } else { name }
}

/// Refuses a value of `--bytes` that no frame at `rate` has.
pub fn check_length(rate: Rate, bandwidth: Bandwidth, bytes: u64) -> Result<()> {
    let refuse = |error| usage(format!("--bytes at {}: {error}", label(rate, bandwidth)));
    Header::new(rate, bytes as usize).map(drop).map_err(refuse)
}

/// Shannon's limit for the rate, to the nearest decibel. Default sweeps are laid out from it.
pub fn limit_db(rate: Rate) -> f64 {
    let bits_per_point = rate.data_bits_per_symbol() as f64 / rate.points_per_symbol() as f64;
    to_db(bits_per_point.exp2() - 1.0).round()
}

/// For `#[serde(with = "rates")]`, which stores a rate by its name at 20 MHz.
pub fn serialize<S: Serializer>(rate: &Rate, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&rate.name(Bandwidth::Mhz20))
}

/// The inverse of [`serialize`].
pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rate, D::Error> {
    Rate::from_name(&String::deserialize(deserializer)?, Bandwidth::Mhz20)
        .map_err(serde::de::Error::custom)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rate_is_in_a_named_group() {
        assert_eq!(Rate::all().find(|&rate| family(rate).0 == "other"), None);
    }
}
