//! Between the bytes of a payload and the points of its streams.

use std::collections::HashMap;

use num_complex::Complex32;

use super::{Format, Header, Reception};
use crate::coding::{Interleaver, ScramblerSeed, TAIL_BITS, Viterbi, encode};
use crate::error::check_input;
use crate::modulation::{Demapper, Modulation};
use crate::simd::vectorised;
use crate::stage::grow;
use crate::{Error, Isa, Llr, Stage, bits};

/// An SNR at which every soft bit saturates, and so is a hard decision.
const CERTAIN: f32 = 1e9;

/// That of 802.11n, over all the streams of a symbol. Without a code it still gives each bit of a
/// byte its share of the weak bits of the constellation.
fn interleaver(format: Format) -> Interleaver {
    Interleaver::new(format.points_per_symbol(), format.modulation().bits_per_point(), 13)
        .expect("the columns divide the subcarriers")
}

/// The seed follows from the header, so a wrong bit in the payload stays one wrong bit.
fn scramble(header: Header, bytes: &mut [u8]) -> Result<(), Error> {
    ScramblerSeed::new((header.offset() % 127) as u8 + 1).map(|seed| seed.apply(bytes))
}

/// From the bytes of a payload to the bits of whole symbols: scrambled, encoded if the scheme has a
/// code, and interleaved.
#[derive(Debug, Clone, Default)]
pub struct Encode;

impl Stage for Encode {
    type Info = Header;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        header: &mut Header,
        payload: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("bytes of payload", payload, header.length())?;
        let format = header.format();
        let padded_bits = header.symbols() * format.coded_bits_per_symbol();
        let mut bytes = payload.to_vec();
        bytes.resize(padded_bits / 8, 0);
        scramble(*header, &mut bytes)?;
        let mut bits = bytes.into_iter().map(bits::of_byte).collect::<Vec<_>>().into_flattened();
        if format.scheme().is_coded() {
            bits[8 * payload.len()..][..TAIL_BITS].fill(0);
            encode(&std::mem::take(&mut bits)[..padded_bits / 2], &mut bits);
        }
        interleaver(format).interleave(&bits, output)
    }
}

/// From bits to points. Each symbol holds the 52 points of one stream after another.
#[derive(Debug, Clone, Default)]
pub struct Map;

impl Stage for Map {
    type Info = Header;
    type Input = u8;
    type Output = Complex32;

    fn process(
        &mut self,
        header: &mut Header,
        bits: &[u8],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("bits", bits, header.symbols() * header.format().coded_bits_per_symbol())?;
        header.format().modulation().map(bits, points);
        Ok(())
    }
}

/// From decoded points to deinterleaved soft bits. Behind a pseudoinverse they are hard decisions.
#[derive(Debug, Clone, Default)]
pub struct Demap {
    demappers: HashMap<(usize, Modulation), Demapper>,
}

fn demapper(format: Format) -> Demapper {
    let mut places = vec![0; format.coded_bits_per_symbol()];
    for (bit, &interleaved) in interleaver(format).positions().iter().enumerate() {
        places[interleaved] = bit;
    }
    Demapper::new(Isa::default(), format.modulation(), format.points_per_symbol())
        .reordered(&places, places.len())
}

impl Stage for Demap {
    type Info = Reception;
    type Input = Complex32;
    type Output = Llr;

    fn process(
        &mut self,
        reception: &mut Reception,
        points: &[Complex32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        let format = reception.header.format();
        let key = (format.streams(), format.modulation());
        let demapper = self.demappers.entry(key).or_insert_with(|| demapper(format));
        if format.scheme().has_mmse() {
            demapper.set_snrs(reception.snrs())?;
        } else {
            demapper.set_snrs(&vec![CERTAIN; format.points_per_symbol()])?;
        }
        let weights = vec![1.0; format.copies() * reception.header.symbols()];
        demapper.demap_symbols(points, &weights, soft_bits)
    }
}

/// From soft bits to the payload: by the Viterbi decoder, by the vote of the blocks, or bit by bit.
/// Of an even number of blocks the last has no vote.
#[derive(Debug, Clone, Default)]
pub struct Decode(Viterbi);

impl Stage for Decode {
    type Info = Reception;
    type Input = Llr;
    type Output = u8;

    fn process(
        &mut self,
        reception: &mut Reception,
        soft_bits: &[Llr],
        payload: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (header, format) = (reception.header, reception.header.format());
        let copy_len = header.symbols() * format.coded_bits_per_symbol();
        check_input("soft bits", soft_bits, format.copies() * copy_len)?;
        let start = payload.len();
        if format.scheme().is_coded() {
            self.0.decode(&soft_bits[..header.coded_bits()], payload);
            payload.truncate(start + header.length());
        } else {
            vectorised!(Isa::default(), vote(soft_bits, copy_len, grow(payload, header.length())));
        }
        scramble(header, &mut payload[start..])
    }
}

#[inline(always)]
fn vote(soft_bits: &[Llr], copy_len: usize, bytes: &mut [u8]) {
    const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;

    // An odd number settles ties, and changes no other outcome.
    let voters = (soft_bits.len() / copy_len - 1) | 1;
    let (octets, _) = bytemuck::cast_slice::<Llr, u8>(soft_bits).as_chunks::<8>();
    for (index, byte) in bytes.iter_mut().enumerate() {
        // Each byte of the sum counts the ones of one bit, from a start at which a majority carries
        // into its top bit. The product then gathers those.
        let ones = |copy: usize| u64::from_le_bytes(octets[copy * copy_len / 8 + index]) >> 7;
        let start = (0x7f - voters as u64 / 2) * LOWEST_BITS;
        let sum = (0..voters).fold(start, |sum, copy| sum + (ones(copy) & LOWEST_BITS));
        *byte = ((sum >> 7 & LOWEST_BITS).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
}
