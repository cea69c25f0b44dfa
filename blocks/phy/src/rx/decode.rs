//! The stages from equalised points to the PSDU.

use std::collections::HashMap;

use num_complex::Complex32;

use super::{Estimate, Reception};
use crate::coding::{ScramblerSeed, TAIL_BITS, Viterbi};
use crate::error::check_input;
use crate::modulation::{Demapper, Modulation};
use crate::ppdu::{Rate, SERVICE_BITS};
use crate::{Error, Isa, Llr, Stage};

/// A demapper that puts out the mother code of a symbol at `rate`.
pub(super) fn demapper_for(isa: Isa, rate: Rate) -> Demapper {
    let modulation = rate.modulation();
    demapper_within(isa, rate, modulation, &Vec::from_iter(0..modulation.bits_per_point()))
}

/// A demapper for a layer at `rate` whose bits travel as these `bits` of each point of `carrier`.
pub(super) fn demapper_within(
    isa: Isa,
    rate: Rate,
    carrier: Modulation,
    bits: &[usize],
) -> Demapper {
    const NOWHERE: usize = usize::MAX;
    let mut places = vec![NOWHERE; rate.points_per_symbol() * carrier.bits_per_point()];
    for (&interleaved, mother) in
        rate.interleaver().positions().iter().zip(rate.code_rate().sent_positions())
    {
        let (point, bit) = (interleaved / bits.len(), bits[interleaved % bits.len()]);
        places[point * carrier.bits_per_point() + bit] = mother;
    }
    Demapper::new(isa, carrier, rate.points_per_symbol())
        .reordered(&places, 2 * rate.data_bits_per_symbol())
}

/// The data bits that the burst holds, up to the end of the tail.
pub(super) fn data_bits(reception: &Reception) -> usize {
    reception
        .header
        .data_bits()
        .min(reception.symbols * reception.header.rate().data_bits_per_symbol())
}

/// Appends the soft bits of a frame's first `symbols`, whose `points` are scaled by `estimate`.
pub(super) fn demap_frame(
    demapper: &mut Demapper,
    estimate: &Estimate,
    symbols: usize,
    points: &[Complex32],
    soft_bits: &mut Vec<Llr>,
) -> Result<(), Error> {
    let (snrs, weights) = (&estimate.subcarrier_snrs, &estimate.symbol_weights[..symbols]);
    if estimate.point_weights.is_empty() {
        demapper.set_snrs(snrs)?;
        return demapper.demap_symbols(points, weights, soft_bits);
    }
    check_input("points", points, symbols * snrs.len())?;
    let mut present = snrs.clone();
    let each = points.chunks(snrs.len()).zip(estimate.point_weights.chunks(snrs.len()));
    for ((points, factors), &weight) in each.zip(weights) {
        for (present, (snr, factor)) in present.iter_mut().zip(snrs.iter().zip(factors)) {
            *present = snr * factor;
        }
        demapper.set_snrs(&present)?;
        demapper.demap(points, weight, soft_bits)?;
    }
    Ok(())
}

/// From equalised points to soft bits, deinterleaved and depunctured: two for each data bit up to
/// the end of the tail, whatever the rate.
#[derive(Debug, Clone, Default)]
pub struct Demap {
    demappers: HashMap<Rate, Demapper>,
}

impl Demap {
    /// Appends two soft bits for each data bit of `points`, which are whole symbols at `rate`.
    /// `snrs` has a linear SNR for each data subcarrier, and `weights` a factor for each symbol.
    ///
    /// # Errors
    /// If the lengths do not fit each other.
    pub fn soft_bits(
        &mut self,
        rate: Rate,
        points: &[Complex32],
        snrs: &[f32],
        weights: &[f32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        let demapper = self.demapper(rate);
        demapper.set_snrs(snrs)?;
        demapper.demap_symbols(points, weights, soft_bits)
    }

    pub(super) fn demapper(&mut self, rate: Rate) -> &mut Demapper {
        self.demappers.entry(rate).or_insert_with(|| demapper_for(Isa::default(), rate))
    }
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
        let estimate = reception.equalized()?;
        let start = soft_bits.len();
        let demapper = self.demapper(reception.header.rate());
        demap_frame(demapper, estimate, estimate.symbol_weights.len(), points, soft_bits)?;
        soft_bits.truncate(start + 2 * data_bits(reception));
        Ok(())
    }
}

/// From soft bits to the packed bytes of SERVICE, PSDU and tail, still scrambled.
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
        bytes: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("soft bits", soft_bits, 2 * data_bits(reception))?;
        self.0.decode(soft_bits, bytes);
        Ok(())
    }
}

/// From the decoder's bytes to the PSDU. The first seven bits of SERVICE give the seed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Descramble;

impl Stage for Descramble {
    type Info = Reception;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        reception: &mut Reception,
        scrambled: &[u8],
        psdu: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("decoded bytes", scrambled, data_bits(reception).div_ceil(8))?;
        let start = psdu.len();
        psdu.extend_from_slice(&scrambled[..(data_bits(reception) - TAIL_BITS) / 8]);
        reception.scrambler_seed = ScramblerSeed::from_first_byte(scrambled[0]);
        if let Some(seed) = reception.scrambler_seed {
            seed.apply(&mut psdu[start..]);
        }
        psdu.drain(start..start + SERVICE_BITS / 8);
        Ok(())
    }
}
