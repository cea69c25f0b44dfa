//! Estimates the channel, the noise and the drift of the carrier and the clock, and undoes them.
//!
//! The model of subcarrier k in a symbol sent t samples after the training is
//!
//! ```text
//! y = channel[k] · x · exp(j (carrier + clock · k) t) · wander(t) + noise[k]
//! ```
//!
//! 1. [`training`] estimates the channel from the long training symbols, and [`smoother`] removes
//!    the part of the estimate that no plausible echo explains. [`narrowband`] keeps an
//!    interferer out of both.
//! 2. [`pilots`] fits the carrier and clock rates to the pilots of the whole frame, and [`wander`]
//!    follows the phase that is left.
//! 3. [`decide`] takes soft decisions on the data, and [`refine`] uses them as further training for
//!    the channel, the phase and the noise of each subcarrier.

mod decide;
mod narrowband;
mod pilots;
mod refine;
pub(crate) mod smoother;
mod symbols;
pub(crate) mod training;
pub(crate) mod wander;

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex32;

use self::pilots::Rotation;
use self::refine::Fit;
use self::symbols::{Divider, Symbols};
use self::training::Training;
use self::wander::Wander;
use super::fft::{data_start, training_starts};
use super::{Estimate, Reception};
use crate::dsp::sinc::sinc;
use crate::dsp::to_db;
use crate::error::check_input;
use crate::modulation::Modulation;
use crate::ppdu::training::{subcarrier_at, unit_power_gain};
use crate::ppdu::{FFT_SIZE, Rate};
use crate::simd::{ComplexLanes, Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa, Stage};

/// A complex number for each subcarrier.
pub(crate) type Tones = ComplexLanes<FFT_SIZE>;
/// A real number for each subcarrier.
pub(crate) type Levels = Lanes<FFT_SIZE>;

const CONSTELLATION_POINTS: usize = 256;

/// From the tones of [`Fft`](super::Fft) to the equalised point of each data subcarrier. It adds
/// an [`Estimate`] to the reception.
#[derive(Debug, Clone, Default)]
pub struct Equalize {
    isa: Isa,
    wander: Wander,
}

impl Stage for Equalize {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        self.equalize_as(reception.header.rate().modulation(), reception, tones, points)
    }
}

impl Equalize {
    /// For a frame whose points are those of `modulation`, whatever its header says.
    pub(super) fn equalize_as(
        &mut self,
        modulation: Modulation,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let rate = reception.header.rate();
        check_input("tones", tones, (training_starts(rate).len() + reception.symbols) * FFT_SIZE)?;
        let estimate = vectorised!(self.isa, self.equalize(modulation, reception, tones, points));
        reception.estimate = Some(Arc::new(estimate));
        Ok(())
    }

    #[inline(always)]
    fn equalize(
        &mut self,
        modulation: Modulation,
        reception: &Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Estimate {
        let rate = reception.header.rate();
        let amplitude = reception.power.max(f32::MIN_POSITIVE).sqrt();
        let (training_symbols, tones) = tones.as_chunks().0.split_at(training_starts(rate).len());
        let data = Symbols { tones, gain: amplitude.recip() };
        let mut training = Training::new(rate, training_symbols, data.gain);
        // With BPSK and QPSK the data show an interferer better than the training does.
        if modulation.bits_per_axis() == 1 {
            training.smooth();
        } else {
            training.smooth_around_interference();
        }

        let first_time = data_start(&reception.header, 0) as f64 - training.time;
        let rotation = Rotation::fit(rate, &training, data, first_time, &mut self.wander);
        let mut fit = Fit::new(rate, modulation, &training);
        for part in fit.passes(tones.len()) {
            fit.refine(data, part, &rotation, &mut self.wander);
        }
        let divider = Divider::new(data, &fit.channel, &rotation);
        let points = add_points(rate, tones, divider, self.wander.phasors(), points);

        let numerology = rate.numerology();
        let snrs = fit.snrs_beside(dc_leakage(reception));
        let shown = points.len().min(CONSTELLATION_POINTS);
        let used = (0..FFT_SIZE).filter(|&index| training.plan.used.0[index] != 0.0);
        Estimate {
            snr_db: to_db(fit.frame_snr().into()),
            evm_db: to_db(fit.error_power.into()),
            clock_ppm: rotation.clock * FFT_SIZE as f64 / TAU * 1e6,
            channel: used
                .map(|i| (subcarrier_at(i), fit.channel.get(i) * amplitude / unit_power_gain(rate)))
                .collect(),
            subcarrier_snrs: numerology
                .data_subcarriers()
                .iter()
                .map(|&k| snrs.0[numerology.index_of(k)])
                .collect(),
            symbol_weights: fit.symbol_weights(),
            constellation: points[(points.len() - shown) / 2..][..shown].to_vec(),
            cfo: rotation.carrier / TAU,
        }
    }
}

/// The noise that the rest of a DC offset puts on each subcarrier, in a burst of power 1. Removing
/// the carrier offset has moved it away from the empty one in the middle.
fn dc_leakage(reception: &Reception) -> Levels {
    let mut leakage = Levels::ZERO;
    let power = FFT_SIZE as f32 * reception.dc_error / reception.power.max(f32::MIN_POSITIVE);
    if power.is_normal() {
        let place = FFT_SIZE as f64 * (0.5 - reception.removed_cfo);
        for (index, level) in leakage.0.iter_mut().enumerate().skip((place - 1.0) as usize).take(4)
        {
            *level = power * sinc(index as f64 - place).powi(2) as f32;
        }
    }
    leakage
}

/// 1 / `channel`, or 0 where the channel is 0.
#[inline(always)]
pub(super) fn inverse(channel: &Tones) -> Tones {
    Tones::splat(Complex32::ONE).mul_conj(*channel)
        * channel.norm_sqr().map(|power| (power + 1e-12).recip())
}

/// Appends the data subcarriers of `symbols`, equalised, and lends them.
#[inline(always)]
fn add_points<'a>(
    rate: Rate,
    symbols: &[[Complex32; FFT_SIZE]],
    mut divider: Divider,
    wander: &[Complex32],
    output: &'a mut Vec<Complex32>,
) -> &'a [Complex32] {
    // Neighbouring subcarriers are copied a whole vector at a time. The next piece overwrites
    // what a short one copies in excess.
    const PIECE: usize = 8;
    let numerology = rate.numerology();
    let runs = numerology.data_subcarriers().chunk_by(|below, above| below + 1 == *above);
    let pieces: Vec<(usize, usize)> = runs
        .flat_map(|run| run.chunks(PIECE))
        .map(|piece| (numerology.index_of(piece[0]), piece.len()))
        .collect();
    let (start, mut len) = (output.len(), 0);
    let points = grow(output, symbols.len() * rate.points_per_symbol() + PIECE);
    let mut equalized = [[Complex32::ZERO; FFT_SIZE]; 2];
    for (tones, &wander) in symbols.iter().zip(wander) {
        divider.divide(tones, wander).store(&mut equalized[0]);
        for &(first, count) in &pieces {
            points[len..][..PIECE].copy_from_slice(&equalized.as_flattened()[first..][..PIECE]);
            len += count;
        }
    }
    output.truncate(start + len);
    &output[start..]
}
