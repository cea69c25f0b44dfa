//! Where the FFT window starts within the cyclic prefix.

use num_complex::Complex32;

use crate::ppdu::{FFT_SIZE, GuardInterval};

/// The share of the cyclic prefix that is left to the paths before the channel's mean delay. Filters
/// ring to both sides but echoes only come late, so it is a little under half.
const EARLY_SHARE: f32 = 0.44;
/// A path rings for about this many samples to each side, since the signal is band-limited.
const RINGING: f32 = 2.0;
/// The window may start this many samples after the prefix, for a strong path that comes later than
/// the prefix is long.
const MAX_LATE: isize = 4;
const GUARDS: [usize; 2] = [GuardInterval::Long.samples(), GuardInterval::Short.samples()];

/// For the long and the short guard interval, how many samples after the end of the first path's
/// prefix the window starts. It is mostly negative.
#[derive(Debug, Clone, Copy)]
pub(super) struct Windows([i8; 2]);

impl Windows {
    /// For paths that lie close to `mean_delay`.
    pub fn around(mean_delay: f32) -> Self {
        Self(GUARDS.map(|guard| {
            (mean_delay - EARLY_SHARE * guard as f32).round().clamp(-(guard as f32), 0.0) as i8
        }))
    }

    /// The windows in which `paths`, each a delay and a power, cause the least inter-symbol
    /// interference. A path leaks in proportion to its power and to how far it lies outside the prefix.
    pub fn least_interference(
        paths: impl Iterator<Item = (f32, f32)> + Clone,
        mean_delay: f32,
    ) -> Self {
        let (earliest, latest) = paths
            .clone()
            .fold((f32::MAX, f32::MIN), |(min, max), (delay, _)| (min.min(delay), max.max(delay)));
        let mut windows = Self::around(mean_delay);
        for (shift, guard) in windows.0.iter_mut().zip(GUARDS) {
            let first = f32::from(*shift);
            if earliest >= first + RINGING && latest <= first + guard as f32 - RINGING {
                continue;
            }
            // A ramp whose corner is rounded, as the ringing rounds it.
            let leak = |outside: f32| outside + (outside * outside + 1.0).sqrt();
            let interference = |shift: isize| -> f32 {
                let (first, last) = (shift as f32, shift as f32 + guard as f32);
                let of_path = |(delay, power)| power * (leak(first - delay) + leak(delay - last));
                paths.clone().map(of_path).sum()
            };
            let costs = (-(guard as isize)..=MAX_LATE).map(|shift| (interference(shift), shift));
            *shift = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(*shift, |best| best.1 as i8);
        }
        windows
    }

    /// The shift for a prefix of `prefix_len` samples.
    #[inline(always)]
    pub fn shift(self, prefix_len: usize) -> isize {
        self.0[usize::from(prefix_len < GUARDS[0])].into()
    }
}

/// Appends the symbol at `start`, seen through a window `shift` samples later. The window is
/// rotated back cyclically, so the shift changes the inter-symbol interference but no tone's phase.
pub(super) fn add_window(
    samples: &[Complex32],
    start: usize,
    shift: isize,
    output: &mut Vec<Complex32>,
) {
    let first = start.saturating_add_signed(shift).min(samples.len() - FFT_SIZE);
    let (wrapped, leading) =
        samples[first..][..FFT_SIZE].split_at(start.wrapping_sub(first) % FFT_SIZE);
    output.extend_from_slice(leading);
    output.extend_from_slice(wrapped);
}
