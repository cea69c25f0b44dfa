//! The stages that make the DATA field.

use num_complex::Complex32;

use super::TxVector;
use crate::coding::{self, TAIL_BITS};
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::ppdu::{FFT_SIZE, Rate, SERVICE_BITS};
use crate::stage::grow;
use crate::{Error, Stage, bits};

/// Checks that `input` has `per_symbol` items for each data symbol, and returns the rate.
fn check_symbols<T>(
    what: &'static str,
    vector: &TxVector,
    input: &[T],
    per_symbol: fn(Rate) -> usize,
) -> Result<Rate, Error> {
    let rate = vector.header.rate();
    check_input(what, input, vector.header.symbols() * per_symbol(rate)).map(|()| rate)
}

/// What the stages before the mapper do with bits that are ready for it.
fn pass_on(bits: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
    output.extend_from_slice(bits);
    Ok(())
}

/// From the bytes of a PSDU to the scrambled bits of SERVICE, PSDU, tail and padding (17.3.5.5).
#[derive(Debug, Clone, Default)]
pub struct Scramble {
    bytes: Vec<u8>,
}

impl Stage for Scramble {
    type Info = TxVector;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        vector: &mut TxVector,
        psdu: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if vector.is_precoded {
            return pass_on(psdu, output);
        }
        let header = vector.header;
        check_input("bytes of PSDU", psdu, header.length())?;
        let padded_bits = header.symbols() * header.rate().data_bits_per_symbol();
        self.bytes.clear();
        grow(&mut self.bytes, padded_bits.div_ceil(8))[SERVICE_BITS / 8..][..psdu.len()]
            .copy_from_slice(psdu);
        self.bytes[..SERVICE_BITS / 8].copy_from_slice(&vector.service.to_le_bytes());
        vector.scrambler_seed.apply(&mut self.bytes);

        let start = output.len();
        let (unpacked, _) = grow(output, 8 * self.bytes.len()).as_chunks_mut();
        for (bits, &byte) in unpacked.iter_mut().zip(&self.bytes) {
            *bits = bits::of_byte(byte);
        }
        output.truncate(start + padded_bits);
        output[start + header.data_bits() - TAIL_BITS..][..TAIL_BITS].fill(0);
        Ok(())
    }
}

/// From scrambled bits to coded and punctured bits (17.3.5.6).
#[derive(Debug, Clone, Default)]
pub struct Encode {
    mother: Vec<u8>,
}

impl Stage for Encode {
    type Info = TxVector;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        vector: &mut TxVector,
        bits: &[u8],
        coded: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if vector.is_precoded {
            return pass_on(bits, coded);
        }
        let rate = check_symbols("scrambled bits", vector, bits, Rate::data_bits_per_symbol)?;
        self.mother.clear();
        coding::encode(bits, &mut self.mother);
        rate.code_rate().puncture(&self.mother, coded);
        Ok(())
    }
}

/// From coded bits to interleaved bits (17.3.5.7).
#[derive(Debug, Clone, Copy, Default)]
pub struct Interleave;

impl Stage for Interleave {
    type Info = TxVector;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        vector: &mut TxVector,
        coded: &[u8],
        interleaved: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if vector.is_precoded {
            return pass_on(coded, interleaved);
        }
        check_symbols("coded bits", vector, coded, Rate::coded_bits_per_symbol)?
            .interleaver()
            .interleave(coded, interleaved)
    }
}

/// From interleaved bits to a constellation point for each data subcarrier (17.3.5.8).
#[derive(Debug, Clone, Copy, Default)]
pub struct Map;

impl Stage for Map {
    type Info = TxVector;
    type Input = u8;
    type Output = Complex32;

    fn process(
        &mut self,
        vector: &mut TxVector,
        bits: &[u8],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        if vector.layer.is_some() {
            return Err(Error::Conflict("layered frames need a bit mapper in place of the mapper"));
        }
        check_symbols("interleaved bits", vector, bits, Rate::coded_bits_per_symbol)?
            .modulation()
            .map(bits, points);
        Ok(())
    }
}

/// From points to the 64 tones of each symbol, with pilots and nulls (17.3.5.9).
#[derive(Debug, Clone, Copy, Default)]
pub struct InsertPilots;

impl Stage for InsertPilots {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        vector: &mut TxVector,
        points: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let rate = check_symbols("points", vector, points, Rate::points_per_symbol)?;
        let mut symbols = points.chunks_exact(rate.points_per_symbol()).enumerate();
        symbols.try_for_each(|(symbol, points)| {
            rate.numerology().place(points, &rate.format().pilots(symbol), tones)
        })
    }
}

/// From tones to 64 samples a symbol, with a mean power of 1 (17.3.5.10).
#[derive(Clone)]
pub struct Ifft(Transform);

impl Default for Ifft {
    fn default() -> Self {
        Self(Transform::new(Rate::Mbps6.numerology()))
    }
}

impl Stage for Ifft {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        vector: &mut TxVector,
        tones: &[Complex32],
        symbols: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let rate = check_symbols("tones", vector, tones, |_| FFT_SIZE)?;
        let start = symbols.len();
        symbols.extend_from_slice(tones);
        self.0.to_samples(&mut symbols[start..], rate.format().tone_plan.unit_power_gain());
        Ok(())
    }
}

/// Puts the cyclic prefix in front of each symbol.
#[derive(Debug, Clone, Copy, Default)]
pub struct AddPrefix;

impl Stage for AddPrefix {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        vector: &mut TxVector,
        symbols: &[Complex32],
        data: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_symbols("samples", vector, symbols, |_| FFT_SIZE)?
            .numerology()
            .add_prefixes(symbols, data);
        Ok(())
    }
}
