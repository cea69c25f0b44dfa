//! Sample-rate and frequency conversion. The output never depends on how the input is chunked.

mod resampler;
mod shifter;
pub(crate) mod sinc;

pub use resampler::Resampler;
pub use shifter::Shifter;

use num_complex::{Complex32, Complex64};

use crate::simd::Lanes;

/// The mean of |x|², or 0 for no samples.
#[inline(always)]
pub fn mean_power(samples: &[Complex32]) -> f32 {
    let (batches, rest) = bytemuck::cast_slice::<_, f32>(samples).as_chunks::<32>();
    let mut energy = Lanes::ZERO;
    for &batch in batches {
        energy += Lanes(batch) * Lanes(batch);
    }
    (energy.sum() + rest.iter().map(|part| part * part).sum::<f32>()) / samples.len().max(1) as f32
}

/// A power ratio in decibels.
pub fn to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// The power ratio of `db` decibels.
pub fn from_db(db: f64) -> f64 {
    10.0_f64.powf(db / 10.0)
}

/// The phase of `value` as a number of magnitude 1, or 1 if it has none.
#[inline(always)]
pub(crate) fn unit_phasor(value: Complex32) -> Complex32 {
    let power = value.norm_sqr();
    if (f32::MIN_POSITIVE..=f32::MAX).contains(&power) {
        value * power.sqrt().recip()
    } else {
        Complex32::ONE
    }
}

/// The nearest value in single precision.
#[inline(always)]
pub(crate) fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// The largest part of a sample that is taken for a signal. Sums of its square stay finite.
pub(crate) const MAX_AMPLITUDE: f32 = 1e12;

/// Replaces NaN, infinities and parts beyond ±1e12 with 0.
#[inline(always)]
pub fn silence_invalid(samples: &mut [Complex32]) {
    for part in bytemuck::cast_slice_mut::<_, f32>(samples) {
        *part = valid_or_zero(*part);
    }
}

/// Appends `samples` to `output` as [`silence_invalid`] would leave them.
#[inline(always)]
pub(crate) fn extend_valid(output: &mut Vec<Complex32>, samples: &[Complex32]) {
    output.extend(samples.iter().map(|x| Complex32::new(valid_or_zero(x.re), valid_or_zero(x.im))));
}

#[inline(always)]
fn valid_or_zero(part: f32) -> f32 {
    if part.abs() <= MAX_AMPLITUDE { part } else { 0.0 }
}
