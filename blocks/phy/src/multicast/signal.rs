//! Reads a frame's [`Header`] with all antennas together.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::demodulate::{MAX_LEAD, PREFIX_LEN, window};
use super::header::PREAMBLE_LEN;
use super::{Header, Reception};
use crate::bits;
use crate::coding::Viterbi;
use crate::dsp::{Shifter, mean_power, unit_phasor};
use crate::ofdm::Transform;
use crate::ppdu::training::{PILOT_PLACES, signal_pilots};
use crate::ppdu::{FFT_SIZE, LTF_START, Rate, SIGNAL_START, SYMBOL_LEN};
use crate::rx::Demap;
use crate::rx::equalizer::training::Training;
use crate::rx::equalizer::{Levels, Tones};

const RATE: Rate = Rate::Mbps6;
/// L-SIG, and two for each field.
const SYMBOLS: usize = 5;
/// Echoes and cyclic shifts mislead a detector by up to 300 Hz, which turns one long training symbol
/// this far against the other, in radians. The paper's decoder magnifies what that leaves.
const ECHO_TURN: f32 = 0.006;

pub(super) struct SignalReader {
    transform: Transform,
    demap: Demap,
    viterbi: Viterbi,
}

impl Default for SignalReader {
    fn default() -> Self {
        let transform = Transform::new(RATE.numerology());
        Self { transform, demap: Demap::default(), viterbi: Viterbi::default() }
    }
}

impl SignalReader {
    /// The header, the noise power of each antenna and a finer carrier offset, from the samples of
    /// each. They start with the preamble, whose carrier offset is about `cfo` cycles per sample.
    pub fn read<'a>(
        &mut self,
        antennas: impl Iterator<Item = &'a [Complex32]>,
        cfo: f64,
    ) -> Option<Reception> {
        let (mut sums, mut snrs, mut noises) = ([Tones::ZERO; SYMBOLS], Levels::ZERO, Vec::new());
        let mut turn = Complex32::ZERO;
        for samples in antennas {
            let tones = self.tones(samples.get(..PREAMBLE_LEN)?, cfo);
            // The floor keeps the noise of an antenna that gives only zeros a normal number.
            let power = mean_power(&tones).max(1e-24);
            let (long, symbols) = tones.as_chunks::<FFT_SIZE>().0.split_at(2);
            let gain = power.sqrt().recip();
            let mut training = Training::new(RATE.format(), long, gain);
            noises.push(training.noise * power);
            let turns = (Tones::load(&long[1]) * gain).mul_conj(Tones::load(&long[0]) * gain);
            turn += turns.sum() / training.noise;
            training.smooth();
            for (sum, tones) in sums.iter_mut().zip(symbols) {
                *sum += Tones::load(tones).mul_conj(training.channel) * (gain / training.noise);
            }
            snrs += training.channel.norm_sqr() * training.noise.recip();
        }
        // The turn's variance is one over its size, so it counts only where there is little noise.
        let trust = turn.norm() / (turn.norm() + ECHO_TURN.powi(-2));
        let cfo = cfo + f64::from(trust * turn.arg()) / (TAU * FFT_SIZE as f64);
        Some(Reception { cfo, ..Reception::new(self.decode(&sums, &snrs)?, noises.into()) })
    }

    /// Those of the two long training symbols and of the signal symbols.
    fn tones(&mut self, preamble: &[Complex32], cfo: f64) -> Vec<Complex32> {
        let mut preamble = preamble.to_vec();
        Shifter::new(-cfo).apply(&mut preamble);
        let signals = (0..SYMBOLS).map(|symbol| SIGNAL_START + symbol * SYMBOL_LEN + PREFIX_LEN);
        let starts = [LTF_START, LTF_START + FFT_SIZE].into_iter().chain(signals);
        let mut tones: Vec<_> =
            starts.flat_map(|start| window(&preamble, start, MAX_LEAD / 2)).copied().collect();
        self.transform.to_tones(&mut tones);
        tones
    }

    /// `sums` are the symbols after maximal-ratio combining, and so `snrs` times their points.
    fn decode(&mut self, sums: &[Tones; SYMBOLS], snrs: &Levels) -> Option<Header> {
        let numerology = RATE.numerology();
        let places = || numerology.data_subcarriers().iter().map(|&k| numerology.index_of(k));
        let (mut phase, mut points) = (Complex32::ZERO, Vec::new());
        for (symbol, sum) in sums.iter().enumerate() {
            // Four pilots give a poor phase, so those of the earlier symbols count too.
            let pilots = PILOT_PLACES.into_iter().zip(signal_pilots(symbol));
            phase = phase * 0.7 + pilots.map(|(i, sign)| sum.get(i) * sign).sum::<Complex32>();
            let turn = unit_phasor(phase).conj();
            points.extend(places().map(|i| sum.get(i) * turn / snrs.0[i].max(1e-12)));
        }
        let snrs: Vec<f32> = places().map(|place| snrs.0[place]).collect();
        let mut fields = points[snrs.len()..].chunks(2 * snrs.len()).map(|points| {
            let (mut soft_bits, mut bytes) = (Vec::new(), Vec::new());
            self.demap.soft_bits(RATE, points, &snrs, &[1.0; 2], &mut soft_bits).ok()?;
            self.viterbi.decode(&soft_bits, &mut bytes);
            Some(bits::to_field(&bytes))
        });
        Header::from_fields([fields.next()??, fields.next()??])
    }
}
