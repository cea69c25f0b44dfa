//! The noise floor, by minimum statistics over the correlator's windows before each frame.

use num_complex::Complex32;

use super::Detector;
use super::correlate::{BLOCK, Correlation, WINDOW};
use super::history::History;

/// Every so many windows take part. They overlap by half.
const STEP: usize = WINDOW / 2;
/// An earlier floor counts as twice as high after this many samples. So it outlasts a run of
/// frames that leaves no gap, and soon follows a change of the receiver's gain.
const DOUBLING_SAMPLES: f32 = 65_536.0;

#[derive(Default)]
pub(super) struct NoiseFloor {
    /// The first sample of the stream.
    first_sample: i64,
    /// The last floor that was measured, and the start of its frame.
    last: Option<(f32, i64)>,
}

impl NoiseFloor {
    pub fn new(first_sample: i64) -> Self {
        Self { first_sample, last: None }
    }

    /// The power of the noise before the frame at `start`. It is 0 after exact zeros, and where the
    /// stream starts with the frame.
    #[inline(always)]
    pub fn before(&mut self, history: &History, start: i64) -> f32 {
        let (windows, last) = history.windows(start);
        let len = (start - self.first_sample).clamp(0, Detector::KEPT_BEFORE as i64) as usize;
        // A window needs the block before it too.
        let count = (len / BLOCK).saturating_sub(WINDOW + 1);
        let power = |window: &Correlation| {
            let has_zeros = window.coefficient == Complex32::ZERO;
            if has_zeros { 0.0 } else { window.energy / (WINDOW * BLOCK) as f32 }
        };
        let some = windows[..=last].iter().rev().take(count).step_by(STEP);
        let least = some.map(power).reduce(f32::min).unwrap_or(0.0);
        let earlier = self.last.map_or(f32::INFINITY, |(floor, then)| {
            floor * ((start - then) as f32 / DOUBLING_SAMPLES).exp2()
        });
        let floor = least.min(earlier);
        if floor > 0.0 {
            self.last = Some((floor, start));
        }
        floor
    }
}
