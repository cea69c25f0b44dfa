//! Sixteen butterflies at once, twice a step, in four registers of costs.
//!
//! A state's two oldest bits choose its register. Moving costs between the halves of a register is
//! slow, so that is done only once in a group: in step n, bit n of the state chooses the half.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::trellis::{
    BUTTERFLIES, CROSSED, Costs, Group, LABEL_MASK, LABELS, Origins, STATES, STEPS, STRAIGHT,
};

/// The state whose cost lies at `place` before a group's `step`.
const fn state_at(place: usize, step: usize) -> usize {
    let (register, half, word) = (place / 16, place / 8 % 2, place % 8);
    let (older, newer) = (word >> step, word % (1 << step));
    16 * register + ((2 * older + half) << step) + newer
}

/// A value for each state, in the order of `step`.
const fn arranged<T: Copy, const N: usize>(values: [T; N], step: usize) -> [T; N] {
    let (mut arranged, mut place) = (values, 0);
    while place < N {
        arranged[place] = values[state_at(place, step)];
        place += 1;
    }
    arranged
}

const fn for_each_step(weights: [[u8; 2]; BUTTERFLIES]) -> [[[u8; 2]; BUTTERFLIES]; STEPS] {
    [arranged(weights, 0), arranged(weights, 1), arranged(weights, 2), arranged(weights, 3)]
}

#[target_feature(enable = "avx2")]
pub(super) fn select_paths(start: Costs, groups: &[Group], origins: &mut [Origins]) -> Costs {
    let [straight, crossed]: [[[__m256i; 2]; STEPS]; 2] =
        cast(const { [for_each_step(STRAIGHT), for_each_step(CROSSED)] });
    let labels: [__m256i; 4] = cast(const { arranged(LABELS, 0) });
    let label_mask = _mm256_set1_epi16(LABEL_MASK);
    let mut costs: [__m256i; 4] = cast(arranged(start, 0));

    for (group, origins) in groups.iter().zip(origins) {
        let advance = |costs: [__m256i; 4], step: usize| {
            let soft_bits = _mm256_set1_epi16(cast(group[step].map(|bit| bit.steps())));
            [
                butterflies(costs[0], costs[2], straight[step][0], crossed[step][0], soft_bits),
                butterflies(costs[1], costs[3], straight[step][1], crossed[step][1], soft_bits),
            ]
        };
        for step in 0..STEPS - 1 {
            let [low, high] = advance(costs, step);
            costs = cast([interleave_words(low), interleave_words(high)]);
        }
        let [low, high] = advance(costs, STEPS - 1);
        costs = cast([interleave_halves(low), interleave_halves(high)]);
        origins.0 = cast([low_bytes(low), low_bytes(high)]);
        let first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(low[0]));
        let first = _mm256_andnot_si256(label_mask, first);
        for (cost, label) in costs.iter_mut().zip(labels) {
            let offset = _mm256_sub_epi16(label, first);
            *cost = _mm256_add_epi16(_mm256_andnot_si256(label_mask, *cost), offset);
        }
    }
    let mut by_state = [0; STATES];
    for (place, cost) in cast::<_, Costs>(costs).into_iter().enumerate() {
        by_state[state_at(place, 0)] = cost;
    }
    by_state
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

/// The same costs in the order of the group's next step.
#[inline]
#[target_feature(enable = "avx2")]
fn interleave_words([even, odd]: [__m256i; 2]) -> [__m256i; 2] {
    [_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd)]
}

/// Those of a group's last step, in the order of the next group's first.
#[inline]
#[target_feature(enable = "avx2")]
fn interleave_halves([even, odd]: [__m256i; 2]) -> [__m256i; 2] {
    [_mm256_permute2x128_si256::<0x20>(even, odd), _mm256_permute2x128_si256::<0x31>(even, odd)]
}

/// Their low bytes in the order of their states.
#[inline]
#[target_feature(enable = "avx2")]
fn low_bytes([even, odd]: [__m256i; 2]) -> __m256i {
    _mm256_or_si256(_mm256_and_si256(even, _mm256_set1_epi16(0xff)), _mm256_slli_epi16::<8>(odd))
}
