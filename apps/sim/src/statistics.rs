//! Estimates with their 95 % confidence intervals.

use serde::{Deserialize, Serialize};

use crate::harness::Tally;

/// The standard normal distribution has 95 % of its mass within this distance of 0.
const Z_95: f64 = 1.959_963_984_540_054;

/// Half the 95 % interval for a standard `error` that was itself measured on `trials`. A single
/// trial shows no spread, and so bounds nothing.
pub fn reach_95(error: f64, trials: u64) -> f64 {
    if trials == 1 { f64::INFINITY } else { Z_95 * error }
}

/// A measured value and its 95 % confidence interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// How often something happened in independent trials.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proportion {
    pub events: u64,
    pub trials: u64,
}

impl Proportion {
    /// One trial.
    pub fn once(happened: bool) -> Self {
        Self { events: happened.into(), trials: 1 }
    }

    pub fn estimate(self) -> Estimate {
        wilson(self.events as f64 / self.trials as f64, self.trials as f64)
    }

    /// The share and its interval for a table, with the decimals that it takes to show one event.
    pub fn cells(self) -> [String; 2] {
        let Estimate { value, low, high } = self.estimate();
        let decimals = ((self.trials as f64).log10().ceil() as usize).max(3);
        [format!("{value:.decimals$}"), format!("{low:.decimals$} to {high:.decimals$}")]
    }
}

/// A share of `trials` with Wilson's score interval, which still holds near 0 and 1.
pub fn wilson(value: f64, trials: f64) -> Estimate {
    let prior = Z_95 * Z_95 / trials;
    let centre = (value + prior / 2.0) / (1.0 + prior);
    let reach = (prior * (value * (1.0 - value) + prior / 4.0)).sqrt() / (1.0 + prior);
    Estimate {
        value,
        low: if value == 0.0 { 0.0 } else { centre - reach },
        high: if value == 1.0 { 1.0 } else { centre + reach },
    }
}

impl Tally for Proportion {
    fn add(&mut self, other: Self) {
        self.events = self.events.saturating_add(other.events);
        self.trials = self.trials.saturating_add(other.trials);
    }
}

/// One sum over another, of trials that each add to both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ratio {
    trials: u64,
    /// The sums of y, x, y², xy and x².
    sums: [u64; 5],
}

impl Ratio {
    /// One trial.
    pub fn once(y: u64, x: u64) -> Self {
        Self {
            trials: 1,
            sums: [y, x, y.saturating_mul(y), x.saturating_mul(y), x.saturating_mul(x)],
        }
    }

    pub fn trials(&self) -> u64 {
        self.trials
    }

    pub fn numerator(&self) -> u64 {
        self.sums[0]
    }

    /// With the interval of the delta method, which needs some dozens of trials.
    pub fn estimate(&self) -> Estimate {
        let [y, x, yy, xy, xx] = self.sums.map(|sum| sum as f64);
        let value = y / x;
        let error = (yy - 2.0 * value * xy + value * value * xx).max(0.0).sqrt() / x;
        let reach = reach_95(error, self.trials);
        Estimate { value, low: (value - reach).max(0.0), high: value + reach }
    }
}

impl Tally for Ratio {
    fn add(&mut self, other: Self) {
        self.trials = self.trials.saturating_add(other.trials);
        self.sums = std::array::from_fn(|index| self.sums[index].saturating_add(other.sums[index]));
    }
}

impl Estimate {
    pub fn scaled(self, factor: f64) -> Self {
        Self { value: factor * self.value, low: factor * self.low, high: factor * self.high }
    }
}

/// The least value, the three quartiles and the greatest. A quartile between two values is
/// interpolated.
pub fn five_numbers(mut values: Vec<f64>) -> [f64; 5] {
    values.sort_by(f64::total_cmp);
    let at = |place: f64| values.get(place as usize).copied().unwrap_or(f64::NAN);
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| {
        let place = share * (values.len() as f64 - 1.0);
        at(place) + place.fract() * (at(place.ceil()) - at(place))
    })
}

/// Where an error rate falls to `level` for the last time, if that lies between two of the points,
/// which are in the order of rising x.
///
/// Error rates fall about exponentially, so it is their logarithms that are interpolated.
pub fn crossing(curve: impl IntoIterator<Item = (f64, f64)>, level: f64) -> Option<f64> {
    let curve: Vec<(f64, f64)> = curve.into_iter().collect();
    let last_above = curve.iter().rposition(|&(_, rate)| rate > level)?;
    let ((x0, above), &(x1, below)) = (curve[last_above], curve.get(last_above + 1)?);
    let share =
        if below > 0.0 { (above / level).ln() / (above / below).ln() } else { 1.0 - level / above };
    Some(x0 + share * (x1 - x0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each bound is a root of (p - events / trials)² = z² p (1 - p) / trials.
    #[test]
    fn wilson_intervals_match_known_values() {
        for (events, trials, low, high) in [
            (81, 263, 0.2553, 0.3662),
            (15, 148, 0.0624, 0.1605),
            (0, 20, 0.0, 0.1611),
            (1, 29, 0.0061, 0.1718),
            (20, 20, 0.8389, 1.0),
        ] {
            let estimate = Proportion { events, trials }.estimate();
            assert!((estimate.low - low).abs() < 5e-5, "{estimate:?}");
            assert!((estimate.high - high).abs() < 5e-5, "{estimate:?}");
        }
    }

    #[test]
    fn one_trial_bounds_nothing() {
        let mut ratio = Ratio::once(3, 2);
        assert_eq!(ratio.estimate(), Estimate { value: 1.5, low: 0.0, high: f64::INFINITY });
        ratio.add(Ratio::once(4, 2));
        assert!((1.75..3.0).contains(&ratio.estimate().high));
    }

    /// As `numpy.percentile` gives them.
    #[test]
    fn quartiles_are_interpolated() {
        assert_eq!(five_numbers(vec![8.0, 1.0, 4.0, 2.0]), [1.0, 1.75, 3.0, 5.0, 8.0]);
        assert_eq!(five_numbers(vec![3.0]), [3.0; 5]);
    }

    #[test]
    fn a_crossing_is_interpolated_and_never_extrapolated() {
        let at = |rates: &[f64]| {
            crossing((0..).map(f64::from).zip(rates.iter().copied()), 0.1).map(|x| x as f32)
        };
        assert_eq!(at(&[1.0, 1.0, 0.01]), Some(1.5));
        assert_eq!(at(&[0.4, 0.0]), Some(0.75));
        assert_eq!(at(&[1.0, 0.05, 0.2, 0.05]), Some(2.5));
        assert_eq!(at(&[1.0, 0.5]), None);
        assert_eq!(at(&[0.05, 0.01]), None);
        assert_eq!(at(&[]), None);
    }
}
