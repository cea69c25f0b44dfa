//! Estimates the channel, the noise and the drift of the carrier and the clock, and undoes them.
//!
//! The model of subcarrier k in a symbol sent t samples after the training is
//!
//! ```text
//! y = channel[k] · x · exp(j (carrier + clock · k) t) · cpe(t) + noise[k]
//! ```
//!
//! where `carrier` is the residual carrier frequency offset (CFO), `clock` the sampling frequency
//! offset (SFO), and `cpe` the common phase error (CPE) that phase noise leaves.
//!
//! 1. Channel estimate: [`training`] takes the least-squares estimate from the long training
//!    symbols, and [`smoother`] is a Wiener (LMMSE) filter across the subcarriers. [`narrowband`]
//!    keeps an interferer out of both.
//! 2. Pilot tracking: [`pilots`] fits the CFO and the SFO, and [`phase_noise`] the CPE.
//! 3. Decision-directed refinement: [`refine`] uses the [`soft_decision`]s on the data as further
//!    training for the channel, the CPE and the noise of each subcarrier.
//! 4. Detection: [`symbols`] divides by the channel, which is zero forcing on one antenna.

pub(crate) mod masks;
mod narrowband;
mod phase_noise;
mod pilots;
mod refine;
pub(crate) mod smoother;
mod soft_decision;
mod symbols;
pub(crate) mod training;

use std::f64::consts::TAU;

use num_complex::Complex32;

use self::phase_noise::PhaseNoise;
use self::pilots::Drift;
use self::refine::Refinement;
use self::symbols::{Symbols, ZeroForcing};
use self::training::Training;
use super::estimate::{excerpt, used_gains};
use super::{Estimate, Reception};
use crate::dsp::sinc::sinc;
use crate::dsp::to_db;
use crate::error::check_input;
use crate::modulation::Modulation;
use crate::ofdm::Numerology;
use crate::ppdu::FFT_SIZE;
use crate::simd::{ComplexLanes, Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa, Stage};

/// A complex number for each subcarrier.
pub(crate) type Tones = ComplexLanes<FFT_SIZE>;
/// A real number for each subcarrier.
pub(crate) type Levels = Lanes<FFT_SIZE>;

/// From the tones of [`Fft`](super::Fft) to the equalised point of each data subcarrier. It adds
/// an [`Estimate`] to the reception.
#[derive(Debug, Clone, Default)]
pub struct Equalize {
    isa: Isa,
    phase_noise: PhaseNoise,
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
        let symbols = reception.layout().training_symbols() + reception.symbols;
        check_input("tones", tones, symbols * FFT_SIZE)?;
        let estimate = vectorised!(self.isa, self.equalize(modulation, reception, tones, points));
        reception.set_estimate(estimate)
    }

    #[inline(always)]
    fn equalize(
        &mut self,
        modulation: Modulation,
        reception: &Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Estimate {
        let layout = reception.layout();
        let amplitude = reception.power.max(f32::MIN_POSITIVE).sqrt();
        let (training_symbols, tones) = tones.as_chunks().0.split_at(layout.training_symbols());
        let data = Symbols { tones, gain: amplitude.recip() };
        let mut training = Training::new(layout.format, training_symbols, data.gain);
        // With BPSK and QPSK the data show an interferer better than the training does.
        if modulation.bits_per_axis() == 1 {
            training.smooth();
        } else {
            training.smooth_around_interference();
        }

        let drift = Drift::fit(&layout, &training, data, &mut self.phase_noise);
        let mut fit = Refinement::new(layout.format, modulation, &training);
        for part in fit.passes(tones.len()) {
            fit.refine(data, part, &drift, &mut self.phase_noise);
        }
        let (numerology, equalizer) =
            (layout.numerology(), ZeroForcing::new(data, &fit.channel, &drift));
        let points = add_points(numerology, tones, equalizer, self.phase_noise.cpes(), points);

        let snrs = fit.snrs_beside(dc_leakage(reception));
        Estimate {
            snr_db: to_db(fit.frame_snr().into()),
            evm_db: to_db(fit.error_power.into()),
            clock_ppm: drift.fit.clock_error() * 1e6,
            channel: used_gains(&layout, |place| fit.channel.get(place) * amplitude),
            subcarrier_snrs: numerology
                .data_subcarriers()
                .iter()
                .map(|&k| snrs.0[numerology.index_of(k)])
                .collect(),
            symbol_weights: fit.symbol_weights(),
            constellation: excerpt(points),
            cfo: drift.fit.carrier / TAU,
        }
    }
}

/// The noise that the residual DC offset puts on the four nearest subcarriers, in a burst of power 1.
/// Removing the CFO has moved it away from the empty subcarrier in the middle.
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
    numerology: &Numerology,
    symbols: &[[Complex32; FFT_SIZE]],
    mut equalizer: ZeroForcing,
    cpes: &[Complex32],
    output: &'a mut Vec<Complex32>,
) -> &'a [Complex32] {
    // Neighbouring subcarriers are copied a whole vector at a time. The next piece overwrites
    // what a short one copies in excess.
    const PIECE: usize = 8;
    let runs = numerology.data_subcarriers().chunk_by(|below, above| below + 1 == *above);
    let pieces: Vec<(usize, usize)> = runs
        .flat_map(|run| run.chunks(PIECE))
        .map(|piece| (numerology.index_of(piece[0]), piece.len()))
        .collect();
    let (start, mut len) = (output.len(), 0);
    let points = grow(output, symbols.len() * numerology.data_subcarriers().len() + PIECE);
    let mut equalized = [[Complex32::ZERO; FFT_SIZE]; 2];
    for (tones, &cpe) in symbols.iter().zip(cpes) {
        equalizer.equalize(tones, cpe).store(&mut equalized[0]);
        for &(first, count) in &pieces {
            points[len..][..PIECE].copy_from_slice(&equalized.as_flattened()[first..][..PIECE]);
            len += count;
        }
    }
    output.truncate(start + len);
    &output[start..]
}
