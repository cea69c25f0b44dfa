//! The syndrome of an MPDU, which is 0 if its FCS is right. The CRC is affine, so flipping a bit
//! changes the syndrome by a word that depends only on the bit's distance from the end.

use crate::fcs;

/// The generator of the CRC-32 (IEEE 802.11-2020, 9.2.4.8), with its highest term in the lowest bit.
const POLYNOMIAL: u32 = 0x04C1_1DB7_u32.reverse_bits();

pub(super) fn of(mpdu_with_fcs: &[u8]) -> u32 {
    // Every intact MPDU has the same CRC, and four zeros are an empty one with its FCS.
    fcs::compute(mpdu_with_fcs) ^ fcs::compute(&[0; fcs::LEN])
}

/// The change for each bit, the last bit first.
#[derive(Debug, Clone, Default)]
pub(super) struct BitSyndromes(Vec<u32>);

impl BitSyndromes {
    /// Those of an MPDU of `len` bytes. They take 32 times as much memory, and are kept.
    pub fn up_to(&mut self, len: usize) -> &[u32] {
        let mut register = self.0.last().copied().unwrap_or(1);
        let missing = (self.0.len()..8 * len).map(|_| {
            register = (register >> 1) ^ ((register & 1) * POLYNOMIAL);
            register
        });
        self.0.extend(missing);
        &self.0
    }
}
