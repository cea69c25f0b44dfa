//! The soft Viterbi decoder. Only the add-compare-select pass differs by instruction set.
//!
//! The pass takes four steps at a time. The low four bits of each path's cost name the state in
//! which it began the group, so picking the lesser cost also records the decision, and the
//! traceback moves four steps with each look-up. A block without errors needs neither: see
//! [`clean`].
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod clean;
mod scalar;
mod trellis;

use self::trellis::{Origins, START, STATES, STEPS, inputs_of, origin_of};
use crate::simd::Kind;
use crate::stage::grow;
use crate::{Isa, Llr};

/// A maximum-likelihood decoder for the code of [`encode`](super::encode).
#[derive(Debug, Clone, Default)]
pub struct Viterbi {
    isa: Isa,
    origins: Vec<Origins>,
}

impl Viterbi {
    /// A decoder that uses `isa`. [`Isa::PORTABLE`] is the scalar reference.
    pub fn new(isa: Isa) -> Self {
        Self { isa, origins: Vec::new() }
    }

    /// Decodes a block that starts and ends in the zero state.
    ///
    /// `soft_bits` holds A and B for each data bit, the tail included, with punctured bits erased.
    /// The data bits are appended to `bytes`, packed with the lowest bit first.
    pub fn decode(&mut self, soft_bits: &[Llr], bytes: &mut Vec<u8>) {
        let (pairs, _) = soft_bits.as_chunks();
        let bytes = grow(bytes, pairs.len().div_ceil(8));
        if clean::decode(pairs, bytes).is_none() {
            self.search(pairs, bytes);
        }
    }

    fn search(&mut self, pairs: &[[Llr; 2]], bytes: &mut [u8]) {
        let (groups, rest) = pairs.as_chunks::<STEPS>();
        if self.origins.len() < groups.len() {
            self.origins.resize(groups.len(), Origins([0; STATES]));
        }
        // Until every state has been reached, sums must saturate, as only the reference's do.
        let (first, later) = groups.split_at(groups.len().min(2));
        let (first_origins, origins) = self.origins[..groups.len()].split_at_mut(first.len());
        let costs = scalar::select_paths(START, first, first_origins);
        let mut costs = match self.isa.0 {
            Kind::Portable => scalar::select_paths(costs, later, origins),
            // SAFETY: an `Isa` exists only for features that the CPU has.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::select_paths(costs, later, origins) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::select_paths(costs, later, origins) },
        };
        // The steps after the last whole group lie within the tail, so their inputs are zeros.
        rest.iter().for_each(|pair| scalar::step(&mut costs, pair));
        let (mut state, mut byte) = (origin_of(0, costs[0] as u8), 0);
        for (group, origins) in self.origins[..groups.len()].iter().enumerate().rev() {
            byte = byte << STEPS | inputs_of(state);
            bytes[group * STEPS / 8] = byte;
            state = origin_of(state, origins.0[state]);
        }
    }
}
