//! Models of what happens between two radios. Everything random takes a seed, and the output never
//! depends on how the input is chunked.
//!
//! [`Channel`] applies all of them in the order below. Each can also be used alone.
//!
//! ```text
//! multipath > clock error > carrier offset > interference > noise
//! Multipath   dsp::Resampler  dsp::Shifter   Interferer     Noise
//! ```

mod array;
mod fading;
mod interference;
mod multipath;
mod noise;
mod profile;
mod tone_fading;

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub use array::ArrayChannel;
pub use interference::{Interference, Interferer};
pub use multipath::{Multipath, Paths};
pub use noise::Noise;
pub use profile::Profile;
pub use tone_fading::ToneFading;

use crate::Error;
use crate::dsp::{Resampler, Shifter, from_db};
use crate::error::check_range;
use crate::ppdu::Bandwidth;

/// The settings of a [`Channel`]. The default changes nothing.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Impairments {
    /// The width in which `snr_db` holds.
    pub bandwidth: Bandwidth,
    /// The rate of the samples, if it is not the bandwidth.
    pub sample_rate_hz: Option<f64>,
    /// The RMS amplitude of a frame at the input, against which noise and interference are set.
    pub signal_rms: f32,
    /// The frame's power over that of the noise. `None` adds no noise.
    pub snr_db: Option<f64>,
    /// How far the sender's carrier is above the receiver's.
    pub cfo_hz: f64,
    /// How much faster the sender's sample clock runs than the receiver's.
    pub clock_ppm: f64,
    /// A delay in samples, from 0 to 1000, which need not be whole.
    pub delay: f64,
    /// The echoes.
    pub paths: Paths,
    /// The highest Doppler shift of [`Paths::Rayleigh`]. At 0 the channel stays as it was drawn,
    /// unless its profile has shifts of its own.
    pub doppler_hz: f64,
    /// Scales the echoes so that their mean gain over the legacy subcarriers is 1 at the start.
    /// The SNR then holds for this draw of a fading channel, and not only on average.
    pub unit_gain: bool,
    /// Other signals on the air.
    pub interference: Vec<Interference>,
}

impl Default for Impairments {
    fn default() -> Self {
        Self {
            bandwidth: Bandwidth::default(),
            sample_rate_hz: None,
            signal_rms: crate::tx::DEFAULT_RMS,
            snr_db: None,
            cfo_hz: 0.0,
            clock_ppm: 0.0,
            delay: 0.0,
            paths: Paths::Direct,
            doppler_hz: 0.0,
            unit_gain: false,
            interference: Vec::new(),
        }
    }
}

impl Impairments {
    /// The highest Doppler shift of any path: `doppler_hz`, or that of a vehicular profile.
    pub fn highest_doppler_hz(&self) -> f64 {
        let own = match self.paths {
            Paths::Rayleigh(profile) => profile.doppler_shifts_hz().unwrap_or_default(),
            Paths::Direct | Paths::Taps(_) => &[],
        };
        own.iter().fold(self.doppler_hz, |highest, shift| highest.max(shift.abs()))
    }

    fn rate_hz(&self) -> f64 {
        self.sample_rate_hz.unwrap_or(self.bandwidth.hz())
    }

    fn signal_power(&self) -> f64 {
        f64::from(self.signal_rms).powi(2)
    }
}

/// A radio channel that takes a stream of samples. It adds no delay but the one asked for.
#[derive(Debug, Clone)]
pub struct Channel {
    multipath: Multipath,
    clock: Option<Resampler>,
    carrier: Option<Shifter>,
    interferers: Vec<Interferer>,
    noise: Option<Noise>,
    echoed: Vec<Complex32>,
}

impl Channel {
    /// # Errors
    /// If a setting is out of range.
    pub fn new(impairments: &Impairments, seed: u64) -> Result<Self, Error> {
        let rate_hz = impairments.rate_hz();
        check_range("the sample rate in Hz", rate_hz, 1e3, 2e9)?;
        check_range("the RMS amplitude", impairments.signal_rms.into(), 1e-9, 1e9)?;
        check_range("the SNR in dB", impairments.snr_db.unwrap_or(0.0), -100.0, 200.0)?;
        check_range("the carrier offset in Hz", impairments.cfo_hz, -rate_hz / 2.0, rate_hz / 2.0)?;
        check_range("the clock error in ppm", impairments.clock_ppm, -1e4, 1e4)?;

        let mut seeds = Random::seed_from_u64(seed);
        let (multipath_seed, noise_seed) = (seeds.random(), seeds.random());
        let noise_power = |snr_db| {
            impairments.signal_power() / from_db(snr_db) * rate_hz / impairments.bandwidth.hz()
        };
        let interferer =
            |source| Interferer::new(source, impairments.signal_power(), rate_hz, seeds.random());
        let clock = (impairments.clock_ppm != 0.0)
            .then(|| Resampler::new(1.0 + 1e-6 * impairments.clock_ppm, 1.0));
        Ok(Self {
            multipath: Multipath::new(impairments, multipath_seed)?,
            clock: clock.transpose()?,
            carrier: (impairments.cfo_hz != 0.0)
                .then(|| Shifter::new(impairments.cfo_hz / rate_hz)),
            interferers: impairments
                .interference
                .iter()
                .map(interferer)
                .collect::<Result<_, _>>()?,
            noise: impairments.snr_db.map(|snr_db| Noise::new(noise_power(snr_db), noise_seed)),
            echoed: Vec::new(),
        })
    }

    /// The echoes as they are now.
    pub fn multipath(&self) -> &Multipath {
        &self.multipath
    }

    /// Takes `input`, and appends the output that it completes.
    pub fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.echoed.clear();
        self.multipath.process(input, &mut self.echoed);
        self.receive(false, output);
    }

    /// Appends the rest of the output, up to the time at which the input ended.
    pub fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.echoed.clear();
        self.multipath.finish(&mut self.echoed);
        self.receive(true, output);
    }

    /// The output for a whole signal.
    pub fn apply(mut self, input: &[Complex32]) -> Vec<Complex32> {
        let mut output = Vec::with_capacity(input.len());
        self.process(input, &mut output);
        self.finish(&mut output);
        output
    }

    fn receive(&mut self, is_last: bool, output: &mut Vec<Complex32>) {
        let start = output.len();
        match &mut self.clock {
            Some(clock) => clock.process(&self.echoed, output),
            None => output.extend_from_slice(&self.echoed),
        }
        if let Some(clock) = self.clock.as_mut().filter(|_| is_last) {
            clock.finish(output);
        }
        let samples = &mut output[start..];
        self.carrier.iter_mut().for_each(|carrier| carrier.apply(samples));
        self.interferers.iter_mut().for_each(|interferer| interferer.add_to(samples));
        self.noise.iter_mut().for_each(|noise| noise.add_to(samples));
    }
}
