//! Measures the residual carrier frequency offset (CFO) and the sampling frequency offset (SFO)
//! from the pilots.
//!
//! After t samples the two have turned subcarrier k by `(carrier + clock · k) t`. One Kalman filter
//! follows the pilots' mean phase, and another their phase slope across the subcarriers.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::equalizer::Tones;
use crate::ppdu::FFT_SIZE;
use crate::ppdu::format::Format;
use crate::ppdu::training::{PILOT_PLACES, PILOT_SUBCARRIERS, subcarrier_at};

/// A complex number for each pilot subcarrier.
pub(crate) type Pilots = [Complex32; 4];

/// The RMS error of the preamble's CFO estimate at 0 dB SNR, in radians per sample (4 kHz).
const PREAMBLE_CFO_ERROR: f64 = 1.3e-3;
/// How far a sender's carrier may still settle after the preamble, in radians per sample (1 kHz).
const CARRIER_SETTLING: f64 = 3e-4;
/// The phase noise allowed for, in square radians per sample. It is about 1° RMS per symbol.
const PHASE_DIFFUSION: f64 = 5e-6;
/// The RMS SFO allowed for. The standard lets each of two clocks be off by 20 ppm (17.3.9.6).
const CLOCK_ERROR: f64 = 40e-6;
/// The largest innovations that one update takes, in radians and in radians per subcarrier. The
/// phase detector is a sine, so larger values come from interference and not from a phase error.
const MAX_PHASE_ERROR: f32 = 2.0;
const MAX_SLOPE_ERROR: f32 = 0.2;

/// The pilots of data symbol number `symbol`, with their known signs removed, times `gain`.
#[inline(always)]
pub(crate) fn pilots_of(
    format: &Format,
    symbol: usize,
    tones: &[Complex32; FFT_SIZE],
    gain: f32,
) -> Pilots {
    let signs = format.pilots(symbol);
    std::array::from_fn(|pilot| tones[PILOT_PLACES[pilot]] * (signs[pilot] * gain))
}

/// The noise power of each pilot in consecutive `symbols`: what a steady rotation from one symbol
/// to the next leaves unexplained. It is never less than 40 dB below the pilot.
pub(super) fn pilot_noises(symbols: &[Pilots]) -> [f32; 4] {
    /// So many pairs give the noise to within 1 dB.
    const PAIRS: usize = 32;

    let pairs = symbols.windows(2).take(PAIRS);
    std::array::from_fn(|pilot| {
        let (mut power, mut lagged) = (0.0, Complex32::ZERO);
        for pair in pairs.clone() {
            let (before, after) = (pair[0][pilot], pair[1][pilot]);
            power += (before.norm_sqr() + after.norm_sqr()) / 2.0;
            lagged += after * before.conj();
        }
        let unexplained = (power - lagged.norm_sqr().sqrt()).max(1e-4 * power);
        unexplained / pairs.len().max(1) as f32 + f32::MIN_POSITIVE
    })
}

/// The residual CFO and the SFO, as the rates at which they turn the subcarriers.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CfoSfoFit {
    /// In radians per sample.
    pub carrier: f64,
    /// In radians per sample and subcarrier.
    pub clock: f64,
}

impl CfoSfoFit {
    /// How much faster the sender's sample clock runs than the receiver's, as a ratio less 1.
    pub fn clock_error(&self) -> f64 {
        self.clock * FFT_SIZE as f64 / TAU
    }

    /// How far each subcarrier turns in `time` samples.
    #[inline(always)]
    pub fn rotation(&self, time: f64) -> Tones {
        Tones::ramp(self.rate_of(subcarrier_at(0)) * time, self.clock * time)
    }

    /// How far each pilot turns in `time` samples.
    pub fn pilot_rotation(&self, time: f64) -> Pilots {
        PILOT_SUBCARRIERS.map(|k| Complex32::cis((self.rate_of(k) * time) as f32))
    }

    #[inline(always)]
    fn rate_of(&self, subcarrier: i32) -> f64 {
        self.carrier + self.clock * f64::from(subcarrier)
    }
}

/// What is expected of the carrier before any pilot is seen.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prior {
    /// Of the residual CFO, in square radians per square sample.
    cfo_variance: f64,
    phase_diffusion: f64,
}

impl Prior {
    /// A carrier without phase noise. The tracker then gives the least-squares straight line.
    pub const STEADY_CARRIER: Self =
        Self { cfo_variance: PREAMBLE_CFO_ERROR * PREAMBLE_CFO_ERROR, phase_diffusion: 0.0 };

    /// A real oscillator, whose offset has been measured on a preamble with a linear SNR of `snr`.
    pub fn after_preamble(snr: f32) -> Self {
        // No preamble is detected below -10 dB, so a lower estimate is an error of its own.
        let measurement = PREAMBLE_CFO_ERROR.powi(2) / f64::from(snr.max(0.1));
        Self {
            cfo_variance: measurement + CARRIER_SETTLING.powi(2),
            phase_diffusion: PHASE_DIFFUSION,
        }
    }
}

