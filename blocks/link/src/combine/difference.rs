//! How two copies of a frame differ, and which coded bits that flips.

use std::ops::Range;

use super::code::{self, SEED_BITS, SERVICE_LEN, coded_bits, is_odd};
use crate::fcs;

/// The XOR of two copies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Difference {
    /// Of their scrambler seeds.
    pub seeds: u8,
    /// Of the bits that a [`Basis`] names, the first lowest. Their FCS changes with it.
    pub change: u16,
}

/// A position in the mother code, with the bits of a [`Difference`] whose parity flips it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub position: usize,
    pub mask: Difference,
}

impl Difference {
    pub fn flips(self, place: Place) -> bool {
        is_odd(u16::from(self.seeds & place.mask.seeds) ^ (self.change & place.mask.change))
    }
}

/// What each bit of a [`Difference`] flips of SERVICE, the PSDU and the tail.
pub(super) struct Basis(Vec<Vec<u8>>);

impl Basis {
    /// For frames of `length` bytes, and changes of the PSDU's `bits`.
    pub fn new(length: usize, bits: impl IntoIterator<Item = usize>) -> Self {
        // The last byte is the tail, which is zero after scrambling.
        let zeros = vec![0; SERVICE_LEN + length + 1];
        let psdu = SERVICE_LEN..SERVICE_LEN + length;
        let of_seeds = code::unit_seeds().map(|seed| {
            let mut flips = zeros.clone();
            seed.apply(&mut flips[..psdu.end]);
            flips
        });

        // The CRC is affine: a flipped bit changes it as it would change that of all zeros.
        let fcs_of_zeros = fcs::compute(&zeros[..length - fcs::LEN]);
        let of_changes = bits.into_iter().map(|bit| {
            let mut flips = zeros.clone();
            let (covered, fcs) = flips[psdu.clone()].split_at_mut(length - fcs::LEN);
            covered[bit / 8] = 1 << (bit % 8);
            fcs.copy_from_slice(&(fcs::compute(covered) ^ fcs_of_zeros).to_le_bytes());
            flips
        });
        Self(of_seeds.chain(of_changes).collect())
    }

    pub fn places(&self, positions: Range<usize>) -> Vec<Place> {
        let mut masks = vec![0_u32; positions.len()];
        for (bit, flips) in self.0.iter().enumerate() {
            for (mask, flip) in masks.iter_mut().zip(coded_bits(flips, positions.clone())) {
                *mask |= u32::from(flip) << bit;
            }
        }
        let split = |mask: u32| Difference {
            seeds: (mask % (1 << SEED_BITS)) as u8,
            change: (mask >> SEED_BITS) as u16,
        };
        positions.zip(masks).map(|(position, mask)| Place { position, mask: split(mask) }).collect()
    }
}
