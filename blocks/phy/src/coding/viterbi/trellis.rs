//! The states, branches and costs that every variant of the decoder shares.
//!
//! A state is the last six inputs, the newest lowest. Butterfly i leads from states i and i + 32
//! to states 2i and 2i + 1. A path pays the soft bit for each 1 that it sends.
//!
//! Twelve bits are enough for a cost. No state is more than eight coded bits from state 0, whose
//! cost is taken from all after each group, and a group has eight more: 16 × 127 is under 2¹¹.

use crate::Llr;
use crate::coding::convolutional::outputs;

pub const STATES: usize = 64;
pub const BUTTERFLIES: usize = STATES / 2;
/// The steps of a group, which is also the number of bits in a label.
pub const STEPS: usize = 4;
/// The bits of a cost that hold its label.
pub const LABEL_MASK: i16 = (1 << STEPS) - 1;

/// Soft bits A and B of each step of a group.
pub type Group = [[Llr; 2]; STEPS];
/// The cost of the best path to each state, above its label.
pub type Costs = [i16; STATES];

/// The low byte of each state's cost at the end of a group, which holds the label.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Origins(pub [u8; STATES]);

/// The first costs. No path from another state can catch up with one from 0.
pub const START: Costs = {
    let mut costs = [i16::MAX; STATES];
    costs[0] = 0;
    costs
};

/// The label of each state: the bits that the next group shifts out of it.
pub const LABELS: Costs = {
    let mut labels = [0; STATES];
    let mut state = 0;
    while state < STATES {
        labels[state] = (state << STEPS) as i16 / STATES as i16;
        state += 1;
    }
    labels
};

/// What soft bits A and B count from state i to state 2i, and from i + 32 to 2i + 1.
pub const STRAIGHT: [[u8; 2]; BUTTERFLIES] = weights(0);
/// What they count on the other two branches of each butterfly.
pub const CROSSED: [[u8; 2]; BUTTERFLIES] = weights(1);

const fn weights(input: u8) -> [[u8; 2]; BUTTERFLIES] {
    let mut table = [[0; 2]; BUTTERFLIES];
    let mut state = 0;
    while state < BUTTERFLIES {
        let [a, b] = outputs((state as u8) << 1 | input);
        table[state] = [a << STEPS, b << STEPS];
        state += 1;
    }
    table
}

/// Where a path began its group, given the `state` in which it ended and its cost's `low_byte`.
#[inline(always)]
pub fn origin_of(state: usize, low_byte: u8) -> usize {
    usize::from(low_byte & LABEL_MASK as u8) * (STATES >> STEPS) + (state >> STEPS)
}

/// The inputs of a group that ends in `state`, the first lowest.
#[inline(always)]
pub fn inputs_of(state: usize) -> u8 {
    const REVERSED: [u8; 16] = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
    REVERSED[state % REVERSED.len()]
}
