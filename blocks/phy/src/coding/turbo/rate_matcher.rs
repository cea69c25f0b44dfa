use super::BlockSize;
use crate::error::check_input;
use crate::{Error, Llr};

/// The columns of the sub-block interleaver. They are read in bit-reversed order (Table 5.1.4-1).
const COLUMNS: usize = 32;

/// Where in the circular buffer a transmission starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum RedundancyVersion {
    /// Near the start, so that nearly all the systematic bits go first.
    #[default]
    Rv0,
    /// A quarter of the way further.
    Rv1,
    /// Half of the way further.
    Rv2,
    /// Three quarters of the way further.
    Rv3,
}

impl RedundancyVersion {
    /// Every version, in the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Rv0, Self::Rv1, Self::Rv2, Self::Rv3];
}

/// Punctures or repeats a codeword to any length (5.1.4.1), with no limit on the soft buffer.
///
/// Within one redundancy version, a shorter transmission is the start of a longer one.
#[derive(Debug, Clone)]
pub struct RateMatcher {
    size: BlockSize,
    /// The circular buffer without its dummy bits, as places in the codeword.
    ring: Vec<u16>,
    /// Where each redundancy version starts in `ring`.
    starts: [usize; 4],
}

impl RateMatcher {
    /// A rate matcher for codewords of one size.
    pub fn new(size: BlockSize) -> Self {
        let stream_len = size.codeword_len() / 3;
        let rows = stream_len.div_ceil(COLUMNS);
        let cells = rows * COLUMNS;
        // The third stream is read one cell later than the others. Dummy bits fill the first cells.
        let place = |stream: usize, index: usize| {
            let column = usize::from(((index / rows) as u8).reverse_bits() >> 3);
            let cell = (column + COLUMNS * (index % rows) + stream / 2) % cells;
            cell.checked_sub(cells - stream_len).map(|bit| (3 * bit + stream) as u16)
        };
        let systematic = (0..cells).map(|index| place(0, index));
        let parity = (0..cells).flat_map(|index| [place(1, index), place(2, index)]);
        let buffer: Vec<Option<u16>> = systematic.chain(parity).collect();
        let start = |version: usize| buffer[..rows * (24 * version + 2)].iter().flatten().count();
        Self {
            size,
            starts: std::array::from_fn(start),
            ring: buffer.into_iter().flatten().collect(),
        }
    }

    /// The size that it was made for.
    pub(crate) fn size(&self) -> BlockSize {
        self.size
    }

    /// Appends the `len` bits of `codeword` that `version` sends.
    ///
    /// # Errors
    /// If the codeword is of another size.
    pub fn select(
        &self,
        codeword: &[u8],
        version: RedundancyVersion,
        len: usize,
        sent: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("coded bits", codeword, self.ring.len())?;
        sent.extend(self.places(version).take(len).map(|place| codeword[place]));
        Ok(())
    }

    /// Adds the soft bits that were `heard` of a transmission to those of the whole codeword.
    ///
    /// # Errors
    /// If the codeword is of another size.
    pub fn combine(
        &self,
        heard: &[Llr],
        version: RedundancyVersion,
        codeword: &mut [Llr],
    ) -> Result<(), Error> {
        check_input("soft bits", codeword, self.ring.len())?;
        self.places(version).zip(heard).for_each(|(place, &soft_bit)| codeword[place] += soft_bit);
        Ok(())
    }

    fn places(&self, version: RedundancyVersion) -> impl Iterator<Item = usize> {
        let first_lap = &self.ring[self.starts[version as usize]..];
        first_lap.iter().chain(self.ring.iter().cycle()).map(|&place| place.into())
    }
}
