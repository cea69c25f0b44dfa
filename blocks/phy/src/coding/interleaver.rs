use crate::error::check_input;
use crate::simd::Shuffle;
use crate::{Error, Isa};

/// A block interleaver over the coded bits of one OFDM symbol (17.3.5.7 and 19.3.11.8).
///
/// It sends neighbouring bits to distant subcarriers, and to the strong and weak bits of the
/// constellation in turn.
#[derive(Debug, Clone)]
pub struct Interleaver {
    shuffle: Shuffle,
}

impl Interleaver {
    /// An interleaver for `subcarriers` that carry `bits_per_subcarrier` each.
    ///
    /// # Errors
    /// If the subcarriers do not fill whole rows of `columns`.
    pub fn new(
        subcarriers: usize,
        bits_per_subcarrier: usize,
        columns: usize,
    ) -> Result<Self, Error> {
        let axis_bits = (bits_per_subcarrier / 2).max(1);
        let len = subcarriers * bits_per_subcarrier;
        if len == 0
            || !subcarriers.is_multiple_of(columns)
            || !bits_per_subcarrier.is_multiple_of(axis_bits)
        {
            return Err(Error::Conflict("the subcarriers must fill whole rows of the interleaver"));
        }
        let position = |k: usize| {
            let i = len / columns * (k % columns) + k / columns;
            axis_bits * (i / axis_bits) + (i + len - columns * i / len) % axis_bits
        };
        Ok(Self { shuffle: Shuffle::new(Isa::default(), (0..len).map(position).collect(), len) })
    }

    /// Where each coded bit of a symbol goes.
    pub fn positions(&self) -> &[usize] {
        self.shuffle.places()
    }

    /// Appends `coded`, interleaved symbol by symbol.
    ///
    /// # Errors
    /// If `coded` is not a whole number of symbols.
    pub fn interleave(&self, coded: &[u8], interleaved: &mut Vec<u8>) -> Result<(), Error> {
        let len = self.shuffle.output_len();
        check_input("coded bits", coded, coded.len().next_multiple_of(len))?;
        self.shuffle.apply(coded, interleaved);
        Ok(())
    }
}
