//! Means and deviations that add up exactly.

use serde::{Deserialize, Serialize};

use crate::harness::Tally;
use crate::statistics::{Estimate, reach_95};

/// Values are counted in steps of one over this.
const SCALE: f64 = 1e4;

/// The number of some values, their sum and the sum of their squares.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Moments {
    count: u64,
    sum: i64,
    squares: u64,
}

impl Moments {
    pub fn once(value: f64) -> Self {
        let sum = (value * SCALE).round() as i64;
        Self { count: 1, sum, squares: sum.unsigned_abs().saturating_pow(2) }
    }

    pub fn mean(self) -> f64 {
        self.sum as f64 / self.count as f64 / SCALE
    }

    pub fn deviation(self) -> f64 {
        let (count, sum) = (self.count as f64, self.sum as f64);
        ((self.squares as f64 - sum * sum / count).max(0.0) / (count - 1.0).max(1.0)).sqrt() / SCALE
    }

    /// The mean, with the interval that holds for many independent values.
    pub fn estimate(self) -> Estimate {
        let value = self.mean();
        let reach = reach_95(self.deviation() / (self.count as f64).sqrt(), self.count);
        Estimate { value, low: value - reach, high: value + reach }
    }
}

impl Tally for Moments {
    fn add(&mut self, other: Self) {
        self.count = self.count.saturating_add(other.count);
        self.sum = self.sum.saturating_add(other.sum);
        self.squares = self.squares.saturating_add(other.squares);
    }
}

/// Lists add item by item.
impl<T: Tally> Tally for Vec<T> {
    fn add(&mut self, other: Self) {
        self.resize_with(self.len().max(other.len()), T::default);
        self.iter_mut().zip(other).for_each(|(ours, theirs)| ours.add(theirs));
    }
}

impl<A: Tally, B: Tally> Tally for (A, B) {
    fn add(&mut self, other: Self) {
        self.0.add(other.0);
        self.1.add(other.1);
    }
}

impl Tally for u64 {
    fn add(&mut self, other: Self) {
        *self = self.saturating_add(other);
    }
}

/// The tally at `index`, which a damaged shard file may lack.
pub fn item<T: Clone + Default>(tallies: &[T], index: usize) -> T {
    tallies.get(index).cloned().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_and_the_deviation_are_those_of_the_values() {
        let mut moments = Moments::default();
        [-1.5, 0.5, 2.5].into_iter().for_each(|value| moments.add(Moments::once(value)));
        assert_eq!((moments.mean(), moments.deviation()), (0.5, 2.0));
    }
}
