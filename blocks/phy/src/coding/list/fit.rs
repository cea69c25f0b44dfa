//! Whether soft bits are as reliable as they claim, judged by a decoded path.
//!
//! A soft bit of x nats claims to be wrong with probability 1 / (1 + e^x). Interference that the
//! equalizer has not measured makes it wrong more often. If that lasts a short while, the path's
//! Fano metric falls there. If it lasts throughout, all soft bits need scaling down.

use std::f32::consts::LN_2;
use std::sync::LazyLock;

use crate::Llr;

/// The steps of the trellis between two looks at the Fano metric.
const BLOCK_STEPS: usize = 16;
/// The path that was sent falls by x nats with a probability of about e^-x at each place, as long
/// as the rate is below the cutoff rate.
const MAX_FALL_NATS: f32 = 20.0;
/// A path whose falls at all looks add up to more than this for each, and [`SPARE_FALL_NATS`] more,
/// is in too much noise. Simulated frames that can be repaired stay under two thirds of that.
const MEAN_FALL_NATS: f32 = 0.5;
const SPARE_FALL_NATS: f32 = 600.0;
/// Added to both the observed and the expected contradictions, so that a short block keeps a scale
/// near 1.
const PRIOR_NATS: f32 = 20.0;
/// Soft bits that need a smaller scale are too far from their model to be listed by it.
const MIN_SCALE: f32 = 0.5;

/// The fixed-point unit of [`Terms`], in which sums do not depend on their order.
const UNITS_PER_NAT: f32 = 1024.0;

/// What a soft bit adds to the Fano metric, to the observed and to the expected contradictions. The
/// fourth fills a vector.
type Terms = [i32; 4];

static TERMS: LazyLock<[Terms; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        let nats = f32::from(byte as i8) / Llr::STEPS_PER_NAT;
        let fano = LN_2 - (-nats).exp().ln_1p();
        let expected = nats.abs() / (1.0 + nats.abs().exp());
        [fano, (-nats).max(0.0), expected, 0.0].map(|term| (term * UNITS_PER_NAT).round() as i32)
    })
});

/// The factor, 1 at most, that calibrates soft bits with these `agreements`, if any does.
pub(super) fn scale(agreements: &[i8]) -> Option<f32> {
    let terms = &*TERMS;
    let (mut fall, mut observed, mut expected) = (0.0_f32, PRIOR_NATS, PRIOR_NATS);
    let blocks = agreements.chunks(2 * BLOCK_STEPS);
    let mut allowance = SPARE_FALL_NATS + MEAN_FALL_NATS * blocks.len() as f32;
    for block in blocks {
        let sums = block.iter().fold([0; 4], |sums: Terms, &agreement| {
            let term = terms[usize::from(agreement as u8)];
            std::array::from_fn(|n| sums[n].wrapping_add(term[n]))
        });
        let sums = sums.map(|sum| sum as f32 / UNITS_PER_NAT);
        let data_nats = LN_2 * (block.len() / 2) as f32;
        fall = (fall + data_nats - sums[0]).max(0.0);
        allowance -= fall;
        if fall > MAX_FALL_NATS || allowance < 0.0 {
            return None;
        }
        observed += sums[1];
        expected += sums[2];
    }
    // Soft bits that are k times too large have k times the contradictions, and k times fewer of
    // them lie near zero, where contradictions are expected.
    Some((expected / observed).sqrt().min(1.0)).filter(|&scale| scale >= MIN_SCALE)
}
