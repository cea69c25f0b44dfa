//! Sixteen butterflies at once, twice a step, in four registers of costs.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::trellis::{CROSSED, Costs, Group, LABEL_MASK, LABELS, Origins, STRAIGHT};

#[target_feature(enable = "avx2")]
pub(super) fn select_paths(start: Costs, groups: &[Group], origins: &mut [Origins]) -> Costs {
    let (straight, crossed): ([__m256i; 2], [__m256i; 2]) = (cast(STRAIGHT), cast(CROSSED));
    let (labels, label_mask): ([__m256i; 4], _) = (cast(LABELS), _mm256_set1_epi16(LABEL_MASK));
    let mut costs: [__m256i; 4] = cast(start);

    for (group, origins) in groups.iter().zip(origins) {
        let mut halves = [[costs[0]; 2]; 2];
        for &[a, b] in group {
            let soft_bits = _mm256_set1_epi16(cast([a.steps(), b.steps()]));
            halves = [
                butterflies(costs[0], costs[2], straight[0], crossed[0], soft_bits),
                butterflies(costs[1], costs[3], straight[1], crossed[1], soft_bits),
            ];
            costs = cast([interleave(halves[0]), interleave(halves[1])]);
        }
        origins.0 = cast([low_bytes(halves[0]), low_bytes(halves[1])]);
        let first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(halves[0][0]));
        let first = _mm256_andnot_si256(label_mask, first);
        for (cost, label) in costs.iter_mut().zip(labels) {
            let offset = _mm256_sub_epi16(label, first);
            *cost = _mm256_add_epi16(_mm256_andnot_si256(label_mask, *cost), offset);
        }
    }
    cast(costs)
}

/// The costs of the even and of the odd states that sixteen butterflies lead to.
#[inline]
#[target_feature(enable = "avx2")]
fn butterflies(
    low: __m256i,
    high: __m256i,
    straight: __m256i,
    crossed: __m256i,
    soft_bits: __m256i,
) -> [__m256i; 2] {
    let straight = _mm256_maddubs_epi16(straight, soft_bits);
    let crossed = _mm256_maddubs_epi16(crossed, soft_bits);
    [
        _mm256_min_epi16(_mm256_add_epi16(low, straight), _mm256_add_epi16(high, crossed)),
        _mm256_min_epi16(_mm256_add_epi16(low, crossed), _mm256_add_epi16(high, straight)),
    ]
}

/// The same costs in the order of their states.
#[inline]
#[target_feature(enable = "avx2")]
fn interleave([even, odd]: [__m256i; 2]) -> [__m256i; 2] {
    // Unpacking works within each 128-bit half, so the halves are sorted afterwards.
    let (lower, upper) = (_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd));
    [
        _mm256_permute2x128_si256::<0x20>(lower, upper),
        _mm256_permute2x128_si256::<0x31>(lower, upper),
    ]
}

/// Their low bytes in the order of their states.
#[inline]
#[target_feature(enable = "avx2")]
fn low_bytes([even, odd]: [__m256i; 2]) -> __m256i {
    _mm256_or_si256(_mm256_and_si256(even, _mm256_set1_epi16(0xff)), _mm256_slli_epi16::<8>(odd))
}
