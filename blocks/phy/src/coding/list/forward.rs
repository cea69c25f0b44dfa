//! The forward pass: the least cost of reaching each state from the zero state.
//!
//! A state is the last six inputs, the newest lowest. Butterfly i leads from states i and i + 32 to
//! states 2i and 2i + 1. A path pays the agreement for each 1 that it sends, in steps of a soft
//! bit. The zero state is the decoded path and keeps a cost of 0, so no cost needs normalising.
#![allow(unsafe_code)]

use crate::Isa;
use crate::coding::convolutional::outputs;
use crate::simd::{Kind, rolled};

pub(super) const STATES: usize = 64;
pub(super) const BUTTERFLIES: usize = STATES / 2;
/// The steps for which costs are kept.
const KEPT_STEPS: usize = 256;

/// The cost of each state. Sums saturate at 32 nats, far above any event that is listed.
type Costs = [i8; STATES];

/// For outputs A and B, all ones if the branch from state i to state 2i sends a 1. So does that
/// from i + 32 to 2i + 1, and the other two branches of the butterfly send the opposite.
pub(super) const MASKS: [[i8; BUTTERFLIES]; 2] = {
    let (mut masks, mut i) = ([[0; BUTTERFLIES]; 2], 0);
    while i < BUTTERFLIES {
        let [a, b] = outputs(2 * i as u8);
        (masks[0][i], masks[1][i]) = (-(a as i8), -(b as i8));
        i += 1;
    }
    masks
};

/// The costs before each of the last 256 steps.
#[repr(align(64))]
pub(super) struct Forward([Costs; KEPT_STEPS]);

impl Forward {
    /// Before step 0, when only the zero state has been reached.
    pub fn new() -> Self {
        let mut history = [[i8::MAX; STATES]; KEPT_STEPS];
        history[0][0] = 0;
        Self(history)
    }

    #[inline(always)]
    pub fn before(&self, step: usize) -> &Costs {
        &self.0[step % KEPT_STEPS]
    }

    /// Takes the steps from number `first` on, which have these `agreements`.
    pub fn advance(&mut self, isa: Isa, first: usize, agreements: &[[i8; 2]]) {
        match isa.0 {
            Kind::Portable => self.advance_portable(first, agreements),
            // SAFETY: an `Isa` exists only for features that the CPU has, and AVX-512 implies AVX2.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 | Kind::Avx512 => unsafe { self.advance_avx2(first, agreements) },
        }
    }

    fn advance_portable(&mut self, first: usize, agreements: &[[i8; 2]]) {
        for (step, &[a, b]) in (first..).zip(agreements) {
            let costs = self.before(step);
            let (mut even, mut odd) = ([0; BUTTERFLIES], [0; BUTTERFLIES]);
            for i in rolled(BUTTERFLIES) {
                let straight = (a & MASKS[0][i]).saturating_add(b & MASKS[1][i]);
                let crossed = (a & !MASKS[0][i]).saturating_add(b & !MASKS[1][i]);
                let (low, high) = (costs[i], costs[i + BUTTERFLIES]);
                even[i] = low.saturating_add(straight).min(high.saturating_add(crossed));
                odd[i] = low.saturating_add(crossed).min(high.saturating_add(straight));
            }
            let next = &mut self.0[(step + 1) % KEPT_STEPS];
            for i in rolled(BUTTERFLIES) {
                (next[2 * i], next[2 * i + 1]) = (even[i], odd[i]);
            }
            next[0] = 0;
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn advance_avx2(&mut self, first: usize, agreements: &[[i8; 2]]) {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        let [mask_a, mask_b]: [__m256i; 2] = cast(MASKS);
        let all_but_zero_state = _mm256_set_epi64x(-1, -1, -1, !0xff);
        let [mut low, mut high]: [__m256i; 2] = cast(*self.before(first));
        for (step, &[a, b]) in (first..).zip(agreements) {
            let (a, b) = (_mm256_set1_epi8(a), _mm256_set1_epi8(b));
            let straight =
                _mm256_adds_epi8(_mm256_and_si256(mask_a, a), _mm256_and_si256(mask_b, b));
            let crossed =
                _mm256_adds_epi8(_mm256_andnot_si256(mask_a, a), _mm256_andnot_si256(mask_b, b));
            let even =
                _mm256_min_epi8(_mm256_adds_epi8(low, straight), _mm256_adds_epi8(high, crossed));
            let even = _mm256_and_si256(even, all_but_zero_state);
            let odd =
                _mm256_min_epi8(_mm256_adds_epi8(low, crossed), _mm256_adds_epi8(high, straight));
            let (lower, upper) = (_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd));
            low = _mm256_permute2x128_si256::<0x20>(lower, upper);
            high = _mm256_permute2x128_si256::<0x31>(lower, upper);
            self.0[(step + 1) % KEPT_STEPS] = cast([low, high]);
        }
    }
}
