//! Coded bits over subcarriers whose SNRs the receiver knows, with no waveform in between.

use airloom_link::partial::Layout;
use airloom_link::rate_search::{Decoding, Mode};
use airloom_phy::channel::Noise;
use airloom_phy::coding::{TAIL_BITS, Viterbi, encode};
use airloom_phy::modulation::{Demapper, Modulation};
use airloom_phy::ppdu::SERVICE_BITS;
use airloom_phy::{Complex32, Isa, Llr};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::harness::Random;

/// What the Viterbi decoder is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decoder {
    /// Only the sign of each soft bit, as in the paper
    Hard,
    /// The soft bits, as in airloom's receiver
    Soft,
}

impl From<Decoder> for Decoding {
    fn from(decoder: Decoder) -> Self {
        if decoder == Decoder::Hard { Self::Hard } else { Self::Soft }
    }
}

/// The SNR on a used subcarrier, as a ratio, of a legacy frame with `snr_db` in the channel's width.
pub fn subcarrier_snr(snr_db: f64) -> f32 {
    let used = airloom_phy::ppdu::Rate::Mbps6.numerology().used_count();
    (airloom_phy::dsp::from_db(snr_db) * airloom_phy::ppdu::FFT_SIZE as f64 / used as f64) as f32
}

/// A frame of random bits, which is what the scrambler makes of any.
pub struct Frame {
    /// SERVICE and the PSDU.
    pub bytes: Vec<u8>,
    /// The mother code, with more than enough padding for any mode.
    pub mother: Vec<u8>,
}

impl Frame {
    const PADDING_BYTES: usize = 160;

    pub fn new(len: usize, random: &mut Random) -> Self {
        let (mut bytes, mut mother) =
            (vec![0_u8; SERVICE_BITS / 8 + len + Self::PADDING_BYTES], Vec::new());
        random.fill(&mut bytes[..]);
        bytes[SERVICE_BITS / 8 + len] &= !0 << TAIL_BITS;
        let bits: Vec<[u8; 8]> =
            bytes.iter().map(|byte| std::array::from_fn(|bit| byte >> bit & 1)).collect();
        encode(bits.as_flattened(), &mut mother);
        bytes.truncate(SERVICE_BITS / 8 + len);
        Self { bytes, mother }
    }

    pub fn data_bits(&self) -> usize {
        8 * self.bytes.len() + TAIL_BITS
    }

    /// Its layout in `mode`, and the places of all that is sent.
    pub fn layout(&self, mode: Mode, subcarriers: usize) -> Result<(Layout, Vec<usize>)> {
        let layout = Layout::new(mode, subcarriers, self.data_bits())?;
        let places = layout.places(&vec![true; subcarriers * mode.streams()]);
        Ok((layout, places))
    }

    /// Sends the bits at `places`, which fill whole symbols.
    pub fn send(
        &self,
        places: &[usize],
        modulation: Modulation,
        snrs: &[f32],
        noise: &mut Noise,
    ) -> Heard {
        let (bits, mut points): (Vec<u8>, _) =
            (places.iter().map(|&place| self.mother[place]).collect(), Vec::new());
        modulation.map(&bits, &mut points);
        let deviations: Vec<f32> = snrs.iter().map(|snr| snr.max(1e-9).sqrt().recip()).collect();
        for (point, deviation) in points.iter_mut().zip(deviations.iter().cycle()) {
            *point += noise.sample() * deviation;
        }
        Heard { modulation, points, snrs: snrs.to_vec() }
    }

    /// The mother code with `soft_bits` at `places`, and erased elsewhere.
    pub fn scatter(&self, places: &[usize], soft_bits: &[Llr]) -> Vec<Llr> {
        let mut mother = vec![Llr::ERASED; self.mother.len()];
        places.iter().zip(soft_bits).for_each(|(&place, &soft_bit)| mother[place] = soft_bit);
        mother
    }

    /// What `decoder` is given of `soft_bits`, the mother code of which `places` were sent.
    pub fn decoder_input(
        &self,
        decoder: Decoder,
        places: &[usize],
        soft_bits: &[Llr],
        hard_nats: f32,
    ) -> Vec<Llr> {
        let mut input = soft_bits.to_vec();
        if decoder == Decoder::Hard {
            let signs = [hard_nats, -hard_nats].map(Llr::from_nats);
            places
                .iter()
                .for_each(|&place| input[place] = signs[usize::from(soft_bits[place].bit())]);
        }
        input.truncate(2 * self.data_bits());
        input
    }

    /// How many of its bits come out of the Viterbi decoder wrong.
    pub fn errors(
        &self,
        viterbi: &mut Viterbi,
        decoder: Decoder,
        places: &[usize],
        soft_bits: &[Llr],
    ) -> u32 {
        let mut decoded = Vec::new();
        viterbi.decode(&self.decoder_input(decoder, places, soft_bits, 1.0), &mut decoded);
        self.bytes.iter().zip(decoded).map(|(sent, heard)| (sent ^ heard).count_ones()).sum()
    }
}

/// Equalised points.
#[derive(Clone)]
pub struct Heard {
    modulation: Modulation,
    points: Vec<Complex32>,
    snrs: Vec<f32>,
}

impl Heard {
    /// In the order in which the bits were mapped.
    pub fn soft_bits(&self) -> Result<Vec<Llr>> {
        let (mut demapper, mut soft_bits) =
            (Demapper::new(Isa::default(), self.modulation, self.snrs.len()), Vec::new());
        demapper.set_snrs(&self.snrs)?;
        for symbol in self.points.chunks(self.snrs.len()) {
            demapper.demap(symbol, 1.0, &mut soft_bits)?;
        }
        Ok(soft_bits)
    }

    /// Maximal-ratio combining with another copy of the same points.
    pub fn combine(&mut self, other: &Self) {
        let shares: Vec<f32> = self
            .snrs
            .iter()
            .zip(&other.snrs)
            .map(|(own, new)| new / (own + new).max(1e-9))
            .collect();
        for ((point, new), share) in
            self.points.iter_mut().zip(&other.points).zip(shares.iter().cycle())
        {
            *point += (new - *point) * share;
        }
        self.snrs.iter_mut().zip(&other.snrs).for_each(|(own, new)| *own += new);
    }
}
