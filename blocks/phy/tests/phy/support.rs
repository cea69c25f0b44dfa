//! Captures with known contents, and what the tests ask of them.

use std::path::PathBuf;

use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::dsp::Resampler;
use airloom_phy::ppdu::{GuardInterval, Mcs, Rate};
use airloom_phy::rx::{Detection, Detector, DropReason, Received, Receiver};
use airloom_phy::tx::{Transmitter, TxVector};
use rand::{Rng, SeedableRng};
pub use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub const MCS0: Rate = Rate::Ht(Mcs::Mcs0, GuardInterval::Long);
pub const MCS7_SGI: Rate = Rate::Ht(Mcs::Mcs7, GuardInterval::Short);

pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// The bytes of a file of the outside data.
pub fn outside(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let path = PathBuf::from(folder).join(name);
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Frames and the gaps between them, with a record of what was sent.
#[derive(Clone)]
pub struct Capture {
    pub samples: Vec<Complex32>,
    /// The first sample and the PSDU of each frame.
    pub sent: Vec<(usize, Vec<u8>)>,
    random: Random,
}

impl Capture {
    pub fn new(seed: u64) -> Self {
        Self { samples: Vec::new(), sent: Vec::new(), random: random(seed) }
    }

    /// `count` frames with gaps of about 25 µs around them.
    pub fn train(rate: Rate, length: usize, count: usize, seed: u64) -> Self {
        (0..count).fold(Self::new(seed), |capture, _| capture.pause().frame(rate, length)).pause()
    }

    pub fn gap(mut self, len: usize) -> Self {
        self.samples.resize(self.samples.len() + len, Complex32::ZERO);
        self
    }

    pub fn pause(mut self) -> Self {
        let len = self.random.random_range(400..600);
        self.gap(len)
    }

    /// Adds a frame of random bytes with a random scrambler seed.
    pub fn frame(mut self, rate: Rate, length: usize) -> Self {
        let psdu: Vec<u8> = (0..length).map(|_| self.random.random()).collect();
        let seed = ScramblerSeed::new(self.random.random_range(1..=127)).unwrap();
        self.send(TxVector::new(rate, length).unwrap().with_seed(seed), &psdu)
    }

    pub fn send(mut self, vector: TxVector, psdu: &[u8]) -> Self {
        thread_local!(static TRANSMITTER: std::cell::RefCell<Transmitter> = Default::default());
        self.sent.push((self.samples.len(), psdu.to_vec()));
        TRANSMITTER.with_borrow_mut(|tx| tx.transmit(&vector, psdu, &mut self.samples)).unwrap();
        self
    }

    pub fn through(mut self, air: &Impairments) -> Self {
        self.samples = Channel::new(air, self.random.random()).unwrap().apply(&self.samples);
        self
    }

    pub fn map(mut self, mut change: impl FnMut(usize, Complex32) -> Complex32) -> Self {
        self.samples.iter_mut().enumerate().for_each(|(n, sample)| *sample = change(n, *sample));
        self
    }

    /// Adds `other`, with its first sample at `start` and `gain_db` louder.
    pub fn overlay(mut self, other: &Self, start: usize, gain_db: f32) -> Self {
        self.samples.resize(self.samples.len().max(start + other.samples.len()), Complex32::ZERO);
        for (sum, sample) in self.samples[start..].iter_mut().zip(&other.samples) {
            *sum += sample * 10.0_f32.powf(gain_db / 20.0);
        }
        self.sent.extend(other.sent.iter().map(|(at, psdu)| (at + start, psdu.clone())));
        self
    }

    pub fn receive(&self) -> Vec<Received> {
        receive(&self.samples)
    }

    /// How many of the frames sent do not come out of the receiver.
    pub fn lost(&self) -> usize {
        let frames = self.receive();
        self.sent.iter().filter(|(_, psdu)| frames.iter().all(|frame| frame.psdu != *psdu)).count()
    }

    /// Checks that the receiver gives the frames that were sent and no others.
    #[track_caller]
    pub fn expect_all(&self, case: impl std::fmt::Debug) -> Vec<Received> {
        let frames = self.receive();
        let is_sent = |frame: &Received| self.sent.iter().any(|(_, psdu)| *psdu == frame.psdu);
        let good = frames.iter().filter(|frame| is_sent(frame)).count();
        let sent = self.sent.len();
        assert_eq!((good, frames.len()), (sent, sent), "good frames and all frames in {case:?}");
        frames
    }
}

/// White noise, and nothing else.
pub fn awgn(snr_db: f64) -> Impairments {
    let mut air = Impairments::default();
    air.snr_db = Some(snr_db);
    air
}

pub fn receive(samples: &[Complex32]) -> Vec<Received> {
    thread_local!(static RECEIVER: std::cell::RefCell<Receiver> = Default::default());
    RECEIVER.with_borrow_mut(|receiver| receiver.receive(samples)).unwrap()
}

/// Everything that `detector` finds in `chunks`, each with its burst.
pub fn detect<'a>(
    mut detector: Detector,
    chunks: impl IntoIterator<Item = &'a [Complex32]>,
) -> Vec<(Detection, Vec<Complex32>)> {
    let mut found = Vec::new();
    for chunk in chunks.into_iter().map(Some).chain([None]) {
        match chunk {
            Some(chunk) => detector.push(chunk),
            None => detector.finish(),
        }
        let mut burst = Vec::new();
        while let Some(detection) = detector.pop(&mut burst) {
            found.push((detection, std::mem::take(&mut burst)));
        }
    }
    found
}

/// For each finding, why it gives no whole frame, if it does not.
pub fn verdicts(samples: &[Complex32]) -> Vec<Option<DropReason>> {
    let verdict = |(detection, _)| match detection {
        Detection::Burst(reception) => reception.ended_early(),
        Detection::Dropped(dropped) => Some(dropped.reason),
    };
    detect(Detector::default(), samples.chunks(1 << 14)).into_iter().map(verdict).collect()
}

pub fn resample(samples: &[Complex32], from_hz: f64, to_hz: f64) -> Vec<Complex32> {
    let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz).unwrap(), Vec::new());
    resampler.process(samples, &mut output);
    resampler.finish(&mut output);
    output
}

pub fn tone(cycles_per_sample: f64, n: usize) -> Complex32 {
    Complex32::cis((std::f64::consts::TAU * (cycles_per_sample * n as f64).fract()) as f32)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, case: impl std::fmt::Debug) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{case:?}: {found}, not {expected} ± {tolerance}"
    );
}
