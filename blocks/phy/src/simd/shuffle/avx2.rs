//! AVX2 picks bytes only from a window of sixteen, so each vector is merged from several windows.

use std::arch::x86_64::*;

use bytemuck::{NoUninit, cast};

const WIDTH: usize = 32;
const WINDOW: usize = 16;
/// The byte of a pick that takes nothing.
const NOTHING: u8 = 0x80;

#[derive(Debug, Clone)]
pub(super) struct Plan {
    input_len: usize,
    output_len: usize,
    /// Where each vector of the output starts, and how many windows it takes. The last one may
    /// overlap the one before.
    vectors: Vec<(usize, usize)>,
    /// Where each window starts in the input.
    windows: Vec<usize>,
    /// For each window, the byte of it that each lane takes.
    picks: Vec<__m256i>,
}

impl Plan {
    /// `None` if the blocks are shorter than a window and a vector.
    pub fn new(places: &[usize], output_len: usize) -> Option<Self> {
        let last_window = places.len().checked_sub(WINDOW)?;
        let last_vector = output_len.checked_sub(WIDTH)?;
        let (vectors, windows, picks) = Default::default();
        let mut plan = Self { input_len: places.len(), output_len, vectors, windows, picks };
        for first in (0..output_len).step_by(WIDTH).map(|first| first.min(last_vector)) {
            let (mut next, before) = (0, plan.windows.len());
            let is_wanted = |place: &usize| (first..first + WIDTH).contains(place);
            while let Some(skipped) = places[next..].iter().position(is_wanted) {
                let window = (next + skipped).min(last_window);
                let mut pick = [NOTHING; WIDTH];
                for (byte, place) in (0..).zip(&places[window..][..WINDOW]) {
                    if is_wanted(place) {
                        pick[place - first] = byte;
                    }
                }
                plan.windows.push(window);
                plan.picks.push(cast(pick));
                next = window + WINDOW;
            }
            plan.vectors.push((first, plan.windows.len() - before));
        }
        Some(plan)
    }

    /// Fills each block of `output` from one of `input`.
    ///
    /// # Safety
    /// The byte 0 must be a `T`.
    #[target_feature(enable = "avx2")]
    pub unsafe fn apply<T: NoUninit>(&self, mut input: &[T], mut output: &mut [T]) {
        /// So many blocks share the loading of each pick.
        const TOGETHER: usize = 6;
        while !output.is_empty() {
            let blocks = if output.len() >= TOGETHER * self.output_len { TOGETHER } else { 1 };
            let (from, to);
            (from, input) = input.split_at(blocks * self.input_len);
            (to, output) = output.split_at_mut(blocks * self.output_len);
            // SAFETY: both hold that many blocks.
            unsafe {
                match blocks {
                    1 => self.merge::<1, T>(from, to),
                    _ => self.merge::<TOGETHER, T>(from, to),
                }
            }
        }
    }

    /// # Safety
    /// `input` and `output` must hold `BLOCKS` blocks, and the byte 0 must be a `T`.
    #[target_feature(enable = "avx2")]
    unsafe fn merge<const BLOCKS: usize, T: NoUninit>(&self, input: &[T], output: &mut [T]) {
        const { assert!(size_of::<T>() == 1) };
        let inputs: [_; BLOCKS] = std::array::from_fn(|n| input[n * self.input_len..].as_ptr());
        let mut done = 0;
        for &(first, count) in &self.vectors {
            let mut merged = [_mm256_setzero_si256(); BLOCKS];
            for (&start, &pick) in self.windows[done..][..count].iter().zip(&self.picks[done..]) {
                for (merged, input) in merged.iter_mut().zip(inputs) {
                    // SAFETY: no window reaches beyond its block.
                    let window = unsafe { _mm_loadu_si128(input.add(start).cast()) };
                    let picked = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(window), pick);
                    *merged = _mm256_or_si256(*merged, picked);
                }
            }
            done += count;
            for (block, merged) in merged.into_iter().enumerate() {
                let place = output[block * self.output_len + first..].as_mut_ptr();
                // SAFETY: nor does a vector, and each byte is 0 or a copy of a `T`.
                unsafe { _mm256_storeu_si256(place.cast(), merged) };
            }
        }
    }
}
