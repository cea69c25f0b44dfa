//! The reference: one butterfly at a time, in loops that a compiler can vectorise for any CPU.

use super::trellis::{BUTTERFLIES, CROSSED, Costs, Group, LABEL_MASK, LABELS, Origins, STRAIGHT};
use crate::Llr;
use crate::simd::rolled;

/// Fills in the origins of each group, and gives the costs after the last.
pub(super) fn select_paths(start: Costs, groups: &[Group], origins: &mut [Origins]) -> Costs {
    let mut costs = start;
    for (group, origins) in groups.iter().zip(origins) {
        for pair in group {
            step(&mut costs, pair);
        }
        let first = costs[0] & !LABEL_MASK;
        for ((cost, origin), label) in costs.iter_mut().zip(&mut origins.0).zip(LABELS) {
            *origin = *cost as u8;
            *cost = (*cost & !LABEL_MASK) - first + label;
        }
    }
    costs
}

#[inline(always)]
pub(super) fn step(costs: &mut Costs, pair: &[Llr; 2]) {
    let [a, b] = [i16::from(pair[0].steps()), i16::from(pair[1].steps())];
    let cost_of = |weights: [u8; 2]| {
        // Both weights as one word, so that no bytes need pulling apart.
        let weights = i16::from_le_bytes(weights);
        (weights & 0xff) * a + (weights >> 8) * b
    };
    let (mut even, mut odd) = ([0; BUTTERFLIES], [0; BUTTERFLIES]);
    for i in rolled(BUTTERFLIES) {
        let (low, high) = (costs[i], costs[i + BUTTERFLIES]);
        let (straight, crossed) = (cost_of(STRAIGHT[i]), cost_of(CROSSED[i]));
        even[i] = low.saturating_add(straight).min(high.saturating_add(crossed));
        odd[i] = low.saturating_add(crossed).min(high.saturating_add(straight));
    }
    for i in rolled(BUTTERFLIES) {
        (costs[2 * i], costs[2 * i + 1]) = (even[i], odd[i]);
    }
}
