//! All 32 butterflies at once, in two registers of 16-bit costs.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{BUTTERFLIES, CROSSED, START, STEPS_PER_RESCALE, STRAIGHT};
use crate::Llr;

#[target_feature(enable = "avx512f,avx512bw")]
pub(super) fn select_paths(pairs: &[[Llr; 2]], decisions: &mut [u64]) {
    let (sent_straight, sent_crossed): (__m512i, __m512i) = (cast(STRAIGHT), cast(CROSSED));
    // Where state s lies among the even states followed by the odd ones.
    let places: [u16; 2 * BUTTERFLIES] =
        std::array::from_fn(|s| (s / 2 + s % 2 * BUTTERFLIES) as u16);
    let [low_places, high_places]: [__m512i; 2] = cast(places);
    let [mut low, mut high]: [__m512i; 2] = cast(START);

    for (pairs, decisions) in
        pairs.chunks(STEPS_PER_RESCALE).zip(decisions.chunks_mut(STEPS_PER_RESCALE))
    {
        for (&[a, b], decision) in pairs.iter().zip(decisions) {
            let soft_bits = _mm512_set1_epi16(cast([a.steps(), b.steps()]));
            let straight = _mm512_maddubs_epi16(sent_straight, soft_bits);
            let crossed = _mm512_maddubs_epi16(sent_crossed, soft_bits);
            let (even, even_from_high) =
                select(_mm512_add_epi16(low, straight), _mm512_add_epi16(high, crossed));
            let (odd, odd_from_high) =
                select(_mm512_add_epi16(low, crossed), _mm512_add_epi16(high, straight));
            *bytemuck::cast_mut(decision) = [even_from_high, odd_from_high];
            low = _mm512_permutex2var_epi16(even, low_places, odd);
            high = _mm512_permutex2var_epi16(even, high_places, odd);
        }
        let first = _mm512_broadcastw_epi16(_mm512_castsi512_si128(low));
        (low, high) = (_mm512_sub_epi16(low, first), _mm512_sub_epi16(high, first));
    }
}

/// The lesser costs, and the lanes in which they come from the high state.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn select(from_low: __m512i, from_high: __m512i) -> (__m512i, u32) {
    (_mm512_min_epi16(from_low, from_high), _mm512_cmpgt_epi16_mask(from_low, from_high))
}
