use num_complex::Complex32;

use super::signalling::filler;
use super::{GroupRate, Layer};
use crate::error::check_input;
use crate::tx::{Map, TxVector};
use crate::{Error, Stage};

/// From interleaved bits to points, like [`Map`], but it joins each base layer with the upper layer
/// that follows it.
#[derive(Debug, Clone, Default)]
pub struct BitMapper {
    waiting: Option<TxVector>,
    base: Vec<u8>,
    upper: Vec<u8>,
}

impl BitMapper {
    /// Takes the bits of a frame or a layer. If they complete a frame, it appends that frame's
    /// points and gives its vector.
    ///
    /// # Errors
    /// If `bits` do not fit `vector`, or the layers do not come in pairs.
    pub fn push(
        &mut self,
        mut vector: TxVector,
        bits: &[u8],
        points: &mut Vec<Complex32>,
    ) -> Result<Option<TxVector>, Error> {
        let (header, base) = (vector.header, self.waiting.take());
        let len = header.symbols() * header.rate().coded_bits_per_symbol();
        check_input("interleaved bits", bits, len)?;
        match (base, vector.layer) {
            (None, None) => Map.process(&mut vector, bits, points).map(|()| Some(vector)),
            (None, Some((_, Layer::Base))) => {
                bits.clone_into(&mut self.base);
                self.waiting = Some(vector);
                Ok(None)
            }
            (Some(base), Some((group, Layer::Upper)))
                if base.layer == Some((group, Layer::Base))
                    && header.symbols() <= base.header.symbols() =>
            {
                let len = base.header.symbols() * header.rate().coded_bits_per_symbol();
                let filler: Vec<u8> =
                    filler(vector.scrambler_seed).take(len - bits.len()).collect();
                bits.clone_into(&mut self.upper);
                header.rate().interleaver().interleave(&filler, &mut self.upper)?;
                self.join(group, points);
                Ok(Some(base))
            }
            _ => Err(Error::Conflict("each base layer must be followed by its upper layer")),
        }
    }

    fn join(&self, group: GroupRate, points: &mut Vec<Complex32>) {
        let [base_bits, upper_bits] = Layer::BOTH.map(|layer| group.bits(layer).len());
        let table: Vec<Complex32> = (0..1 << (base_bits + upper_bits))
            .map(|both| group.point(both, both >> base_bits))
            .collect();
        let label =
            |bits: &[u8]| bits.iter().rfold(0, |label, bit| label << 1 | usize::from(bit & 1));
        let pairs = self.base.chunks_exact(base_bits).zip(self.upper.chunks_exact(upper_bits));
        points.extend(pairs.map(|(base, upper)| table[label(base) | label(upper) << base_bits]));
    }
}
