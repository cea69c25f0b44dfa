//! Wiener smoothing of a channel estimate across subcarriers.
//!
//! Echoes arrive within a short window of delays, while the noise of an estimate spreads over all
//! of them. The smoother tries windows of several widths, each placed where it holds the most
//! power, and keeps the one under which the observation is likeliest.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::subspace::DelayBasis;
use super::{Levels, Tones};
use crate::Isa;
use crate::dsp::sinc::sinc;
use crate::ppdu::{FFT_SIZE, GuardInterval};
use crate::simd::vectorised;

/// The points per sample at which the delay profile is taken.
const OVERSAMPLING: usize = 4;
const DELAYS: usize = OVERSAMPLING * FFT_SIZE;
/// The widths of the windows, in points of the delay profile. The first holds a single path, and the
/// last one and a half guard intervals.
const WIDTHS: [usize; 8] = [1, 6, 12, 20, 32, 48, 68, 96];
/// Weaker components of a window stay below the noise floor.
const LEAST_EIGENVALUE: f64 = 1e-6;
/// No preamble is detected below -10 dB, so a lower estimate of the SNR is taken as that.
const LEAST_SNR: f32 = 0.1;

pub(crate) struct Smoother {
    windows: Vec<Window>,
    used_count: f32,
    to_delays: Arc<dyn Fft<f32>>,
}

pub(crate) struct Smoothed {
    pub channel: Tones,
    /// The effective degrees of freedom of the fit: how many observed values' noise it retains.
    pub freedom: f32,
}

/// The channels whose echoes spread evenly over a window around delay 0, by their eigenvectors.
struct Window {
    width: usize,
    components: Vec<(f32, Levels)>,
}

/// An observation split into the components of a window.
struct Candidate<'a> {
    window: &'a Window,
    /// The phase of each subcarrier that the window's delay causes.
    delay_ramp: Tones,
    weights: [Complex32; FFT_SIZE],
    /// The negative log-likelihood, less the part that all candidates share.
    cost: f32,
}

impl Smoother {
    pub fn new(used: &Levels) -> Self {
        let places: Vec<usize> = (0..FFT_SIZE).filter(|&index| used.0[index] != 0.0).collect();
        Self {
            windows: WIDTHS.iter().map(|&width| Window::new(width, &places)).collect(),
            used_count: places.len() as f32,
            to_delays: FftPlanner::new().plan_fft_inverse(DELAYS),
        }
    }

    /// The components of the narrowest window that holds a whole guard interval.
    pub fn guard_interval_basis(&self) -> DelayBasis {
        let guard = OVERSAMPLING * GuardInterval::Long.samples();
        let window = self.windows.iter().find(|window| window.width > guard);
        DelayBasis::new(&window.expect("WIDTHS go beyond the guard interval").components)
    }

    /// `noise` is the variance of each observed value.
    pub fn smooth(&self, observed: &Tones, noise: f32) -> Smoothed {
        vectorised!(Isa::default(), {
            let energy = observed.norm_sqr().sum();
            let snr = (energy / self.used_count / noise - 1.0).max(LEAST_SNR);
            let powers = self.cumulative_profile(observed);
            // Without a window, every subcarrier is free.
            let mut least_cost = self.used_count * snr.ln_1p() + energy / noise / (1.0 + snr);
            let (mut best, mut last_cost, mut rises) = (None, f32::INFINITY, 0);
            for window in &self.windows {
                let candidate = window.project(observed, window.place(&powers), energy, noise, snr);
                rises = if candidate.cost > last_cost { rises + 1 } else { 0 };
                last_cost = candidate.cost;
                if candidate.cost < least_cost {
                    (least_cost, best) = (candidate.cost, Some(candidate));
                }
                // Noise alone costs about 1 for each subcarrier. A window that costs under twice that
                // holds all the paths, and wider ones only add noise.
                if rises >= 2 && least_cost < 2.0 * self.used_count {
                    break;
                }
            }
            match best {
                Some(candidate) => candidate.filter(snr),
                None => Smoothed {
                    channel: *observed * (snr / (1.0 + snr)),
                    freedom: self.used_count * snr / (1.0 + snr),
                },
            }
        })
    }

