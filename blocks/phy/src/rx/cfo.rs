//! Removes the carrier frequency offset (CFO) from a burst.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::Reception;
use crate::dsp::Shifter;
use crate::error::check_input;
use crate::ppdu::{FFT_SIZE, SIGNAL_START};
use crate::{Error, Stage};

/// A smaller change of the CFO, in cycles per sample, is left to the equalizer. At 2.5 kHz in a
/// 20 MHz channel, its inter-carrier interference is 37 dB down.
const LEAST_CHANGE: f64 = 1.25e-4;
/// The standard deviations by which the data's CFO must differ from the preamble's.
const SIGNIFICANCE: f64 = 4.0;
/// The data symbols in which a carrier may still be settling.
const SETTLING_SYMBOLS: usize = 2;
/// With fewer symbols after those, a prefix's correlation is too uncertain to judge by.
const LEAST_SYMBOLS: usize = 4;
/// The samples of each prefix that are used. They lie around the start of the FFT window, where the
/// paths interfere least.
const PREFIX_SAMPLES: usize = 8;

/// Removes the carrier offset that the preamble shows. The equalizer tracks what is left.
///
/// A sender's carrier may settle during the preamble. If the cyclic prefixes of the data show
/// another offset, that one is removed from SIGNAL on.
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
        let (frame, mut shifter) =
            (output.len(), Shifter::new(reception.removed_cfo - reception.preamble_cfo));
        // In pieces that are still in the first-level cache when they are shifted.
        for piece in burst.chunks(1024) {
            let start = output.len();
            output.extend_from_slice(piece);
            shifter.apply(&mut output[start..]);
        }
        if let Some(change) = residual_cfo(reception, &output[frame..]) {
            Shifter::new(-change).apply(&mut output[frame + SIGNAL_START..]);
            reception.preamble_cfo += change;
        }
        reception.mark_cfo_removed();
        Ok(())
    }
}

/// The CFO that the prefixes of the data show in `burst`, in cycles per sample, if it matters.
fn residual_cfo(reception: &Reception, burst: &[Complex32]) -> Option<f64> {
    // A weak frame has a low rate and many symbols, and needs more of them.
    let available = reception.symbols.checked_sub(SETTLING_SYMBOLS + 1)?;
    let symbols = available.min(8 + available / 8);
    if symbols < LEAST_SYMBOLS {
        return None;
    }
    let layout = reception.layout();
    let shift = reception.windows.shift(layout.numerology().prefix_len());
    let (mut correlation, mut energy) = (Complex32::ZERO, 0.0);
    for symbol in SETTLING_SYMBOLS..SETTLING_SYMBOLS + symbols {
        let first = layout.data_start(symbol).saturating_add_signed(shift) - PREFIX_SAMPLES / 2;
        let copies = burst[first..][..PREFIX_SAMPLES].iter().zip(&burst[first + FFT_SIZE..]);
        for (prefix, end) in copies {
            correlation += end * prefix.conj();
            energy += (end.norm_sqr() + prefix.norm_sqr()) / 2.0;
        }
    }
    let coherence = f64::from((correlation / energy).norm_sqr());
    let variance = (1.0 - coherence) / (2.0 * coherence * (symbols * PREFIX_SAMPLES) as f64);
    let angle = f64::from(correlation.arg());
    let cfo = angle / (TAU * FFT_SIZE as f64);
    // Only a small angle has a Gaussian error, so a vague one is never believed.
    let is_sure = variance < 0.01 && angle * angle > SIGNIFICANCE.powi(2) * variance;
    (is_sure && cfo.abs() > LEAST_CHANGE).then_some(cfo)
}
