//! Sixteen butterflies at once, twice a step, in four registers of 16-bit costs.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{CROSSED, START, STEPS_PER_RESCALE, STRAIGHT};
use crate::Llr;

/// The outcome of sixteen butterflies.
struct Half {
    /// The costs of the 32 new states, in order.
    costs: [__m256i; 2],
    /// All ones where the even and the odd states come from the high state.
    from_high: [__m256i; 2],
}

#[target_feature(enable = "avx2")]
pub(super) fn select_paths(pairs: &[[Llr; 2]], decisions: &mut [u64]) {
    let (straight, crossed): ([__m256i; 2], [__m256i; 2]) = (cast(STRAIGHT), cast(CROSSED));
    let mut costs: [__m256i; 4] = cast(START);

    for (pairs, decisions) in
        pairs.chunks(STEPS_PER_RESCALE).zip(decisions.chunks_mut(STEPS_PER_RESCALE))
    {
        for (&[a, b], decision) in pairs.iter().zip(decisions) {
            let soft_bits = _mm256_set1_epi16(cast([a.steps(), b.steps()]));
            let first = butterflies(costs[0], costs[2], straight[0], crossed[0], soft_bits);
            let second = butterflies(costs[1], costs[3], straight[1], crossed[1], soft_bits);
            *bytemuck::cast_mut(decision) = [
                to_bits(first.from_high[0], second.from_high[0]),
                to_bits(first.from_high[1], second.from_high[1]),
            ];
            costs = cast([first.costs, second.costs]);
        }
        let first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(costs[0]));
        for cost in &mut costs {
            *cost = _mm256_sub_epi16(*cost, first);
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn butterflies(
    low: __m256i,
    high: __m256i,
    straight: __m256i,
    crossed: __m256i,
    soft_bits: __m256i,
) -> Half {
    let straight = _mm256_maddubs_epi16(straight, soft_bits);
    let crossed = _mm256_maddubs_epi16(crossed, soft_bits);
    let (even_from_low, even_from_high) =
        (_mm256_add_epi16(low, straight), _mm256_add_epi16(high, crossed));
    let (odd_from_low, odd_from_high) =
        (_mm256_add_epi16(low, crossed), _mm256_add_epi16(high, straight));
    let even = _mm256_min_epi16(even_from_low, even_from_high);
    let odd = _mm256_min_epi16(odd_from_low, odd_from_high);
    // Unpacking works within each 128-bit half, so the halves are sorted afterwards.
    let (lower, upper) = (_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd));
    Half {
        costs: [
            _mm256_permute2x128_si256::<0x20>(lower, upper),
            _mm256_permute2x128_si256::<0x31>(lower, upper),
        ],
        from_high: [
            _mm256_cmpgt_epi16(even_from_low, even_from_high),
            _mm256_cmpgt_epi16(odd_from_low, odd_from_high),
        ],
    }
}

/// One bit for each 16-bit lane of `first` and then of `second`.
#[inline]
#[target_feature(enable = "avx2")]
fn to_bits(first: __m256i, second: __m256i) -> i32 {
    _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(
        first, second,
    )))
}
