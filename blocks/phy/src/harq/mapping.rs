//! Between coded bits and constellation points.

use num_complex::Complex32;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Round;
use crate::error::check_input;
use crate::modulation::{Demapper, Modulation};
use crate::stage::grow;
use crate::{Error, Isa, Llr, Stage};

/// The points that are demapped at once.
const BATCH: usize = 64;

/// Shuffles the coded bits, differently in each round.
#[derive(Debug, Clone, Default)]
pub struct Interleave;

impl Stage for Interleave {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        coded: &[u8],
        sent: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("coded bits", coded, round.coded_bits())?;
        sent.extend(shuffled_places(round).map(|place| coded[place]));
        Ok(())
    }
}

/// Undoes [`Interleave`] on soft bits.
#[derive(Debug, Clone, Default)]
pub struct Deinterleave;

impl Stage for Deinterleave {
    type Info = Round;
    type Input = Llr;
    type Output = Llr;

    fn process(
        &mut self,
        round: &mut Round,
        heard: &[Llr],
        coded: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        check_input("soft bits", heard, round.coded_bits())?;
        let coded = grow(coded, heard.len());
        shuffled_places(round).zip(heard).for_each(|(place, &soft_bit)| coded[place] = soft_bit);
        Ok(())
    }
}

fn shuffled_places(round: &Round) -> impl Iterator<Item = usize> {
    let mut places: Vec<usize> = (0..round.coded_bits()).collect();
    places.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(round.seed));
    places.into_iter()
}

/// From interleaved bits to Gray-coded points.
#[derive(Debug, Clone, Default)]
pub struct Map;

impl Stage for Map {
    type Info = Round;
    type Input = u8;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        bits: &[u8],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("coded bits", bits, round.coded_bits())?;
        round.modulation.map(bits, points);
        Ok(())
    }
}

/// From equalised points to soft bits, each weighted by the SNR of its subchannel.
#[derive(Debug, Clone, Default)]
pub struct Demap(Option<(Modulation, Demapper)>);

impl Stage for Demap {
    type Info = Round;
    type Input = Complex32;
    type Output = Llr;

    fn process(
        &mut self,
        round: &mut Round,
        points: &[Complex32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        check_input("points", points, round.points)?;
        let modulation = round.modulation;
        self.0.take_if(|(last, _)| *last != modulation);
        let (_, demapper) = self
            .0
            .get_or_insert_with(|| (modulation, Demapper::new(Isa::default(), modulation, BATCH)));

        let (snrs, mut places) = (round.snrs()?, round.places()?);
        let end = soft_bits.len() + round.coded_bits();
        for points in points.chunks(BATCH) {
            let mut batch = [Complex32::ZERO; BATCH];
            batch[..points.len()].copy_from_slice(points);
            let next_snr = |()| places.next().map_or(0.0, |(_, subchannel)| snrs[subchannel]);
            demapper.set_snrs(&[(); BATCH].map(next_snr))?;
            demapper.demap(&batch, 1.0, soft_bits)?;
        }
        soft_bits.truncate(end);
        Ok(())
    }
}
