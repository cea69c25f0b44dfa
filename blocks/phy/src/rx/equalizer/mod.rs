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
//! 4. If the pilots show that the channel moves, [`tracking`] follows it from symbol to symbol. Its
//!    result is used if it explains the tones better.
//! 5. Detection: [`symbols`] divides by the channel, which is zero forcing on one antenna.

mod gain_step;
mod kalman;
pub(crate) mod masks;
mod narrowband;
mod noise;
pub(super) mod phase_noise;
mod pilots;
mod refine;
pub(crate) mod smoother;
mod soft_decision;
pub(super) mod subspace;
mod symbols;
mod tracking;
pub(crate) mod training;

use std::f64::consts::TAU;

use num_complex::Complex32;

use self::noise::Measurement;
use self::phase_noise::PhaseNoise;
use self::pilots::Drift;
use self::refine::Refinement;
use self::symbols::{Symbols, ZeroForcing};
use self::tracking::{Tracked, Tracker};
use self::training::Training;
use super::estimate::{excerpt, used_gains};
use super::pilot_tracker::CfoSfoFit;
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
        let mut still = Refinement::new(layout.format, modulation, &training);
        for part in still.passes(tones.len()) {
            still.refine(data, part, &drift, &mut self.phase_noise);
        }
        let (still, numerology) = (still.found, layout.numerology());

        if let Some(fit) = drift.moving {
            let tracked = Self::track(modulation, reception, &training, data, fit);
            let misfit = |found: &Measurement| {
                training.masks.mean(found.residuals * still.noises.map(f32::recip))
            };
            if misfit(&tracked.measurement) < misfit(&still) {
                return put_out(reception, &tracked, fit, points);
            }
        }
        let (mut equalizer, cpes) =
            (ZeroForcing::new(data, &still.channel, &drift), self.phase_noise.cpes());
        let points = add_points(
            numerology,
            tones.len(),
            #[inline(always)]
            |symbol| equalizer.equalize(&tones[symbol], cpes[symbol]),
            points,
        );
        estimate(reception, &still, drift.fit, points)
    }

    /// Few frames need this, so it stays out of the code that all of them run.
    #[inline(never)]
    fn track(
        modulation: Modulation,
        reception: &Reception,
        training: &Training,
        data: Symbols,
        fit: CfoSfoFit,
    ) -> Tracked {
        let (layout, windows) = (reception.layout(), reception.windows);
        Tracker::new(&layout, modulation, training, data, fit, windows).track()
    }
}

/// Appends the points of a tracked frame, and gives its estimate.
#[inline(never)]
fn put_out(
    reception: &Reception,
    tracked: &Tracked,
    drift: CfoSfoFit,
    points: &mut Vec<Complex32>,
) -> Estimate {
    let numerology = reception.layout().numerology();
    let points = add_points(numerology, tracked.points.len(), |n| tracked.points[n], points);
    Estimate {
        point_weights: point_weights(numerology, tracked),
        ..estimate(reception, &tracked.measurement, drift, points)
    }
}

#[inline(always)]
fn estimate(
    reception: &Reception,
    found: &Measurement,
    drift: CfoSfoFit,
    points: &[Complex32],
) -> Estimate {
    let (layout, snrs) = (reception.layout(), found.snrs_beside(dc_leakage(reception)));
    let amplitude = reception.power.max(f32::MIN_POSITIVE).sqrt();
    Estimate {
        // The floors keep a noiseless or an empty burst from measuring as infinite.
        snr_db: to_db(found.snr.max(1e-3).into()),
        evm_db: to_db(found.error_power.max(1e-6).into()),
        clock_ppm: drift.clock_error() * 1e6,
        channel: used_gains(&layout, |place| found.channel.get(place) * amplitude),
        subcarrier_snrs: on_data(layout.numerology(), snrs).collect(),
        symbol_weights: found.symbol_weights(),
        point_weights: Vec::new(),
        constellation: excerpt(points),
        cfo: drift.carrier / TAU,
    }
}

/// [`Estimate::point_weights`]: the power gain of each point, against its subcarrier's mean.
fn point_weights(numerology: &Numerology, tracked: &Tracked) -> Vec<f32> {
    let scale = tracked.measurement.powers.map(|power| (power + 1e-12).recip());
    let mut weights = Vec::with_capacity(tracked.powers.len() * FFT_SIZE);
    for powers in &tracked.powers {
        weights.extend(on_data(numerology, *powers * scale));
    }
    weights
}

/// Those of `levels` that belong to data subcarriers.
#[inline(always)]
fn on_data(numerology: &Numerology, levels: Levels) -> impl Iterator<Item = f32> {
    numerology.data_subcarriers().iter().map(move |&k| levels.0[numerology.index_of(k)])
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

/// Appends the data subcarriers of so many `symbols`, and lends them. `equalize` gives each in turn.
#[inline(always)]
fn add_points<'a>(
    numerology: &Numerology,
    symbols: usize,
    mut equalize: impl FnMut(usize) -> Tones,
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
    let points = grow(output, symbols * numerology.data_subcarriers().len() + PIECE);
    let mut equalized = [[Complex32::ZERO; FFT_SIZE]; 2];
    for symbol in 0..symbols {
        equalize(symbol).store(&mut equalized[0]);
        for &(first, count) in &pieces {
            points[len..][..PIECE].copy_from_slice(&equalized.as_flattened()[first..][..PIECE]);
            len += count;
        }
    }
    output.truncate(start + len);
    &output[start..]
}
