use std::f64::consts::TAU;

use num_complex::Complex32;
use rand::SeedableRng;

use super::fading::Fading;
use super::{Impairments, Profile, Random};
use crate::dsp::sinc::{REACH, kernel};
use crate::error::check_range;
use crate::ppdu::{FFT_SIZE, Rate};
use crate::simd::{ComplexLanes, Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa};

/// The outputs computed at once.
const BATCH: usize = 32;
/// The taps are computed anew before the fastest wave has turned by this share of a cycle.
const CYCLES_PER_UPDATE: f64 = 5e-4;

/// The ways by which a signal arrives.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Paths {
    /// One path with a gain of 1.
    #[default]
    Direct,
    /// The gains of up to 1000 paths, one sample apart.
    Taps(Vec<Complex32>),
    /// A random draw from a profile, with a mean power gain of 1.
    Rayleigh(Profile),
}

/// A filter that adds echoes, which may lie between samples and may fade.
#[derive(Debug, Clone)]
pub struct Multipath {
    isa: Isa,
    /// Each path's delay in samples, and its gain.
    paths: Vec<(f64, Fading)>,
    scale: f32,
    /// Interpolation needs this many samples of the future.
    lead: usize,
    /// The gain for each delay, from `lead` samples early.
    taps: Vec<Complex32>,
    update_interval: u64,
    /// The number of the next output.
    time: u64,
    /// The parts of the inputs that the next output needs, and of those after them.
    pending: [Vec<f32>; 2],
}

impl Multipath {
    /// Uses the sample rate, `paths`, `delay`, `doppler_hz` and `unit_gain` of `impairments`.
    ///
    /// # Errors
    /// If one of those is out of range.
    pub fn new(impairments: &Impairments, seed: u64) -> Result<Self, Error> {
        let (rate_hz, delay) = (impairments.rate_hz(), impairments.delay);
        check_range("the sample rate in Hz", rate_hz, 1e3, 2e9)?;
        check_range("the delay in samples", delay, 0.0, 1000.0)?;
        check_range("the Doppler shift in Hz", impairments.doppler_hz, 0.0, rate_hz / 1000.0)?;
        let doppler = impairments.doppler_hz / rate_hz;
        let mut random = Random::seed_from_u64(seed);
        let paths: Vec<(f64, Fading)> = match &impairments.paths {
            Paths::Direct => vec![(delay, Fading::fixed(Complex32::ONE))],
            Paths::Taps(gains) => {
                check_range("the number of taps", gains.len() as f64, 1.0, 1000.0)?;
                check_range(
                    "the taps' total power",
                    gains.iter().map(|gain| f64::from(gain.norm_sqr())).sum(),
                    1e-18,
                    1e18,
                )?;
                gains
                    .iter()
                    .enumerate()
                    .map(|(tap, &gain)| (delay + tap as f64, Fading::fixed(gain)))
                    .collect()
            }
            Paths::Rayleigh(profile) => {
                let shifts_hz = profile.doppler_shifts_hz();
                if shifts_hz.is_some() && doppler != 0.0 {
                    return Err(Error::Conflict(
                        "a vehicular profile has its own Doppler shifts, and takes no other",
                    ));
                }
                let path = |(index, (delay_s, power)): (usize, (f64, f64))| {
                    let fading = match shifts_hz {
                        Some(hz) => Fading::one_sided(power, hz[index] / rate_hz, &mut random),
                        None => Fading::rayleigh(power, doppler, &mut random),
                    };
                    (delay + delay_s * rate_hz, fading)
                };
                profile.paths().into_iter().enumerate().map(path).collect()
            }
        };
        let lead = if paths.iter().all(|(delay, _)| delay.fract() == 0.0) { 0 } else { REACH };
        let longest = paths.iter().map(|(delay, _)| delay.ceil() as usize).max().unwrap_or(0);
        let fastest = impairments.highest_doppler_hz() / rate_hz;
        let mut multipath = Self {
            isa: Isa::default(),
            paths,
            scale: 1.0,
            lead,
            taps: vec![Complex32::ZERO; longest + 2 * lead + 1],
            update_interval: ((CYCLES_PER_UPDATE / fastest) as u64).max(BATCH as u64),
            time: 0,
            pending: [(); 2].map(|()| vec![0.0; longest + lead]),
        };
        multipath.update_taps();
        if impairments.unit_gain {
            multipath.scale =
                multipath.subcarrier_gain(impairments.bandwidth.hz() / rate_hz).sqrt().recip();
            multipath.update_taps();
        }
        Ok(multipath)
    }

