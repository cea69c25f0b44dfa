//! Estimates the channel, the noise and the drift of the carrier and the clock, and undoes them.
//!
//! The model of subcarrier k in a symbol sent t samples after the training is
//!
//! ```text
//! y = channel[k] · x · exp(j (carrier + clock · k) t) · wander(t) + noise[k]
//! ```
//!
//! 1. [`training`] estimates the channel from the long training symbols, and [`smoother`] removes
//!    the part of the estimate that no plausible echo explains.
//! 2. [`pilots`] fits the carrier and clock rates to the pilots of the whole frame, and [`wander`]
//!    follows the phase that is left.
//! 3. [`refine`] takes soft decisions on the data as further training, for the channel, the phase
//!    and the noise of each subcarrier.

mod pilots;
mod refine;
mod smoother;
pub(super) mod training;
pub(super) mod wander;

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex32;

use self::pilots::Rotation;
use self::refine::Fit;
use self::training::Training;
use self::wander::Wander;
use super::fft::{data_start, training_starts};
use super::{Estimate, Reception};
use crate::dsp::to_db;
use crate::error::check_input;
use crate::ppdu::training::{subcarrier_at, unit_power_gain};
use crate::ppdu::{FFT_SIZE, Rate};
use crate::simd::{ComplexLanes, Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa, Stage};

/// A complex number for each subcarrier.
pub(super) type Tones = ComplexLanes<FFT_SIZE>;
/// A real number for each subcarrier.
pub(super) type Levels = Lanes<FFT_SIZE>;

const CONSTELLATION_POINTS: usize = 256;

/// From the tones of [`Fft`](super::Fft) to the equalised point of each data subcarrier. It adds
/// an [`Estimate`] to the reception.
#[derive(Debug, Clone, Default)]
pub struct Equalize {
    isa: Isa,
    symbols: Vec<Tones>,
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
        let rate = reception.header.rate();
        check_input("tones", tones, (training_starts(rate).len() + reception.symbols) * FFT_SIZE)?;
        let points = grow(points, reception.symbols * rate.points_per_symbol());
        let estimate = vectorised!(self.isa, self.equalize(reception, tones, points));
        reception.estimate = Some(Arc::new(estimate));
        Ok(())
    }
}

impl Equalize {
    #[inline(always)]
    fn equalize(
        &mut self,
        reception: &Reception,
        tones: &[Complex32],
        points: &mut [Complex32],
    ) -> Estimate {
        let rate = reception.header.rate();
        // From here on the burst has a power of 1, whatever the level of the input.
        let amplitude = reception.power.max(f32::MIN_POSITIVE).sqrt();
        self.symbols.clear();
        for symbol in tones.as_chunks().0 {
            self.symbols.push(Tones::load(symbol) * amplitude.recip());
        }
        let (training_symbols, data) = self.symbols.split_at(training_starts(rate).len());
        let training = Training::new(rate, training_symbols);

        let first_time = data_start(&reception.header, 0) as f64 - training.time;
        let rotation = Rotation::fit(rate, &training, data, first_time, &mut self.wander);
        let mut fit = Fit::new(rate, &training);
        for _ in 0..fit.passes(data.len()) {
            fit.refine(data, &rotation, &mut self.wander);
        }
        divide(rate, data, &fit.channel, &rotation, self.wander.phasors(), points);

        let numerology = rate.numerology();
        let snrs = fit.snrs();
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

/// 1 / `channel`, or 0 where the channel is 0.
#[inline(always)]
pub(super) fn inverse(channel: &Tones) -> Tones {
    Tones::splat(Complex32::ONE).mul_conj(*channel)
        * channel.norm_sqr().map(|power| (power + 1e-12).recip())
}

/// Writes the data subcarriers of `symbols`, each divided by its gain at that moment.
#[inline(always)]
fn divide(
    rate: Rate,
    symbols: &[Tones],
    channel: &Tones,
    rotation: &Rotation,
    wander: &[Complex32],
    points: &mut [Complex32],
) {
    let numerology = rate.numerology();
    let places: Vec<usize> =
        numerology.data_subcarriers().iter().map(|&k| numerology.index_of(k)).collect();
    let mut equalizer = inverse(channel).mul_conj(rotation.at_first_symbol);
    let mut tones = [Complex32::ZERO; FFT_SIZE];
    for ((symbol, wander), points) in
        symbols.iter().zip(wander).zip(points.chunks_exact_mut(places.len()))
    {
        (*symbol * equalizer * wander.conj()).store(&mut tones);
        for (point, &place) in points.iter_mut().zip(&places) {
            *point = tones[place % FFT_SIZE];
        }
        equalizer = equalizer.mul_conj(rotation.per_symbol);
    }
}
