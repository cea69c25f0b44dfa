//! Between points and samples. A frame holds all the symbols of the first antenna, then all those
//! of the second, and so on.

use num_complex::Complex32;

use super::{FFT_SIZE, NUMEROLOGY, PREFIX_LEN, Round, SUBCARRIERS, SYMBOL_LEN};
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::stage::grow;
use crate::{Error, Stage};

/// Where a point lies.
struct Place {
    stream: usize,
    subcarrier: usize,
    /// Its tone among all those of one antenna.
    tone: usize,
}

fn places(round: &Round) -> Result<impl Iterator<Item = Place>, Error> {
    Ok(round.places()?.map(|(symbol, subchannel)| {
        let (stream, subcarrier) = (subchannel / SUBCARRIERS, subchannel % SUBCARRIERS);
        let tone =
            symbol * FFT_SIZE + NUMEROLOGY.index_of(NUMEROLOGY.data_subcarriers()[subcarrier]);
        Place { stream, subcarrier, tone }
    }))
}

/// From points to the tones of each antenna, along the right singular vectors of the channel.
#[derive(Debug, Clone, Default)]
pub struct Precode;

impl Stage for Precode {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        points: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("points", points, round.points)?;
        let (streams, len) = (round.channel()?.streams(), round.symbols()? * FFT_SIZE);
        let tones = grow(tones, round.antennas() * len);
        for (Place { stream, subcarrier, tone }, point) in places(round)?.zip(points) {
            let weights = streams[subcarrier].precoder.column(stream);
            for (tones, weight) in tones.chunks_mut(len).zip(&weights) {
                tones[tone] += weight * point;
            }
        }
        Ok(())
    }
}

/// From the tones of each antenna to equalised points, along the left singular vectors.
#[derive(Debug, Clone, Default)]
pub struct Equalize;

impl Stage for Equalize {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (streams, len) = (round.channel()?.streams(), round.symbols()? * FFT_SIZE);
        check_input("tones", tones, round.antennas() * len)?;
        points.extend(places(round)?.map(|Place { stream, subcarrier, tone }| {
            let weights = streams[subcarrier].equalizer.row(stream);
            tones
                .chunks(len)
                .zip(&weights)
                .map(|(tones, weight)| weight * tones[tone])
                .sum::<Complex32>()
        }));
        Ok(())
    }
}

/// The transform of this link's numerology.
#[derive(Clone)]
struct Fft(Transform);

impl Default for Fft {
    fn default() -> Self {
        Self(Transform::new(&NUMEROLOGY))
    }
}

/// From 2048 tones a symbol to its samples with their prefix.
#[derive(Clone, Default)]
pub struct Modulate(Fft);

impl Stage for Modulate {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        tones: &[Complex32],
        samples: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("tones", tones, round.channel()?.antennas() * round.symbols()? * FFT_SIZE)?;
        let mut symbols = tones.to_vec();
        self.0.0.to_samples(&mut symbols, 1.0);
        NUMEROLOGY.add_prefixes(&symbols, samples);
        Ok(())
    }
}

/// From samples to 2048 tones a symbol.
#[derive(Clone, Default)]
pub struct Demodulate(Fft);

impl Stage for Demodulate {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        samples: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input(
            "samples",
            samples,
            round.channel()?.antennas() * round.symbols()? * SYMBOL_LEN,
        )?;
        let start = tones.len();
        samples
            .chunks(SYMBOL_LEN)
            .for_each(|symbol| tones.extend_from_slice(&symbol[PREFIX_LEN..]));
        self.0.0.to_tones(&mut tones[start..]);
        Ok(())
    }
}
