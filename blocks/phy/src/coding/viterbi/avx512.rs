//! All 32 butterflies at once, in two registers of costs.
//!
//! A shuffle across a register is slow, and one within its 128-bit quarters is fast. So the
//! butterflies start a group in an order from which three fast shuffles lead to their natural one,
//! and only the fourth step needs a slow shuffle.

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::trellis::{
    BUTTERFLIES, CROSSED, Costs, Group, LABEL_MASK, LABELS, Origins, STATES, STEPS, STRAIGHT,
};

/// The butterfly in `lane` at `step` of a group. The quarter gives its bits from `step` up.
const fn butterfly_at(step: usize, lane: usize) -> usize {
    let (quarter, word) = (lane / 8, lane % 8);
    (word >> step << 2 | quarter) << step | word & ((1 << step) - 1)
}

/// The state in `lane` of both registers at the start of a group.
const fn state_at(lane: usize) -> usize {
    lane / BUTTERFLIES * BUTTERFLIES + butterfly_at(0, lane % BUTTERFLIES)
}

#[target_feature(enable = "avx512f,avx512bw")]
pub(super) fn select_paths(start: Costs, groups: &[Group], origins: &mut [Origins]) -> Costs {
    let by_step = |weights: [[u8; 2]; BUTTERFLIES]| -> [__m512i; STEPS] {
        from_fn(|step| cast(from_fn::<_, BUTTERFLIES, _>(|lane| weights[butterfly_at(step, lane)])))
    };
    let by_lane = |values: Costs| -> [__m512i; 2] {
        cast(from_fn::<_, STATES, _>(|lane| values[state_at(lane)]))
    };
    let (straight, crossed, labels) = (by_step(STRAIGHT), by_step(CROSSED), by_lane(LABELS));
    // Where each state lies among the even states followed by the odd ones.
    let places = by_lane(from_fn(|state| (state / 2 + state % 2 * BUTTERFLIES) as i16));
    let cost_mask = _mm512_set1_epi16(!LABEL_MASK);
    let [mut low, mut high] = by_lane(start);

    for (group, origins) in groups.iter().zip(origins) {
        let (mut even, mut odd) = (low, high);
        for (step, &[a, b]) in group.iter().enumerate() {
            let soft_bits = _mm512_set1_epi16(cast([a.steps(), b.steps()]));
            let straight = _mm512_maddubs_epi16(straight[step], soft_bits);
            let crossed = _mm512_maddubs_epi16(crossed[step], soft_bits);
            even =
                _mm512_min_epi16(_mm512_add_epi16(low, straight), _mm512_add_epi16(high, crossed));
            odd =
                _mm512_min_epi16(_mm512_add_epi16(low, crossed), _mm512_add_epi16(high, straight));
            (low, high) = (_mm512_unpacklo_epi16(even, odd), _mm512_unpackhi_epi16(even, odd));
        }
        const HIGH_BYTES: u64 = 0xaaaa_aaaa_aaaa_aaaa;
        origins.0 = cast(_mm512_mask_blend_epi8(HIGH_BYTES, even, _mm512_slli_epi16::<8>(odd)));

        (even, odd) = (_mm512_and_si512(even, cost_mask), _mm512_and_si512(odd, cost_mask));
        let first = _mm512_broadcastw_epi16(_mm512_castsi512_si128(even));
        let restart = |half: usize| {
            let costs = _mm512_permutex2var_epi16(even, places[half], odd);
            _mm512_add_epi16(costs, _mm512_sub_epi16(labels[half], first))
        };
        (low, high) = (restart(0), restart(1));
    }
    let (by_lane, mut costs): (Costs, Costs) = (cast([low, high]), start);
    for (lane, cost) in by_lane.into_iter().enumerate() {
        costs[state_at(lane)] = cost;
    }
    costs
}
