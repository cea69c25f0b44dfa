//! The soft Viterbi decoder. Only the add-compare-select pass differs by instruction set.
//!
//! A state is the last six inputs, the newest lowest. States i and i + 32 both lead to 2i and
//! 2i + 1. A path pays the soft bit for each 1 that it sends, and a tie goes to the lower state.
//! Each step leaves one word of decisions: bit i for state 2i, and bit 32 + i for state 2i + 1.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod scalar;

use super::convolutional::outputs;
use crate::simd::Kind;
use crate::stage::grow;
use crate::{Isa, Llr};

const STATES: usize = 64;
const BUTTERFLIES: usize = STATES / 2;

/// The first costs. The other states start with more than a path from state 0 can make up.
const START: [i16; STATES] = {
    let mut costs = [4096; STATES];
    costs[0] = 0;
    costs
};

/// A step moves a cost by at most 254, so 16 bits hold this many steps from [`START`].
const STEPS_PER_RESCALE: usize = 64;

/// What state i sends on its way to state 2i, as does i + 32 on its way to 2i + 1.
const STRAIGHT: [[u8; 2]; BUTTERFLIES] = branch_outputs(0);
/// What the other two branches of each butterfly send.
const CROSSED: [[u8; 2]; BUTTERFLIES] = branch_outputs(1);

const fn branch_outputs(input: u8) -> [[u8; 2]; BUTTERFLIES] {
    let mut table = [[0; 2]; BUTTERFLIES];
    let mut state = 0;
    while state < BUTTERFLIES {
        table[state] = outputs((state as u8) << 1 | input);
        state += 1;
    }
    table
}

/// A maximum-likelihood decoder for the code of [`encode`](super::encode).
#[derive(Debug, Clone, Default)]
pub struct Viterbi {
    isa: Isa,
    decisions: Vec<u64>,
}

impl Viterbi {
    /// A decoder that uses `isa`. [`Isa::PORTABLE`] is the scalar reference.
    pub fn new(isa: Isa) -> Self {
        Self { isa, decisions: Vec::new() }
    }

    /// Decodes a block that starts and ends in the zero state.
    ///
    /// `soft_bits` holds A and B for each data bit, the tail included, with punctured bits erased.
    /// The data bits are appended to `bytes`, packed with the lowest bit first.
    pub fn decode(&mut self, soft_bits: &[Llr], bytes: &mut Vec<u8>) {
        let (pairs, _) = soft_bits.as_chunks();
        if self.decisions.len() < pairs.len() {
            self.decisions.resize(pairs.len(), 0);
        }
        let decisions = &mut self.decisions[..pairs.len()];
        match self.isa.0 {
            Kind::Portable => scalar::select_paths(pairs, decisions),
            // SAFETY: an `Isa` exists only for features that the CPU has.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::select_paths(pairs, decisions) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::select_paths(pairs, decisions) },
        }
        let bytes = grow(bytes, pairs.len().div_ceil(8));
        crate::simd::vectorised!(self.isa, trace_back(decisions, bytes));
    }
}

#[inline(always)]
fn trace_back(decisions: &[u64], bytes: &mut [u8]) {
    // The state is kept as the place of its decision: the newest input in bit 5, the rest below.
    let mut place = 0_u64;
    let mut trace_byte = |steps: &[u64]| {
        steps.iter().rev().fold(0, |byte, word| {
            let input = (place >> 5) as u8;
            // Rotating puts the decision straight into bit 4, where the oldest input belongs.
            let oldest = word.rotate_left(4).rotate_right(place as u32) & 16;
            place = (place & 1) << 5 | (place >> 1 & 15) | oldest;
            byte << 1 | input
        })
    };
    let (whole, rest) = decisions.as_chunks::<8>();
    if let Some(last) = bytes.get_mut(whole.len()) {
        *last = trace_byte(rest);
    }
    for (byte, steps) in bytes.iter_mut().zip(whole).rev() {
        *byte = trace_byte(steps);
    }
}
