//! The steady rotation of the subcarriers, fitted to the pilots of the whole frame.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::Tones;
use super::symbols::Symbols;
use super::training::Training;
use super::wander::Wander;
use crate::ppdu::training::{PILOT_SUBCARRIERS, data_pilots, subcarrier_at};
use crate::ppdu::{FFT_SIZE, Rate};

/// The error of the preamble's carrier estimate at an SNR of 1, in radians per sample (4 kHz).
const CARRIER_ERROR: f64 = 1.3e-3;
/// How far a sender's carrier may still settle after the preamble, in radians per sample (1 kHz).
const CARRIER_SETTLING: f64 = 3e-4;
/// The phase noise that the tracker allows for, in square radians per sample.
const PHASE_DIFFUSION: f64 = 5e-6;
/// The likely difference of two sample clocks, each within 20 ppm, with room for worse ones.
const CLOCK_ERROR: f64 = 40e-6;

/// How the carrier offset and the clock error turn each subcarrier.
pub(super) struct Rotation {
    /// In radians per sample.
    pub carrier: f64,
    /// In radians per sample and subcarrier.
    pub clock: f64,
    pub at_first_symbol: Tones,
    pub per_symbol: Tones,
}

/// A Kalman filter for an angle that grows at a steady rate.
struct Tracker {
    angle: f64,
    rate: f64,
    /// The variance of the angle, its covariance with the rate, and the variance of the rate.
    covariance: [f64; 3],
    diffusion: f64,
}

impl Tracker {
    fn new(angle_variance: f64, rate_variance: f64, diffusion: f64) -> Self {
        Self { angle: 0.0, rate: 0.0, covariance: [angle_variance, 0.0, rate_variance], diffusion }
    }

    #[inline(always)]
    fn advance(&mut self, time: f64) {
        let [angle, both, rate] = self.covariance;
        self.angle += self.rate * time;
        self.covariance =
            [angle + time * (2.0 * both + time * rate + self.diffusion), both + time * rate, rate];
    }

    #[inline(always)]
    fn correct(&mut self, error: f64, variance: f64) {
        let [angle, both, rate] = self.covariance;
        let scale = (angle + variance).recip();
        self.angle += error * angle * scale;
        self.rate += error * both * scale;
        self.covariance =
            [angle * variance * scale, both * variance * scale, rate - both * both * scale];
    }
}

impl Rotation {
    /// Fits the rotation, and gives `wander` the pilots' phase against it. The first of `symbols`
    /// is `first_time` samples after the training.
    #[inline(always)]
    pub fn fit(
        rate: Rate,
        training: &Training,
        symbols: Symbols,
        first_time: f64,
        wander: &mut Wander,
    ) -> Self {
        let places = PILOT_SUBCARRIERS.map(|subcarrier| rate.numerology().index_of(subcarrier));
        // The training counts as one more symbol while the pilots are compared with each other.
        let mut pilots = Vec::with_capacity(1 + symbols.tones.len());
        pilots.push(places.map(|place| training.observed.get(place)));
        for (symbol, tones) in symbols.tones.iter().enumerate() {
            let signs = data_pilots(rate, symbol);
            pilots.push(std::array::from_fn(|pilot| {
                tones[places[pilot]] * (signs[pilot] * symbols.gain)
            }));
        }
        let noises = interference(&pilots).map(|factor| factor * training.noise);
        let pilots = &mut pilots[1..];
        // After this a pilot is its own SNR, turned by its phase error.
        let matched: [Complex32; 4] =
            std::array::from_fn(|pilot| training.channel.get(places[pilot]).conj() / noises[pilot]);
        for pilots in pilots.iter_mut() {
            *pilots = std::array::from_fn(|pilot| pilots[pilot] * matched[pilot]);
        }
        let snrs =
            std::array::from_fn(|pilot| (matched[pilot].norm_sqr() * noises[pilot]).max(1e-6));

        let period = rate.numerology().symbol_len() as f64;
        let (carrier, clock) = track(pilots, snrs, training.snr(), first_time, period);
        let lowest = carrier + clock * f64::from(subcarrier_at(0));
        let [at_first_symbol, per_symbol] =
            [first_time, period].map(|time| Tones::ramp(lowest * time, clock * time));

        let mut turns = places.map(|place| at_first_symbol.get(place));
        wander.follow(pilots.iter().map(|pilots| {
            let sum = pilots.iter().zip(turns).map(|(pilot, turn)| pilot * turn.conj()).sum();
            turns = std::array::from_fn(|pilot| turns[pilot] * per_symbol.get(places[pilot]));
            sum
        }));
        Self { carrier, clock, at_first_symbol, per_symbol }
    }
}