/// Follows the phase and the phase slope of the pilots through a frame.
pub(crate) struct PilotTracker {
    phase: AngleFilter,
    slope: AngleFilter,
    /// The SNR-weighted mean of the pilots' subcarriers. About it, the errors of phase and slope
    /// are uncorrelated, so each can have a filter of its own.
    centroid: f32,
    /// Each pilot's subcarrier, less `centroid`.
    offsets: [f32; 4],
    total_snr: f32,
    /// The SNR-weighted sum of the squares of `offsets`.
    second_moment: f32,
    time: f64,
}

impl PilotTracker {
    /// For pilots with these linear SNRs, whose reference was taken from two symbols at time 0.
    #[inline(always)]
    pub fn new(snrs: [f32; 4], prior: Prior) -> Self {
        let snrs = snrs.map(|snr| snr.max(1e-6));
        let weighted = |values: [f32; 4]| values.iter().zip(snrs).map(|(x, snr)| x * snr).sum();
        let total_snr: f32 = snrs.iter().sum();
        let centroid = weighted(PILOT_SUBCARRIERS.map(|k| k as f32)) / total_snr;
        let offsets = PILOT_SUBCARRIERS.map(|k| k as f32 - centroid);
        let second_moment: f32 = weighted(offsets.map(|offset| offset * offset));
        let clock_variance = (TAU * CLOCK_ERROR / FFT_SIZE as f64).powi(2);
        Self {
            phase: AngleFilter::new(
                angle_variance(total_snr, 2.0),
                prior.cfo_variance,
                prior.phase_diffusion,
            ),
            slope: AngleFilter::new(angle_variance(second_moment, 2.0), clock_variance, 0.0),
            centroid,
            offsets,
            total_snr,
            second_moment,
            time: 0.0,
        }
    }

    /// Takes the pilots of neighbouring `symbols`, whose mean `time` is in samples. Each pilot has
    /// been multiplied by its reference's conjugate over its noise, so its size is its SNR.
    #[inline(always)]
    pub fn update(&mut self, time: f64, symbols: &[Pilots]) {
        const SPACING: f64 = (PILOT_SUBCARRIERS[1] - PILOT_SUBCARRIERS[0]) as f64;

        self.phase.predict(time - self.time);
        self.slope.predict(time - self.time);
        self.time = time;

        let lowest = self.phase.angle + self.slope.angle * f64::from(self.offsets[0]);
        let mut expected = Complex32::cis(lowest as f32);
        let to_next = Complex32::cis((self.slope.angle * SPACING) as f32);
        let (mut phase_error, mut slope_error) = (0.0, 0.0);
        for (pilot, offset) in self.offsets.into_iter().enumerate() {
            let sum: Complex32 = symbols.iter().map(|pilots| pilots[pilot]).sum();
            let error = (sum * expected.conj()).im;
            phase_error += error;
            slope_error += error * offset;
            expected *= to_next;
        }
        let count = symbols.len() as f32;
        self.phase.correct(
            (phase_error / self.total_snr / count).clamp(-MAX_PHASE_ERROR, MAX_PHASE_ERROR),
            angle_variance(self.total_snr, count),
        );
        self.slope.correct(
            (slope_error / self.second_moment / count).clamp(-MAX_SLOPE_ERROR, MAX_SLOPE_ERROR),
            angle_variance(self.second_moment, count),
        );
    }

    /// The rates, from all the pilots so far.
    pub fn fit(&self) -> CfoSfoFit {
        let carrier = self.phase.rate - self.slope.rate * f64::from(self.centroid);
        CfoSfoFit { carrier, clock: self.slope.rate }
    }
}

/// The Cramér-Rao bound of a phase that is measured on `count` symbols at `snr`.
#[inline(always)]
fn angle_variance(snr: f32, count: f32) -> f64 {
    0.5 / f64::from(snr) / f64::from(count)
}

/// A Kalman filter for an angle that grows at a steady rate, and may also diffuse.
struct AngleFilter {
    angle: f64,
    rate: f64,
    /// The variance of the angle, its covariance with the rate, and the variance of the rate.
    covariance: [f64; 3],
    diffusion: f64,
}

impl AngleFilter {
    fn new(angle_variance: f64, rate_variance: f64, diffusion: f64) -> Self {
        Self { angle: 0.0, rate: 0.0, covariance: [angle_variance, 0.0, rate_variance], diffusion }
    }

    #[inline(always)]
    fn predict(&mut self, time: f64) {
        let [angle, both, rate] = self.covariance;
        self.angle += self.rate * time;
        self.covariance =
            [angle + time * (2.0 * both + time * rate + self.diffusion), both + time * rate, rate];
    }

    #[inline(always)]
    fn correct(&mut self, error: f32, variance: f64) {
        let [angle, both, rate] = self.covariance;
        let scale = (angle + variance).recip();
        self.angle += f64::from(error) * angle * scale;
        self.rate += f64::from(error) * both * scale;
        self.covariance =
            [angle * variance * scale, both * variance * scale, rate - both * both * scale];
    }
}
