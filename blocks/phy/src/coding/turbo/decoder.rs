//! The iterations between the two constituent decoders.

use super::constituent::Constituent;
use super::{BlockSize, Crc24};
use crate::error::check_range;
use crate::simd::vectorised;
use crate::stage::grow;
use crate::{Error, Isa, Llr};

/// An iterative max-log-MAP decoder whose extrinsic values are scaled by 3/4.
///
/// It cuts blocks of 1024 bits and more into 16 windows, and those of 256 and more into 8, and
/// decodes these side by side. The result is the same on every instruction set.
#[derive(Debug, Clone, Default)]
pub struct Decoder {
    isa: Isa,
    is_scalar: bool,
    /// The tables and buffers for the size of the last block.
    plan: Option<(BlockSize, Plan)>,
}

/// How the decoding of a block went.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoding {
    /// The iterations that were run, each of both constituent decoders.
    pub iterations: usize,
    /// Whether a CRC was asked for and passed.
    pub crc_ok: bool,
}

#[derive(Debug, Clone)]
enum Plan {
    One(Box<Windows<1>>),
    Eight(Box<Windows<8>>),
    Sixteen(Box<Windows<16>>),
}

impl Decoder {
    /// The most iterations that may be asked for.
    const MAX_ITERATIONS: usize = 64;

    /// A decoder that uses `isa`.
    pub fn new(isa: Isa) -> Self {
        Self { isa, is_scalar: false, plan: None }
    }

    /// The scalar reference, which takes each block whole.
    pub fn scalar() -> Self {
        Self { isa: Isa::PORTABLE, is_scalar: true, plan: None }
    }

    /// Appends the block that is likeliest for the soft bits of a `codeword`.
    ///
    /// With a `crc`, it stops after the first iteration at which the block passes it.
    ///
    /// # Errors
    /// If no [`BlockSize`] has codewords of this length, or `iterations` is not from 1 to 64.
    pub fn decode(
        &mut self,
        codeword: &[Llr],
        iterations: usize,
        crc: Option<Crc24>,
        block: &mut Vec<u8>,
    ) -> Result<Decoding, Error> {
        Self::check_iterations(iterations)?;
        let size = BlockSize::of_codeword(codeword.len())?;
        self.plan.take_if(|(planned, _)| *planned != size);
        let (_, plan) = self.plan.get_or_insert_with(|| match size.bits() {
            1024.. if !self.is_scalar => (size, Plan::Sixteen(Windows::new(size).into())),
            256.. if !self.is_scalar => (size, Plan::Eight(Windows::new(size).into())),
            _ => (size, Plan::One(Windows::new(size).into())),
        });
        let block = grow(block, size.bits());
        Ok(match plan {
            Plan::One(windows) => windows.decode(self.isa, codeword, iterations, crc, block),
            Plan::Eight(windows) => windows.decode(self.isa, codeword, iterations, crc, block),
            Plan::Sixteen(windows) => windows.decode(self.isa, codeword, iterations, crc, block),
        })
    }

    pub(crate) fn check_iterations(iterations: usize) -> Result<(), Error> {
        check_range("the number of iterations", iterations as f64, 1.0, Self::MAX_ITERATIONS as f64)
    }
}

/// A block as `N` windows. Each buffer has a row for each step, with a lane for each window.
#[derive(Debug, Clone)]
struct Windows<const N: usize> {
    /// For each cell of the second code, the cell of the same bit in the first.
    interleaver: Vec<u16>,
    codes: [Constituent<N>; 2],
    systematic: Vec<[i16; N]>,
    /// The input of each code: the channel's word on each bit, and the other code's.
    known: [Vec<[i16; N]>; 2],
    /// The output of the code that ran last, in its own order.
    extrinsic: Vec<[i16; N]>,
    /// The output of the second code, in the order of the first.
    returned: Vec<[i16; N]>,
}

