//! The reference: one butterfly at a time.

use super::{BUTTERFLIES, CROSSED, START, STATES, STEPS_PER_RESCALE, STRAIGHT};
use crate::Llr;

pub(super) fn select_paths(pairs: &[[Llr; 2]], decisions: &mut [u64]) {
    // Twice as wide as in the vector variants, so that an overflow there shows as a difference.
    let mut costs = START.map(i32::from);
    for (pairs, decisions) in
        pairs.chunks(STEPS_PER_RESCALE).zip(decisions.chunks_mut(STEPS_PER_RESCALE))
    {
        for (pair, decision) in pairs.iter().zip(decisions) {
            *decision = step(&mut costs, *pair);
        }
        costs = costs.map(|cost| cost - costs[0]);
    }
}

fn step(costs: &mut [i32; STATES], pair: [Llr; 2]) -> u64 {
    let [a, b] = pair.map(|soft_bit| i32::from(soft_bit.steps()));
    let cost_of = |sent: [u8; 2]| i32::from(sent[0]) * a + i32::from(sent[1]) * b;
    let before = *costs;
    let mut decisions = 0;
    for i in 0..BUTTERFLIES {
        let (low, high) = (before[i], before[i + BUTTERFLIES]);
        let (straight, crossed) = (cost_of(STRAIGHT[i]), cost_of(CROSSED[i]));
        costs[2 * i] = (low + straight).min(high + crossed);
        costs[2 * i + 1] = (low + crossed).min(high + straight);
        decisions |= u64::from(low + straight > high + crossed) << i;
        decisions |= u64::from(low + crossed > high + straight) << (i + BUTTERFLIES);
    }
    decisions
}
