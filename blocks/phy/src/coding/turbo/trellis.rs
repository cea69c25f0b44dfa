//! The constituent code (5.1.3.2.1): feedback 1 + D² + D³, and parity 1 + D + D³.
//!
//! A state holds the three delays, with the newest in its highest bit.

pub(super) const STATES: usize = 8;
/// The steps that bring an encoder back to the zero state.
pub(super) const TAIL_STEPS: usize = 3;

/// The state that `input` leads to, and the parity bit on the way.
#[inline(always)]
pub(super) const fn branch(state: usize, input: usize) -> (usize, usize) {
    let fed_back = input ^ tail_input(state);
    (fed_back << 2 | state >> 1, (fed_back ^ state >> 2 ^ state) & 1)
}

/// The input that cancels the feedback, and so shifts in a zero.
#[inline(always)]
pub(super) const fn tail_input(state: usize) -> usize {
    (state >> 1 ^ state) & 1
}