impl<const N: usize> Windows<N> {
    fn new(size: BlockSize) -> Self {
        let steps = size.bits() / N;
        let cell = |bit: usize| bit % steps * N + bit / steps;
        let mut interleaver = vec![0; size.bits()];
        for (bit, place) in size.interleaver().enumerate() {
            interleaver[cell(bit)] = cell(place) as u16;
        }
        let rows = || vec![[0; N]; steps];
        Self {
            interleaver,
            codes: [(); 2].map(|()| Constituent::new(steps)),
            systematic: rows(),
            known: [rows(), rows()],
            extrinsic: rows(),
            returned: rows(),
        }
    }

    fn decode(
        &mut self,
        isa: Isa,
        codeword: &[Llr],
        iterations: usize,
        crc: Option<Crc24>,
        block: &mut [u8],
    ) -> Decoding {
        self.load(codeword);
        for iteration in 1..=iterations {
            vectorised!(isa, self.iterate());
            if crc.is_some() || iteration == iterations {
                self.decide(block);
            }
            if crc.is_some_and(|crc| crc.is_valid(block)) {
                return Decoding { iterations: iteration, crc_ok: true };
            }
        }
        Decoding { iterations, crc_ok: false }
    }

    fn load(&mut self, codeword: &[Llr]) {
        // Two more bits keep the scaling from rounding weak values away.
        let widen = |soft_bit: Llr| i16::from(soft_bit.steps()) << 2;
        let (body, tails) = codeword.split_at(3 * self.interleaver.len());
        let [first, second] = &mut self.codes;
        for (lane, window) in body.as_chunks::<3>().0.chunks(self.systematic.len()).enumerate() {
            let rows = self.systematic.iter_mut().zip(&mut first.parity).zip(&mut second.parity);
            for (((systematic, first), second), soft_bits) in rows.zip(window) {
                [systematic[lane], first[lane], second[lane]] = soft_bits.map(widen);
            }
        }
        for (code, tail) in self.codes.iter_mut().zip(tails.as_chunks::<2>().0.as_chunks().0) {
            code.restart(tail.map(|soft_bits| soft_bits.map(widen)));
        }
        self.returned.fill([0; N]);
    }

    #[inline(always)]
    fn iterate(&mut self) {
        let [first, second] = &mut self.known;
        add_scaled(&self.systematic, &self.returned, first);
        self.codes[0].decode(first, &mut self.extrinsic);

        add_scaled(&self.systematic, &self.extrinsic, first);
        let first = first.as_flattened();
        for (known, &cell) in second.as_flattened_mut().iter_mut().zip(&self.interleaver) {
            *known = first[usize::from(cell)];
        }
        self.codes[1].decode(second, &mut self.extrinsic);

        let returned = self.returned.as_flattened_mut();
        for (&extrinsic, &cell) in self.extrinsic.as_flattened().iter().zip(&self.interleaver) {
            returned[usize::from(cell)] = extrinsic;
        }
    }

    /// A tie counts as 1. Silence would otherwise decode to all zeros, which pass the CRC.
    fn decide(&self, block: &mut [u8]) {
        for (lane, window) in block.chunks_mut(self.returned.len()).enumerate() {
            for ((bit, known), returned) in
                window.iter_mut().zip(&self.known[0]).zip(&self.returned)
            {
                *bit = u8::from(known[lane].wrapping_add(returned[lane]) <= 0);
            }
        }
    }
}

/// Max-log-MAP overrates what it finds, so only 3/4 of that is passed on.
#[inline(always)]
fn add_scaled<const N: usize>(
    systematic: &[[i16; N]],
    extrinsic: &[[i16; N]],
    sums: &mut [[i16; N]],
) {
    let terms = systematic.as_flattened().iter().zip(extrinsic.as_flattened());
    for (sum, (systematic, extrinsic)) in sums.as_flattened_mut().iter_mut().zip(terms) {
        *sum = systematic.wrapping_add(extrinsic.wrapping_mul(3) / 4);
    }
}
