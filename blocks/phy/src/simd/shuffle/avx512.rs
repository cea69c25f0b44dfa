//! AVX-512 holds a whole block in registers, and picks any byte of one.

use std::arch::x86_64::*;

/// The bytes of a vector.
const WIDTH: usize = 64;
/// The input may take this many registers.
const MAX_VECTORS: usize = 8;

/// How one vector of the output is put together.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Recipe {
    /// For each lane, the lane of the input that it comes from.
    lanes: [u8; WIDTH],
    /// For each vector of the input, the lanes of the output that come from it.
    masks: [u64; MAX_VECTORS],
}

/// One for each vector of the output, unless the input is too long.
pub(super) fn recipes(places: &[usize], output_len: usize) -> Option<Vec<Recipe>> {
    if places.len() > MAX_VECTORS * WIDTH {
        return None;
    }
    let mut recipes = vec![Recipe { lanes: [0; _], masks: [0; _] }; output_len.div_ceil(WIDTH)];
    for (from, &to) in places.iter().enumerate().filter(|&(_, &to)| to < output_len) {
        let recipe = &mut recipes[to / WIDTH];
        recipe.lanes[to % WIDTH] = (from % WIDTH) as u8;
        recipe.masks[from / WIDTH] |= 1 << (to % WIDTH);
    }
    Some(recipes)
}

/// # Safety
/// No mask of `recipes` may name a lane beyond `output`, or one that comes from beyond `input`.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) unsafe fn apply<T: bytemuck::NoUninit>(
    recipes: &[Recipe],
    input: &[T],
    output: &mut [T],
) {
    const { assert!(size_of::<T>() == 1) };
    let mut vectors = [_mm512_setzero_si512(); MAX_VECTORS];
    for (vector, items) in vectors.iter_mut().zip(input.chunks(WIDTH)) {
        let present = u64::MAX >> (WIDTH - items.len());
        // SAFETY: the mask keeps the load within `items`.
        *vector = unsafe { _mm512_maskz_loadu_epi8(present, items.as_ptr().cast()) };
    }
    let vectors = &vectors[..input.len().div_ceil(WIDTH)];
    for (recipe, items) in recipes.iter().zip(output.chunks_mut(WIDTH)) {
        let (mut gathered, mut filled) = (_mm512_setzero_si512(), 0);
        for (&vector, &mask) in vectors.iter().zip(&recipe.masks) {
            gathered =
                _mm512_mask_permutexvar_epi8(gathered, mask, bytemuck::cast(recipe.lanes), vector);
            filled |= mask;
        }
        // SAFETY: the masks keep the store within `items`, and each byte is a copy of a `T`.
        unsafe { _mm512_mask_storeu_epi8(items.as_mut_ptr().cast(), filled, gathered) };
    }
}