    /// The present gain at a frequency, given in cycles per sample.
    pub fn response(&self, cycles_per_sample: f64) -> Complex32 {
        let turn = |tap: usize| {
            Complex32::cis((-TAU * cycles_per_sample * (tap as f64 - self.lead as f64)) as f32)
        };
        self.taps.iter().enumerate().map(|(tap, gain)| gain * turn(tap)).sum()
    }

    /// Takes `input`, and appends the output that it completes.
    pub fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        let [re, im] = &mut self.pending;
        re.extend(input.iter().map(|sample| sample.re));
        im.extend(input.iter().map(|sample| sample.im));
        let len = re.len();
        let count = (len + 1).saturating_sub(self.taps.len());
        // The last batch may read past the end. What it makes of that is not kept.
        self.pending.iter_mut().for_each(|parts| parts.resize(len + BATCH, 0.0));

        let mut rest = grow(output, count);
        while !rest.is_empty() {
            let until_update = self.update_interval - self.time % self.update_interval;
            let first = count - rest.len();
            let now;
            (now, rest) = rest.split_at_mut(until_update.min(rest.len() as u64) as usize);
            vectorised!(self.isa, self.filter(first, now));
            self.time += now.len() as u64;
            if self.time.is_multiple_of(self.update_interval) {
                self.update_taps();
            }
        }
        for parts in &mut self.pending {
            parts.truncate(len);
            parts.drain(..count);
        }
    }

    /// Appends the rest of the output, up to the time at which the input ended.
    pub fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.process(&[Complex32::ZERO; REACH][..self.lead], output);
    }

    #[inline(always)]
    fn filter(&self, first: usize, output: &mut [Complex32]) {
        let [re, im] = &self.pending;
        let mut batch = [Complex32::ZERO; BATCH];
        for (index, output) in output.chunks_mut(BATCH).enumerate() {
            let mut sum = ComplexLanes::ZERO;
            for (offset, &gain) in self.taps.iter().rev().enumerate() {
                let (re, im) = (
                    &re[first + index * BATCH + offset..][..BATCH],
                    &im[first + index * BATCH + offset..][..BATCH],
                );
                sum +=
                    ComplexLanes { re: Lanes::from_fn(|n| re[n]), im: Lanes::from_fn(|n| im[n]) }
                        * gain;
            }
            sum.store(&mut batch);
            output.copy_from_slice(&batch[..output.len()]);
        }
    }

    fn update_taps(&mut self) {
        self.taps.fill(Complex32::ZERO);
        for (delay, fading) in &self.paths {
            let gain = fading.gain_at(self.time) * self.scale;
            for (tap, total) in
                self.taps.iter_mut().enumerate().skip(*delay as usize).take(2 * self.lead + 1)
            {
                *total += gain * kernel(tap as f64 - self.lead as f64 - delay) as f32;
            }
        }
    }

    /// The mean power gain of the legacy subcarriers, in a channel of `width` cycles per sample.
    fn subcarrier_gain(&self, width: f64) -> f32 {
        let numerology = Rate::Mbps6.numerology();
        let used = numerology.data_subcarriers().iter().chain(numerology.pilot_subcarriers());
        let total: f32 =
            used.map(|&k| self.response(f64::from(k) * width / FFT_SIZE as f64).norm_sqr()).sum();
        total / numerology.used_count() as f32
    }
}
