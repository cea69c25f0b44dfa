use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;

use super::{Noise, Random};
use crate::Error;
use crate::dsp::{Resampler, Shifter, from_db};
use crate::error::check_range;

/// Another signal on the air. Its power is in decibels against the wanted frame's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Interference {
    /// A steady carrier.
    Tone {
        /// Its power.
        power_db: f64,
        /// Its distance from the centre of the channel.
        offset_hz: f64,
    },
    /// Steady noise in a part of the channel.
    Narrowband {
        /// Its power.
        power_db: f64,
        /// The distance of its centre from that of the channel.
        offset_hz: f64,
        /// Its width.
        width_hz: f64,
    },
    /// Bursts of white noise, with gaps of exponentially distributed length.
    Bursts {
        /// The power during a burst.
        power_db: f64,
        /// The length of a burst.
        duration_s: f64,
        /// The share of the time that bursts take.
        duty: f64,
    },
}

/// A source of [`Interference`].
#[derive(Debug, Clone)]
pub struct Interferer {
    source: Source,
    shifter: Shifter,
    pending: Vec<Complex32>,
}

#[derive(Debug, Clone)]
enum Source {
    Tone { amplitude: f32 },
    Narrowband { noise: Noise, interpolator: Resampler },
    Bursts { noise: Noise, gate: Gate },
}

/// Switches between bursts and gaps.
#[derive(Debug, Clone)]
struct Gate {
    random: Random,
    burst_len: u64,
    mean_gap: f64,
    is_open: bool,
    remaining: u64,
}

impl Gate {
    /// Starts at a random moment, as if it had been running for long.
    fn new(burst_len: u64, duty: f64, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let remaining =
            if random.random_bool(duty) { random.random_range(1..=burst_len) } else { 0 };
        Self {
            random,
            burst_len,
            mean_gap: burst_len as f64 * (1.0 - duty) / duty,
            is_open: true,
            remaining,
        }
    }

    fn step(&mut self) -> bool {
        while self.remaining == 0 {
            self.is_open = !self.is_open;
            self.remaining = if self.is_open {
                self.burst_len
            } else {
                (self.mean_gap * self.random.sample::<f64, _>(Exp1)).round() as u64
            };
        }
        self.remaining -= 1;
        self.is_open
    }
}

impl Interferer {
    /// `signal_power` is the mean squared magnitude of the wanted frames.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(
        interference: &Interference,
        signal_power: f64,
        sample_rate_hz: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let power = |db| {
            check_range("the interference in dB", db, -100.0, 100.0)
                .map(|()| signal_power * from_db(db))
        };
        let (source, offset_hz) = match *interference {
            Interference::Tone { power_db, offset_hz } => {
                (Source::Tone { amplitude: power(power_db)?.sqrt() as f32 }, offset_hz)
            }
            Interference::Narrowband { power_db, offset_hz, width_hz } => {
                let narrowest = sample_rate_hz / Resampler::MAX_INTERPOLATION;
                check_range("the interference's width in Hz", width_hz, narrowest, sample_rate_hz)?;
                let interpolator = Resampler::new(width_hz, sample_rate_hz)?;
                (
                    Source::Narrowband { noise: Noise::new(power(power_db)?, seed), interpolator },
                    offset_hz,
                )
            }
            Interference::Bursts { power_db, duration_s, duty } => {
                check_range(
                    "the length of a burst in seconds",
                    duration_s,
                    sample_rate_hz.recip(),
                    1e3,
                )?;
                check_range("the duty of the bursts", duty, 1e-6, 1.0)?;
                let gate = Gate::new((duration_s * sample_rate_hz).round() as u64, duty, !seed);
                (Source::Bursts { noise: Noise::new(power(power_db)?, seed), gate }, 0.0)
            }
        };
        check_range(
            "the interference's offset in Hz",
            offset_hz,
            -sample_rate_hz / 2.0,
            sample_rate_hz / 2.0,
        )?;
        Ok(Self { source, shifter: Shifter::new(offset_hz / sample_rate_hz), pending: Vec::new() })
    }

    /// Adds the next samples of the interference to `samples`.
    pub fn add_to(&mut self, samples: &mut [Complex32]) {
        while self.pending.len() < samples.len() {
            match &mut self.source {
                Source::Tone { amplitude } => {
                    self.pending.resize(samples.len(), (*amplitude).into())
                }
                Source::Narrowband { noise, interpolator } => {
                    interpolator.process(&[(); 16].map(|()| noise.sample()), &mut self.pending);
                }
                Source::Bursts { noise, gate } => {
                    self.pending.push(if gate.step() { noise.sample() } else { Complex32::ZERO })
                }
            }
        }
        self.shifter.apply(&mut self.pending[..samples.len()]);
        let count = samples.len();
        for (sample, interference) in samples.iter_mut().zip(self.pending.drain(..count)) {
            *sample += interference;
        }
    }
}
