//! The interpolation kernel of the resampler and of the channel models.

use std::f64::consts::PI;

/// The kernel reaches this many samples to each side. It is flat up to 0.445 cycles per sample,
/// beyond the outermost HT subcarrier, and 50 dB down from 0.555.
pub(crate) const REACH: usize = 14;

const KAISER_BETA: f64 = 4.6;

pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// A Kaiser-windowed sinc, `time` samples from its peak.
pub(crate) fn kernel(time: f64) -> f64 {
    let inside = 1.0 - (time / REACH as f64).powi(2);
    if inside <= 0.0 {
        0.0
    } else {
        sinc(time) * bessel_i0(KAISER_BETA * inside.sqrt()) / bessel_i0(KAISER_BETA)
    }
}

fn bessel_i0(x: f64) -> f64 {
    // The power series by Horner's rule. Twelve terms are ample up to `KAISER_BETA`.
    (1..=12).rev().fold(1.0, |rest, k| 1.0 + rest * x * x / f64::from(4 * k * k))
}
