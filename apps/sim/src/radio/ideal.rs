//! The yardstick: a receiver that has nothing to find or estimate.

use std::f64::consts::TAU;

use airloom_phy::coding::{ScramblerSeed, Viterbi};
use airloom_phy::dsp::Shifter;
use airloom_phy::ofdm::{Numerology, Transform};
use airloom_phy::ppdu::{FFT_SIZE, Header, Rate, SERVICE_BITS};
use airloom_phy::rx::Demap;
use airloom_phy::tx::DEFAULT_RMS;
use airloom_phy::{Complex32, Llr};
use anyhow::Result;

use super::link::{Capture, Response, Truth};

/// A receiver that is told the header, the timing, the carrier, the channel and the noise power.
///
/// It works on the same samples as the real receiver, with the same demapper and decoder. It is
/// told nothing of interference, or of echoes that outlast the prefix.
pub struct IdealReceiver {
    transform: Transform,
    demap: Demap,
    viterbi: Viterbi,
    samples: Vec<Complex32>,
    points: Vec<Complex32>,
    snrs: Vec<f32>,
    soft_bits: Vec<Llr>,
}

impl Default for IdealReceiver {
    fn default() -> Self {
        Self {
            transform: Transform::new(Rate::Mbps6.numerology()),
            demap: Demap::default(),
            viterbi: Viterbi::default(),
            samples: Vec::new(),
            points: Vec::new(),
            snrs: Vec::new(),
            soft_bits: Vec::new(),
        }
    }
}

impl IdealReceiver {
    /// The PSDU of the frame in `capture`, which was sent with `header`.
    pub fn receive(&mut self, header: &Header, capture: &Capture) -> Result<Vec<u8>> {
        self.demodulate(header, capture)?;
        Ok(decode(&mut self.viterbi, header, &self.soft_bits))
    }

    /// The soft bits of the same, as the real receiver's demapper gives them.
    pub fn demodulate(&mut self, header: &Header, capture: &Capture) -> Result<&[Llr]> {
        let Capture { samples, truth } = capture;
        let numerology = header.rate().numerology();
        self.samples.clone_from(samples);
        Shifter::new(-truth.cfo).apply(&mut self.samples);
        self.soft_bits.clear();

        let shift = window_shift(numerology, &truth.responses[0]);
        for symbol in 0..header.symbols() {
            let start =
                header.preamble_len() + symbol * numerology.symbol_len() + numerology.prefix_len();
            let (mut tones, lateness) = self.window(truth, start as f64, shift);
            self.transform.to_tones(&mut tones);
            let response = &truth.responses[(start + FFT_SIZE / 2) / truth.response_interval];
            self.equalize(numerology, &tones, response, lateness, truth);
            self.demap.soft_bits(
                header.rate(),
                &self.points,
                &self.snrs,
                &[1.0],
                &mut self.soft_bits,
            )?;
        }
        self.soft_bits.truncate(2 * header.data_bits());
        Ok(&self.soft_bits)
    }

    /// The samples from about `shift` after the time `start`, and how long after it they lie.
    fn window(&self, truth: &Truth, start: f64, shift: f64) -> ([Complex32; FFT_SIZE], f64) {
        const MIDDLE: f64 = (FFT_SIZE - 1) as f64 / 2.0;
        let first = ((start + shift - truth.first_time) / truth.sample_time).round();
        let lateness = truth.first_time + (first + MIDDLE) * truth.sample_time - (start + MIDDLE);
        (std::array::from_fn(|n| self.samples[first as usize + n]), lateness)
    }

    /// Fills `points` and `snrs`. A late window turns each subcarrier against the one below.
    fn equalize(
        &mut self,
        numerology: &Numerology,
        tones: &[Complex32; FFT_SIZE],
        response: &Response,
        lateness: f64,
        truth: &Truth,
    ) {
        let amplitude = DEFAULT_RMS * (FFT_SIZE as f32 / numerology.used_count() as f32).sqrt();
        let step = Complex32::cis((TAU * lateness / FFT_SIZE as f64) as f32);
        let mut turn =
            Complex32::from_polar(amplitude, (TAU * (truth.phase - lateness / 2.0)) as f32);
        let mut gains = *response;
        for gain in &mut gains {
            *gain *= turn;
            turn *= step;
        }
        let places = numerology.data_subcarriers().iter().map(|&k| numerology.index_of(k));
        self.points.clear();
        self.points.extend(places.clone().map(|place| tones[place] / gains[place]));
        self.snrs.clear();
        self.snrs.extend(places.map(|place| gains[place].norm_sqr() / truth.noise_power));
    }
}

/// The PSDU in the soft bits of a whole frame.
pub fn decode(viterbi: &mut Viterbi, header: &Header, soft_bits: &[Llr]) -> Vec<u8> {
    let mut bytes = Vec::new();
    viterbi.decode(soft_bits, &mut bytes);
    if let Some(seed) = ScramblerSeed::from_first_byte(bytes[0]) {
        seed.apply(&mut bytes);
    }
    bytes[SERVICE_BITS / 8..][..header.length()].to_vec()
}

/// How many samples after its prefix a symbol's window starts, which is never more than 0. It puts
/// the channel's mean delay in the middle of the prefix.
fn window_shift(numerology: &Numerology, response: &Response) -> f64 {
    let turn: Complex32 = response.windows(2).map(|pair| pair[0] * pair[1].conj()).sum();
    let mean_delay = f64::from(turn.arg()) / TAU * FFT_SIZE as f64;
    (mean_delay.abs() - numerology.prefix_len() as f64 / 2.0).min(0.0)
}