    /// The power before each delay, from half a symbol early to half a symbol late.
    #[inline(always)]
    fn cumulative_profile(&self, observed: &Tones) -> [f32; DELAYS + 1] {
        let (mut delays, mut scratch) = ([Complex32::ZERO; DELAYS], [Complex32::ZERO; DELAYS]);
        for (index, tone) in delays[..FFT_SIZE].iter_mut().enumerate() {
            *tone = observed.get(index) * if index % 2 == 0 { 1.0 } else { -1.0 };
        }
        self.to_delays.process_with_scratch(&mut delays, &mut scratch);
        let mut powers = [0.0; DELAYS + 1];
        let mut total = 0.0;
        for (power, delay) in powers[1..].iter_mut().zip(delays) {
            total += delay.norm_sqr();
            *power = total;
        }
        powers
    }
}

impl Window {
    fn new(width: usize, places: &[usize]) -> Self {
        let correlation = |row: usize, column: usize| {
            sinc(places[row].abs_diff(places[column]) as f64 * width as f64 / DELAYS as f64)
        };
        let eigen = DMatrix::from_fn(places.len(), places.len(), correlation).symmetric_eigen();
        let component = |column: usize| {
            let mut vector = Levels::ZERO;
            for (row, &place) in places.iter().enumerate() {
                vector.0[place] = eigen.eigenvectors[(row, column)] as f32;
            }
            (eigen.eigenvalues[column] as f32, vector)
        };
        let strong =
            (0..places.len()).filter(|&column| eigen.eigenvalues[column] > LEAST_EIGENVALUE);
        Self { width, components: strong.map(component).collect() }
    }

    /// The delay in samples at which the window holds the most power.
    #[inline(always)]
    fn place(&self, powers: &[f32; DELAYS + 1]) -> f64 {
        // Powers are not negative, so they compare as integers, with room for the index below.
        let mut best = 0;
        for (first, (before, after)) in powers.iter().zip(&powers[self.width..]).enumerate() {
            best = best.max((after - before).to_bits() & !0xff | first as u32);
        }
        let centre = f64::from(best & 0xff) + (self.width - 1) as f64 / 2.0;
        (centre - DELAYS as f64 / 2.0) / OVERSAMPLING as f64
    }

    #[inline(always)]
    fn project(
        &self,
        observed: &Tones,
        delay: f64,
        energy: f32,
        noise: f32,
        snr: f32,
    ) -> Candidate<'_> {
        let delay_ramp = Tones::ramp(0.0, -TAU * delay / FFT_SIZE as f64);
        let centred = observed.mul_conj(delay_ramp);
        let mut weights = [Complex32::ZERO; FFT_SIZE];
        let (mut unexplained, mut spread) = (f64::from(energy), 1.0);
        for (weight, (eigenvalue, vector)) in weights.iter_mut().zip(&self.components) {
            *weight = (centred * *vector).sum();
            let component_snr = f64::from(snr * eigenvalue);
            unexplained -= f64::from(weight.norm_sqr()) * component_snr / (1.0 + component_snr);
            spread *= 1.0 + component_snr;
        }
        Candidate {
            window: self,
            delay_ramp,
            weights,
            cost: spread.ln() as f32 + unexplained as f32 / noise,
        }
    }
}

impl Candidate<'_> {
    #[inline(always)]
    fn filter(&self, snr: f32) -> Smoothed {
        let (mut centred, mut freedom) = (Tones::ZERO, 0.0);
        for (weight, (eigenvalue, vector)) in self.weights.iter().zip(&self.window.components) {
            let kept = snr * eigenvalue / (1.0 + snr * eigenvalue);
            centred += Tones::splat(weight * kept) * *vector;
            freedom += kept;
        }
        Smoothed { channel: centred * self.delay_ramp, freedom }
    }
}
