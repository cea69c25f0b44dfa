//! The stages from a burst's samples to the tones of its symbols.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::Reception;
use crate::dsp::Shifter;
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::ppdu::{FFT_SIZE, HT_LTF_START, Header, LTF_START, Rate, SYMBOL_LEN, training};
use crate::{Error, Stage};

/// Removes the carrier offset that the preamble shows. The equalizer tracks what is left.
#[derive(Debug, Clone, Copy, Default)]
pub struct CorrectCfo;

impl Stage for CorrectCfo {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        burst: &[Complex32],
        output: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("samples", burst, reception.burst_len())?;
        let mut shifter = Shifter::new(reception.removed_cfo - reception.preamble_cfo);
        // In pieces that are still in the first-level cache when they are shifted.
        for piece in burst.chunks(1024) {
            let start = output.len();
            output.extend_from_slice(piece);
            shifter.apply(&mut output[start..]);
        }
        reception.removed_cfo = reception.preamble_cfo;
        Ok(())
    }
}

/// Where the training symbols start, after their prefixes: the legacy two, then any HT one.
pub(super) fn training_starts(rate: Rate) -> &'static [usize] {
    const STARTS: [usize; 3] =
        [LTF_START, LTF_START + FFT_SIZE, HT_LTF_START + SYMBOL_LEN - FFT_SIZE];
    &STARTS[..2 + usize::from(rate.is_ht())]
}

/// Where a data symbol starts, after its prefix.
pub(super) fn data_start(header: &Header, symbol: usize) -> usize {
    let numerology = header.rate().numerology();
    header.preamble_len() + symbol * numerology.symbol_len() + numerology.prefix_len()
}

/// How far into a prefix the window starts. Echoes come late and filters ring to both sides, so
/// the channel's mean delay is put a little before the middle of the prefix.
pub(super) fn window_shift(prefix_len: usize, mean_delay: f32) -> isize {
    (mean_delay - 0.44 * prefix_len as f32).round().clamp(-(prefix_len as f32), 0.0) as isize
}

/// Appends the symbol at `start`, seen through a window `shift` samples later. The window is
/// turned back by as much, so the shift changes what leaks in but not the phase of any tone.
pub(super) fn add_window(
    samples: &[Complex32],
    start: usize,
    shift: isize,
    output: &mut Vec<Complex32>,
) {
    let first = start.saturating_add_signed(shift).min(samples.len() - FFT_SIZE);
    let (wrapped, leading) =
        samples[first..][..FFT_SIZE].split_at(start.wrapping_sub(first) % FFT_SIZE);
    output.extend_from_slice(leading);
    output.extend_from_slice(wrapped);
}

/// From a burst to 64 tones a symbol: the two legacy long training symbols, the HT one if there is
/// one, and then the data.
///
/// In a long frame the window follows the sender's clock, so that it stays inside the prefix.
#[derive(Clone)]
pub struct Fft(Transform);

/// The window moves at most once in this many symbols. A clock error of 100 ppm is half a sample.
const SYMBOLS_PER_RUN: usize = 64;

impl Default for Fft {
    fn default() -> Self {
        Self(Transform::new(Rate::Mbps6.numerology()))
    }
}

impl Stage for Fft {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        burst: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("samples", burst, reception.burst_len())?;
        let rate = reception.header.rate();
        let start = tones.len();
        for &symbol in training_starts(rate) {
            add_window(
                burst,
                symbol,
                window_shift(SYMBOL_LEN - FFT_SIZE, reception.mean_delay),
                tones,
            );
        }
        self.0.to_tones(&mut tones[start..]);

        let shift = window_shift(rate.numerology().prefix_len(), reception.mean_delay);
        let mut drift = Drift::default();
        for first in (0..reception.symbols).step_by(SYMBOLS_PER_RUN) {
            let start = tones.len();
            for symbol in first..reception.symbols.min(first + SYMBOLS_PER_RUN) {
                add_window(
                    burst,
                    data_start(&reception.header, symbol),
                    shift + drift.samples.round() as isize,
                    tones,
                );
            }
            self.0.to_tones(&mut tones[start..]);
            if first + SYMBOLS_PER_RUN < reception.symbols {
                drift.follow(rate, first, &tones[start..], reception.power);
            }
        }
        Ok(())
    }
}

/// How much later the symbols come than at first. A delay turns each pilot against the next.
#[derive(Default)]
struct Drift {
    samples: f32,
    first_turns: Option<[Complex32; 3]>,
}

impl Drift {
    const RADIANS_PER_SAMPLE: f32 = -TAU
        * (training::PILOT_SUBCARRIERS[1] - training::PILOT_SUBCARRIERS[0]) as f32
        / FFT_SIZE as f32;

    fn follow(&mut self, rate: Rate, first_symbol: usize, tones: &[Complex32], power: f32) {
        let places =
            training::PILOT_SUBCARRIERS.map(|subcarrier| rate.numerology().index_of(subcarrier));
        let mut turns = [Complex32::ZERO; 3];
        for (symbol, tones) in tones.chunks_exact(FFT_SIZE).enumerate() {
            let signs = training::data_pilots(rate, first_symbol + symbol);
            for (pair, turn) in turns.iter_mut().enumerate() {
                *turn += tones[places[pair + 1]]
                    * tones[places[pair]].conj()
                    * (signs[pair + 1] * signs[pair]);
            }
        }
        let turns = turns.map(|turn| turn / power);
        let first_turns = self.first_turns.get_or_insert(turns);
        let since_first: Complex32 =
            turns.iter().zip(first_turns).map(|(now, first)| now * first.conj()).sum();
        let change = (since_first * Complex32::cis(-self.samples * Self::RADIANS_PER_SAMPLE)).arg()
            / Self::RADIANS_PER_SAMPLE;
        self.samples += change.clamp(-0.5, 0.5);
    }
}
