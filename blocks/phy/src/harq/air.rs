//! What lies between the two ends.

use num_complex::Complex32;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{MAX_ANTENNAS, MimoChannel, Round, SYMBOL_LEN};
use crate::channel::{Impairments, Multipath, Noise, Paths};
use crate::dsp::from_db;
use crate::error::{check_input, check_range};
use crate::stage::grow;
use crate::{Error, Stage};

/// Gives each round a new draw of the typical urban channel, under log-normal shadowing that lasts
/// for several packets. As a stage, it passes the payload on unchanged.
#[derive(Debug, Clone)]
pub struct UrbanFading {
    antennas: usize,
    snr_db: f64,
    shadowing_db: f64,
    seed: u64,
}

impl UrbanFading {
    /// The packets that share a draw of the shadowing.
    pub const PACKETS_PER_SHADOW: u64 = 10;

    /// `snr_db` is the median Es/N0: the energy of one stream's point, as one pair of antennas
    /// carries it on average, over the noise. `shadowing_db` is its standard deviation.
    ///
    /// # Errors
    /// Unless there are 1 to 8 antennas, the SNR is within ±100 dB, and the shadowing is 0 to 12 dB.
    pub fn new(antennas: usize, snr_db: f64, shadowing_db: f64, seed: u64) -> Result<Self, Error> {
        check_range("the number of antennas", antennas as f64, 1.0, MAX_ANTENNAS as f64)?;
        check_range("the SNR in dB", snr_db, -100.0, 100.0)?;
        check_range("the shadowing in dB", shadowing_db, 0.0, 12.0)?;
        Ok(Self { antennas, snr_db, shadowing_db, seed })
    }

    /// The channel of a packet's round `number`. It does not depend on what was asked for before.
    pub fn channel(&self, packet: u64, number: usize) -> MimoChannel {
        let shadow_seed = branch(self.seed, packet / Self::PACKETS_PER_SHADOW);
        // Each part of complex noise has half its power.
        let shadow = f64::from(Noise::new(2.0, shadow_seed).sample().re);
        let snr = from_db(self.snr_db + self.shadowing_db * shadow);
        MimoChannel::draw(self.antennas, snr, branch(branch(shadow_seed, packet), number as u64))
    }
}

/// Another seed for each `index`.
fn branch(seed: u64, index: u64) -> u64 {
    Xoshiro256PlusPlus::seed_from_u64(seed).next_u64() ^ index
}

impl Stage for UrbanFading {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        payload: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        round.set_channel(self.channel(round.packet, round.number));
        output.extend_from_slice(payload);
        Ok(())
    }
}

/// Takes the samples of each transmit antenna through the round's channel to each receive antenna,
/// and adds noise. The antennas follow each other in the input and in the output.
#[derive(Debug, Clone, Default)]
pub struct Propagate;

impl Stage for Propagate {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        sent: &[Complex32],
        heard: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (channel, len) = (round.channel()?, round.symbols()? * SYMBOL_LEN);
        check_input("samples", sent, channel.antennas() * len)?;
        let (heard, mut echoed) = (grow(heard, sent.len()), Vec::new());
        for (receiver, heard) in heard.chunks_mut(len).enumerate() {
            for (sender, sent) in sent.chunks(len).enumerate() {
                let paths = Paths::Taps(channel.taps(receiver, sender));
                echoed.clear();
                Multipath::new(&Impairments { paths, ..Impairments::default() }, 0)?
                    .process(sent, &mut echoed);
                heard.iter_mut().zip(&echoed).for_each(|(sum, sample)| *sum += sample);
            }
        }
        noise_of(round).add_to(heard);
        Ok(())
    }
}

/// From points to equalised points by the parallel subchannels of eq. 3, to which the precoder,
/// OFDM, the channel and the equalizer add up.
#[derive(Debug, Clone, Default)]
pub struct Subchannels;

impl Stage for Subchannels {
    type Info = Round;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        round: &mut Round,
        sent: &[Complex32],
        heard: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("points", sent, round.points)?;
        let (snrs, mut noise) = (round.snrs()?, noise_of(round));
        let places = round.places()?.zip(sent);
        heard.extend(places.map(|((_, place), point)| point + noise.sample() / snrs[place].sqrt()));
        Ok(())
    }
}

fn noise_of(round: &Round) -> Noise {
    Noise::new(1.0, branch(round.seed, 0))
}
