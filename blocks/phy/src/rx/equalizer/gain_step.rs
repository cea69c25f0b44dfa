//! Undoes a step of the gain that falls within a symbol.
//!
//! Such a step makes the subcarriers interfere with each other: by -15 dB for a step of 3 dB, which
//! costs a 64-QAM frame. It is undone on the samples, at the place that the decisions fit best.

use std::sync::LazyLock;

use num_complex::Complex32;

use super::Tones;
use crate::ofdm::Transform;
use crate::ppdu::FFT_SIZE;

/// The places are first tried this many samples apart, and then singly around the best.
const COARSE_STEP: usize = 4;

/// `tones` with the samples after the step divided by `ratio`, and the `misfit` of that.
/// `window_shift` is where the symbol's FFT window started.
pub(super) fn undo(
    tones: &Tones,
    window_shift: isize,
    ratio: Complex32,
    misfit: impl Fn(&Tones) -> f32,
) -> (f32, Tones) {
    static PLANNED: LazyLock<Transform> = LazyLock::new(|| Transform::of_size(FFT_SIZE));

    let mut transform = PLANNED.clone();
    let mut samples = [Complex32::ZERO; FFT_SIZE];
    tones.store(&mut samples);
    transform.to_samples(&mut samples, 1.0);
    let back = ratio.inv();
    let mut at = |step: usize| {
        let mut mended = samples;
        // The window was rotated cyclically, so its first sample is not the first here.
        for time in step..FFT_SIZE {
            mended[time.wrapping_add_signed(window_shift) % FFT_SIZE] *= back;
        }
        transform.to_tones(&mut mended);
        let tones = Tones::load(&mended);
        (misfit(&tones), step, tones)
    };
    let mut best = at(0);
    for step in (COARSE_STEP..=FFT_SIZE).step_by(COARSE_STEP) {
        let next = at(step);
        best = if next.0 < best.0 { next } else { best };
    }
    let coarse = best.1;
    for step in coarse.saturating_sub(COARSE_STEP - 1)..FFT_SIZE.min(coarse + COARSE_STEP) {
        let next = at(step);
        best = if next.0 < best.0 { next } else { best };
    }
    (best.0, best.2)
}