/// How many times noisier each pilot is than the others, or 1 unless that is beyond doubt.
fn interference(pilots: &[[Complex32; 4]]) -> [f32; 4] {
    let by_chance = 4.0 + 60.0 / pilots.len().pow(2) as f32;
    let scatter: [f32; 4] = std::array::from_fn(|pilot| {
        let first = pilots.windows(2).take(32);
        let (power, lagged) = first.fold((0.0, Complex32::ZERO), |(power, lagged), pair| {
            let (before, after) = (pair[0][pilot], pair[1][pilot]);
            (power + (before.norm_sqr() + after.norm_sqr()) / 2.0, lagged + after * before.conj())
        });
        // What a steady rotation from symbol to symbol does not explain.
        (power - lagged.norm_sqr().sqrt()).max(1e-4 * power) + f32::MIN_POSITIVE
    });
    let total: f32 = scatter.iter().sum();
    scatter.map(|own| {
        let factor = own / ((total - own) / 3.0).max(1e-4 * own);
        if factor > by_chance { factor } else { 1.0 }
    })
}

/// The carrier and clock rates, from trackers of the pilots' mean phase and of their slope.
fn track(
    pilots: &[[Complex32; 4]],
    snrs: [f32; 4],
    frame_snr: f32,
    first_time: f64,
    period: f64,
) -> (f64, f64) {
    let total: f32 = snrs.iter().sum();
    // About the pilots' centre of power, the errors of phase and slope are independent.
    let centre =
        PILOT_SUBCARRIERS.iter().zip(snrs).map(|(&k, snr)| k as f32 * snr).sum::<f32>() / total;
    let arms = PILOT_SUBCARRIERS.map(|k| k as f32 - centre);
    let moment: f32 = arms.iter().zip(snrs).map(|(arm, snr)| arm * arm * snr).sum();
    let (phase_variance, slope_variance) = (0.5 / f64::from(total), 0.5 / f64::from(moment));

    let carrier_variance =
        CARRIER_ERROR.powi(2) / f64::from(frame_snr.max(0.1)) + CARRIER_SETTLING.powi(2);
    let mut phase = Tracker::new(phase_variance / 2.0, carrier_variance, PHASE_DIFFUSION);
    let mut slope =
        Tracker::new(slope_variance / 2.0, (TAU * CLOCK_ERROR / FFT_SIZE as f64).powi(2), 0.0);
    let spacing = f64::from(PILOT_SUBCARRIERS[1] - PILOT_SUBCARRIERS[0]);
    // Little turns in four symbols, so a long frame is tracked by their sums.
    let group = if pilots.len() < 32 { 1 } else { 4 };
    let count = group as f32;
    let mut elapsed = first_time + period * (group - 1) as f64 / 2.0;
    for symbols in pilots.chunks_exact(group) {
        let pilots: [Complex32; 4] =
            std::array::from_fn(|pilot| symbols.iter().map(|pilots| pilots[pilot]).sum());
        phase.advance(elapsed);
        slope.advance(elapsed);
        elapsed = period * f64::from(count);
        let mut turn = Complex32::cis((phase.angle + slope.angle * f64::from(arms[0])) as f32);
        let to_next = Complex32::cis((slope.angle * spacing) as f32);
        let (mut phase_error, mut slope_error) = (0.0, 0.0);
        for (pilot, arm) in pilots.iter().zip(arms) {
            let error = (pilot * turn.conj()).im;
            (phase_error, slope_error) = (phase_error + error, slope_error + error * arm);
            turn *= to_next;
        }
        let (phase_error, slope_error) =
            (phase_error / total / count, slope_error / moment / count);
        phase.correct(phase_error.clamp(-2.0, 2.0).into(), phase_variance / f64::from(count));
        slope.correct(slope_error.clamp(-0.2, 0.2).into(), slope_variance / f64::from(count));
    }
    (phase.rate - slope.rate * f64::from(centre), slope.rate)
}
