//! One packet on the turbo-coded link.

use std::sync::Arc;

use airloom_phy::coding::turbo::Crc24;
use airloom_phy::dsp::from_db;
use airloom_phy::harq::{BLOCK_BITS, Link, MAX_ROUNDS, Round, UrbanFading};
use anyhow::Result;
use rand::Rng;

use crate::harness::Random;

/// A payload, with the interleaver and the noise of each round. They are the same however and
/// however often it is sent.
pub struct Packet {
    number: u64,
    payload: Vec<u8>,
    seeds: [u64; MAX_ROUNDS],
}

impl Packet {
    pub const PAYLOAD_BITS: usize = BLOCK_BITS - Crc24::LEN;

    pub fn draw(number: u64, random: &mut Random) -> Self {
        let payload = (0..Self::PAYLOAD_BITS).map(|_| random.random::<bool>().into()).collect();
        Self { number, payload, seeds: random.random() }
    }

    /// Its round `number`, still without a channel or an MCS.
    pub fn round(&self, number: usize) -> Round {
        Round::new(self.number, number, self.seeds[number])
    }

    /// Sends `round`. Only a good CRC on the very bits that were sent counts.
    pub fn is_delivered(&self, link: &mut Link, round: &mut Round) -> Result<bool> {
        Ok(link.send(round, &self.payload)? == self.payload && round.is_decoded)
    }
}

/// The power gains of some subchannels.
pub struct Gains(Vec<f32>);

impl Gains {
    pub fn flat() -> Self {
        Self(vec![1.0])
    }

    /// A draw of the typical urban channel.
    pub fn draw(antennas: usize, random: &mut Random) -> Result<Self> {
        let fading = UrbanFading::new(antennas, 0.0, 0.0, random.random())?;
        Ok(Self(fading.channel(0, 0).sampled_snrs()))
    }

    /// The SNRs at an Es/N0.
    pub fn snrs(&self, snr_db: f64) -> Arc<[f32]> {
        let snr = from_db(snr_db) as f32;
        self.0.iter().map(|gain| gain * snr).collect()
    }
}

/// The SNR from which `works` holds, found to 0.02 dB by halving the range from -35 to 45 dB.
pub fn threshold_db(mut works: impl FnMut(f64) -> Result<bool>) -> Result<f64> {
    let (mut middle, mut reach) = (5.0, 40.0);
    while reach > 0.02 {
        reach /= 2.0;
        middle += if works(middle)? { -reach } else { reach };
    }
    Ok(middle)
}
