//! A fixed reordering of bytes, as interleaving and puncturing need.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use bytemuck::NoUninit;

use super::{Isa, Kind};
use crate::stage::grow;

/// Moves each item of a block to its own place in another block.
#[derive(Debug, Clone)]
pub(crate) struct Shuffle {
    places: Vec<usize>,
    output_len: usize,
    kernel: Kernel,
}

/// A vector kernel, if the CPU has one and the blocks suit it.
#[derive(Debug, Clone)]
enum Kernel {
    Scatter,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Plan),
    #[cfg(target_arch = "x86_64")]
    Avx512(Vec<avx512::Recipe>),
}

impl Shuffle {
    /// Item n goes to `places[n]`, or nowhere if that is not below `output_len`.
    pub fn new(isa: Isa, places: Vec<usize>, output_len: usize) -> Self {
        let kernel = match isa.0 {
            Kind::Portable => None,
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => avx2::Plan::new(&places, output_len).map(Kernel::Avx2),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => avx512::recipes(&places, output_len).map(Kernel::Avx512),
        };
        Self { places, output_len, kernel: kernel.unwrap_or(Kernel::Scatter) }
    }

    pub fn places(&self) -> &[usize] {
        &self.places
    }

    pub fn output_len(&self) -> usize {
        self.output_len
    }

    /// Appends a block to `output` for each whole block of `input`. A place that gets no item has
    /// the default, which must be the byte 0.
    pub fn apply<T: NoUninit + Default>(&self, input: &[T], output: &mut Vec<T>) {
        if self.places.is_empty() || self.output_len == 0 {
            return;
        }
        let inputs = input.chunks_exact(self.places.len());
        let outputs = grow(output, inputs.len() * self.output_len);
        let blocks = inputs.zip(outputs.chunks_exact_mut(self.output_len));
        match &self.kernel {
            Kernel::Scatter => blocks.for_each(|(input, output)| self.scatter(input, output)),
            // SAFETY: an `Isa` exists only for features that the CPU has, and 0 is the default.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(plan) => unsafe { plan.apply(input, outputs) },
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512(recipes) => blocks.for_each(|(input, output)| {
                // SAFETY: the CPU has the features, and the recipes are for blocks of these lengths.
                unsafe { avx512::apply(recipes, input, output) }
            }),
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

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    use super::*;

    #[test]
    fn every_instruction_set_moves_items_to_their_places() {
        let random = &mut Random::seed_from_u64(1);
        for _ in 0..300 {
            let (input_len, output_len) =
                (random.random_range(1..600), random.random_range(1..600));
            let mut places = Vec::from_iter(0..usize::max(input_len, output_len) + 20);
            places.shuffle(random);
            places.truncate(input_len);
            let input: Vec<u8> = random.random_iter().take(9 * input_len - 1).collect();
            let mut expected = vec![0; 8 * output_len];
            for (index, &item) in input[..8 * input_len].iter().enumerate() {
                let place = places[index % input_len];
                if place < output_len {
                    expected[index / input_len * output_len + place] = item;
                }
            }
            for isa in Isa::available() {
                let mut output = Vec::new();
                Shuffle::new(isa, places.clone(), output_len).apply(&input, &mut output);
                assert_eq!(output, expected, "{isa}: {input_len} to {output_len}");
            }
        }
    }
}
