//! Finds a narrowband interferer in the training, before any decision is taken.
//!
//! Decision-directed estimates cannot find it later in a dense constellation. The error to the
//! nearest point is bounded by the spacing of the points, however strong the interferer is.

use super::Levels;
use crate::ppdu::FFT_SIZE;

/// The neighbours on each side that are averaged, since one subcarrier's estimate is too noisy.
const REACH: usize = 2;
/// White noise exceeds its mean by this ratio, somewhere in the band, in about one frame in 1000.
const DETECTION_RATIO: f32 = 5.0;
/// Once an interferer is detected, a subcarrier with this ratio is taken for a part of it.
const MEMBER_RATIO: f32 = 2.5;

pub(super) struct Narrowband {
    /// The noise of the subcarriers that it does not hit.
    pub floor: f32,
    /// The number of those.
    pub clean_count: f32,
    /// The noise of each subcarrier that it hits, and 0 for the others.
    pub noises: Levels,
}

impl Narrowband {
    /// `errors` has a squared error for each subcarrier on which `used` is 1. No floor is taken to
    /// be below `least_noise`.
    #[inline(always)]
    pub fn find(errors: &Levels, used: &Levels, least_noise: f32) -> Option<Self> {
        let local =
            local_sum(*errors * *used) * local_sum(*used).map(|n| (n + 1e-6).recip()) * *used;
        let above = |limit: f32| local.map(|noise| if noise > limit { 1.0 } else { 0.0 });
        // Leaving out the subcarriers that stand clear of the floor lowers it, and shows more.
        let (mut clean, mut floor) = (*used, least_noise);
        for _ in 0..3 {
            floor = ((*errors * clean).sum() / clean.sum().max(1.0)).max(least_noise);
            clean = *used - above(MEMBER_RATIO * floor);
        }
        (above(DETECTION_RATIO * floor).sum() > 0.0).then(|| Self {
            floor,
            clean_count: clean.sum(),
            noises: local * (*used - clean),
        })
    }
}

/// For each subcarrier, the sum of `levels` up to [`REACH`] away.
#[inline(always)]
fn local_sum(levels: Levels) -> Levels {
    let (mut padded, mut sums) = ([0.0; FFT_SIZE + 2 * REACH], Levels::ZERO);
    padded[REACH..][..FFT_SIZE].copy_from_slice(&levels.0);
    for shifted in padded.windows(FFT_SIZE) {
        sums += Levels::from_fn(|index| shifted[index]);
    }
    sums
}
