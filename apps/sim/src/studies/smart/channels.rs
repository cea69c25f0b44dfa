//! The channels of `airloom sim smart`: a recorded trace, or a fading model.

use std::path::Path;

use airloom_formats::trace::{Record, Trace};
use airloom_phy::Complex32;
use airloom_phy::channel::{Noise, Profile, ToneFading};
use airloom_phy::ppdu::{FFT_SIZE, Rate};
use anyhow::{Result, ensure};
use rand::Rng;

use crate::harness::Random;

/// The gain by subcarrier, by sending antenna and by receiving antenna. Its mean power is 1.
pub type Gains = Vec<Vec<Vec<Complex32>>>;

/// Where channels come from.
#[derive(Debug)]
pub enum Channels {
    /// The records stay as they were read, since [`Gains`] take ten times the room.
    Trace {
        records: Vec<Record>,
        antennas: (usize, usize),
        rms: f32,
    },
    Flat {
        subcarriers: usize,
    },
    Fading {
        model: ToneFading,
        antennas: (usize, usize),
        correlation: f32,
    },
}

impl Channels {
    /// Keeps the records that have enough antennas, and gives their first ones a mean power of 1.
    pub fn read(path: &Path, (senders, receivers): (usize, usize)) -> Result<Self> {
        let Trace { mut records, mut notes, .. } = Trace::read(path)?;
        let (total, antennas) = (records.len(), (senders, receivers));
        records.retain(|record| record.senders >= senders && record.receivers >= receivers);
        ensure!(!records.is_empty(), "{path:?} has no record with {senders}x{receivers} antennas");
        if records.len() < total {
            notes.push(format!("left out {} records with fewer antennas", total - records.len()));
        }
        notes.iter().for_each(|note| tracing::info!("{note}"));

        let subcarriers = Rate::Mbps6.numerology().data_subcarriers();
        let mut energy = 0.0;
        for record in &records {
            for &subcarrier in subcarriers {
                for pair in 0..senders * receivers {
                    let gain = record.gain(subcarrier, pair / receivers, pair % receivers);
                    energy += f64::from(gain.unwrap_or_default().norm_sqr());
                }
            }
        }
        let power = energy / (records.len() * subcarriers.len() * senders * receivers) as f64;
        ensure!(power.is_normal(), "{path:?} has no signal on those antennas");
        Ok(Self::Trace { records, antennas, rms: power.sqrt() as f32 })
    }

    /// One that never changes, and is the same on all `subcarriers`.
    pub fn flat(subcarriers: usize) -> Self {
        Self::Flat { subcarriers }
    }

    /// ETSI channel A, whose paths keep `correlation` of their gains from frame to frame.
    pub fn fading(antennas: (usize, usize), correlation: f64) -> Self {
        let tones = Rate::Mbps6.numerology().data_subcarriers().iter();
        let frequencies_hz = tones.map(|&tone| f64::from(tone) * 20e6 / FFT_SIZE as f64);
        Self::Fading {
            model: ToneFading::new(Profile::EtsiA, frequencies_hz),
            antennas,
            correlation: correlation as f32,
        }
    }

    /// Up to `count` channels in a row, the newest first. Fewer are the first of more.
    pub fn draw(&self, count: usize, mut random: Random) -> Vec<Gains> {
        match self {
            Self::Trace { records, antennas, rms } => {
                // A frame needs a record before it, unless there is only one.
                let newest = random.random_range(1.min(records.len() - 1)..records.len());
                let latest = records[..=newest].iter().rev().take(count);
                latest.map(|record| recorded_gains(record, *antennas, *rms)).collect()
            }
            &Self::Flat { subcarriers } => {
                vec![vec![vec![vec![Complex32::ONE]]; subcarriers]; count.min(1)]
            }
            &Self::Fading { ref model, antennas: (senders, receivers), correlation } => {
                let mut rayleigh = Noise::new(1.0, random.random());
                let mut pairs: Vec<_> =
                    (0..senders * receivers).map(|_| model.draw(&mut rayleigh)).collect();
                let renewal = (1.0 - correlation * correlation).sqrt();
                let next = |_| {
                    let matrix = |tone: usize| {
                        let row = |row: &[Vec<_>]| row.iter().map(|pair| pair[tone]).collect();
                        pairs.chunks(receivers).map(row).collect()
                    };
                    let gains = (0..pairs[0].len()).map(matrix).collect();
                    for pair in &mut pairs {
                        for (gain, fresh) in pair.iter_mut().zip(model.draw(&mut rayleigh)) {
                            *gain = *gain * correlation + fresh * renewal;
                        }
                    }
                    gains
                };
                (0..count).map(next).collect()
            }
        }
    }
}

/// The gains of the data subcarriers between the first antennas of `record`, divided by `rms`.
fn recorded_gains(record: &Record, (senders, receivers): (usize, usize), rms: f32) -> Gains {
    let matrix = |&subcarrier: &i32| {
        let gain = |from, to| record.gain(subcarrier, from, to).unwrap_or_default() / rms;
        (0..senders).map(|from| (0..receivers).map(|to| gain(from, to)).collect()).collect()
    };
    Rate::Mbps6.numerology().data_subcarriers().iter().map(matrix).collect()
}

/// The SNR of each subcarrier of each stream, where `levels` has the signal's power over the
/// disturbance on each subcarrier.
pub fn snrs(gains: &Gains, levels: &[f32], streams: usize) -> Vec<f32> {
    let mut snrs = vec![0.0; streams * gains.len()];
    for (tone, (matrix, level)) in gains.iter().zip(levels).enumerate() {
        let scaled: Vec<Vec<_>> =
            matrix.iter().map(|row| row.iter().map(|gain| gain * level.sqrt()).collect()).collect();
        for (stream, snr) in
            airloom_phy::spatial::stream_snrs(&scaled, streams).into_iter().enumerate()
        {
            snrs[stream * gains.len() + tone] = snr;
        }
    }
    snrs
}
