use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::{Noise, Profile};
use crate::dsp::{narrow, unit_phasor};

/// The Rayleigh paths of a [`Profile`] as subcarriers see them, for simulations without a waveform.
///
/// ```
/// use airloom_phy::channel::{Noise, Profile, ToneFading};
///
/// let fading = ToneFading::new(Profile::Flat, [-1e6, 1e6]);
/// let gains = fading.draw(&mut Noise::new(1.0, 7));
/// assert_eq!(gains[0], gains[1]);
/// ```
#[derive(Debug, Clone)]
pub struct ToneFading {
    /// For each path at its RMS amplitude, the gain on each subcarrier.
    responses: Vec<Vec<Complex32>>,
    /// Whether only the phase of the first path is random, as in a vehicular profile.
    is_first_steady: bool,
}

impl ToneFading {
    /// For subcarriers at these distances from the carrier.
    pub fn new(profile: Profile, frequencies_hz: impl IntoIterator<Item = f64>) -> Self {
        let frequencies_hz: Vec<f64> = frequencies_hz.into_iter().collect();
        let response = |(delay_s, power): (f64, f64)| {
            let gain = |hz: &f64| narrow(Complex64::from_polar(power.sqrt(), -TAU * hz * delay_s));
            frequencies_hz.iter().map(gain).collect()
        };
        let responses = profile.paths().into_iter().map(response).collect();
        Self { responses, is_first_steady: profile.doppler_shifts_hz().is_some() }
    }

    /// For one or more paths that are filters, and not pure delays.
    pub(crate) fn from_responses(responses: Vec<Vec<Complex32>>) -> Self {
        Self { responses, is_first_steady: false }
    }

    /// The gain of each subcarrier between two antennas. Its mean power is that of `rayleigh`.
    pub fn draw(&self, rayleigh: &mut Noise) -> Vec<Complex32> {
        let fades = self.fades(rayleigh);
        (0..self.responses[0].len()).map(|tone| self.gain(&fades, tone)).collect()
    }

    /// The random part of a draw: a factor for each path.
    pub(crate) fn fades(&self, rayleigh: &mut Noise) -> Vec<Complex32> {
        let mut fades: Vec<Complex32> = self.responses.iter().map(|_| rayleigh.sample()).collect();
        if self.is_first_steady {
            fades[0] = unit_phasor(fades[0]) * rayleigh.rms();
        }
        fades
    }

    /// The gain of one subcarrier under `fades`.
    pub(crate) fn gain(&self, fades: &[Complex32], tone: usize) -> Complex32 {
        self.responses.iter().zip(fades).map(|(response, fade)| fade * response[tone]).sum()
    }
}
