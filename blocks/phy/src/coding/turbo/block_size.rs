use super::qpp_table::QPP;
use super::trellis::TAIL_STEPS;
use crate::Error;

/// One of the 188 lengths of a code block, from 40 to 6144 bits, with its interleaver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockSize(u8);

impl BlockSize {
    /// The size K = `bits`.
    ///
    /// # Errors
    /// If the standard has no such size.
    pub fn new(bits: usize) -> Result<Self, Error> {
        let index = QPP.partition_point(|&(size, ..)| usize::from(size) < bits);
        let nearest = Self(index.min(QPP.len() - 1) as u8);
        if nearest.bits() == bits {
            Ok(nearest)
        } else {
            Err(Error::TurboBlockSize { bits, nearest: nearest.bits() })
        }
    }

    /// Every size, the shortest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..QPP.len() as u8).map(Self)
    }

    /// The bits of a block, K.
    pub fn bits(self) -> usize {
        QPP[usize::from(self.0)].0.into()
    }

    /// The bits of a codeword, 3 K + 12.
    pub fn codeword_len(self) -> usize {
        3 * self.bits() + 4 * TAIL_STEPS
    }

    /// The quadratic permutation polynomial interleaver (5.1.3.2.3): the place in the block of
    /// each bit that the second encoder takes.
    pub fn interleaver(self) -> impl Iterator<Item = usize> {
        let (size, f1, f2) = QPP[usize::from(self.0)];
        let [size, f1, f2] = [size, f1, f2].map(usize::from);
        // The second difference of f1 i + f2 i² is constant, so two sums replace the division.
        let add = move |a: usize, b: usize| if a + b < size { a + b } else { a + b - size };
        let (mut place, mut step, growth) = (0, (f1 + f2) % size, 2 * f2 % size);
        (0..size).map(move |_| {
            let current = place;
            (place, step) = (add(place, step), add(step, growth));
            current
        })
    }

    /// The size whose codewords have `len` bits.
    pub(super) fn of_codeword(len: usize) -> Result<Self, Error> {
        let size = Self::new(len.saturating_sub(4 * TAIL_STEPS) / 3)?;
        if size.codeword_len() == len {
            Ok(size)
        } else {
            Err(Error::WrongInput { what: "soft bits", expected: size.codeword_len(), found: len })
        }
    }
}
