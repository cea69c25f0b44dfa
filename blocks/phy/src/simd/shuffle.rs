//! A fixed reordering of bytes, as interleaving and puncturing need.
#![allow(unsafe_code)]

use super::Isa;

/// The bytes of a vector.
const WIDTH: usize = 64;
/// The vector kernel holds its whole input in this many registers at most.
const MAX_VECTORS: usize = 8;

/// Moves each item of a block to its own place in another block.
#[derive(Debug, Clone)]
pub(crate) struct Shuffle {
    isa: Isa,
    places: Vec<usize>,
    output_len: usize,
    /// One for each vector of the output, or none if the input is too long for that.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    recipes: Vec<Recipe>,
}

/// How one vector of the output is put together.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
struct Recipe {
    /// For each lane, the lane of the input that it comes from.
    lanes: [u8; WIDTH],
    /// For each vector of the input, the lanes of the output that come from it.
    masks: [u64; MAX_VECTORS],
}

impl Shuffle {
    /// Item n goes to `places[n]`, or nowhere if that is not below `output_len`.
    pub fn new(isa: Isa, places: Vec<usize>, output_len: usize) -> Self {
        let mut recipes = Vec::new();
        if places.len() <= MAX_VECTORS * WIDTH {
            let empty = Recipe { lanes: [0; _], masks: [0; _] };
            recipes.resize(output_len.div_ceil(WIDTH), empty);
            for (from, &to) in places.iter().enumerate().filter(|&(_, &to)| to < output_len) {
                let recipe = &mut recipes[to / WIDTH];
                recipe.lanes[to % WIDTH] = (from % WIDTH) as u8;
                recipe.masks[from / WIDTH] |= 1 << (to % WIDTH);
            }
        }
        Self { isa, places, output_len, recipes }
    }

    pub fn places(&self) -> &[usize] {
        &self.places
    }

    pub fn output_len(&self) -> usize {
        self.output_len
    }

    /// Shuffles each whole block of `input` into one of `output`. A place that gets no item is
    /// left as it is.
    pub fn apply<T: bytemuck::NoUninit>(&self, input: &[T], output: &mut [T]) {
        if self.places.is_empty() || self.output_len == 0 {
            return;
        }
        let outputs = output.chunks_exact_mut(self.output_len);
        for (input, output) in input.chunks_exact(self.places.len()).zip(outputs) {
            match self.isa.0 {
                // SAFETY: an `Isa` exists only for features that the CPU has, and `new` made the
                // recipes for blocks of these lengths.
                #[cfg(target_arch = "x86_64")]
                super::Kind::Avx512 if !self.recipes.is_empty() => unsafe {
                    avx512::apply(&self.recipes, input, output);
                },
                _ => self.scatter(input, output),
            }
        }
    }

    #[inline(always)]
    fn scatter<T: Copy>(&self, input: &[T], output: &mut [T]) {
        for (&item, &place) in input.iter().zip(&self.places) {
            if let Some(slot) = output.get_mut(place) {
                *slot = item;
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use super::{MAX_VECTORS, Recipe, WIDTH};

    /// # Safety
    /// No mask of `recipes` may name a lane beyond `output`, or one that comes from beyond `input`.
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
    pub unsafe fn apply<T: bytemuck::NoUninit>(recipes: &[Recipe], input: &[T], output: &mut [T]) {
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
                gathered = _mm512_mask_permutexvar_epi8(
                    gathered,
                    mask,
                    bytemuck::cast(recipe.lanes),
                    vector,
                );
                filled |= mask;
            }
            // SAFETY: the masks keep the store within `items`, and each byte is a copy of a `T`.
            unsafe { _mm512_mask_storeu_epi8(items.as_mut_ptr().cast(), filled, gathered) };
        }
    }
}
