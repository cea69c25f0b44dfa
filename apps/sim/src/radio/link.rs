//! One draw of the channel, which also records the truth that the ideal receiver is told.

use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::FFT_SIZE;
use anyhow::Result;
use rand::{Rng, SeedableRng};

use crate::harness::Random;

/// The samples of noise before a frame. The number varies, so that the frame meets the receiver's
/// blocks at every offset.
const NOISE_BEFORE: std::ops::Range<usize> = 400..528;
/// The samples of noise after a frame, which also let its echoes die away.
const NOISE_AFTER: usize = 240;
/// A fading channel is recorded each time that its fastest wave has turned by this share of a
/// cycle. What changes in between is 45 dB below the signal.
const CYCLES_PER_RESPONSE: f64 = 2e-3;
/// It is not recorded more often than the symbols come.
const MIN_SAMPLES_PER_RESPONSE: usize = 64;

/// The gain of each subcarrier, from the lowest up.
pub type Response = [Complex32; FFT_SIZE];

/// A channel whose echoes and offsets last from frame to frame, while its noise is always new.
pub struct Link {
    air: Impairments,
    channel: Channel,
    random: Random,
    /// The samples that have gone into the channel, and those that have come out.
    sent: u64,
    heard: u64,
}

/// What a receiver hears of one frame.
#[derive(Default)]
pub struct Capture {
    /// The frame, with noise before and after it.
    pub samples: Vec<Complex32>,
    pub(super) truth: Truth,
}

/// What the channel did to a frame. Times count the sender's samples from the start of the frame.
#[derive(Default)]
pub(super) struct Truth {
    /// The time of the capture's first sample.
    pub first_time: f64,
    /// The time from one of the capture's samples to the next.
    pub sample_time: f64,
    /// The carrier offset in cycles per sample.
    pub cfo: f64,
    /// The carrier's phase at the capture's first sample, in cycles.
    pub phase: f64,
    pub noise_power: f32,
    /// The echoes in the middle of each stretch of `response_interval` samples.
    pub responses: Vec<Response>,
    pub response_interval: usize,
}

impl Link {
    pub(super) fn new(air: Impairments, random: &mut Random) -> Result<Self> {
        let channel = Channel::new(&air, random.random())?;
        Ok(Self { air, channel, random: Random::from_rng(random), sent: 0, heard: 0 })
    }

    /// White noise alone.
    pub fn awgn(snr_db: f64, random: &mut Random) -> Result<Self> {
        let mut air = Impairments::default();
        air.snr_db = Some(snr_db);
        Self::new(air, random)
    }

    /// Sends `frame`, and replaces the contents of `capture` with what arrives.
    pub fn carry(&mut self, frame: &[Complex32], capture: &mut Capture) {
        let before = self.random.random_range(NOISE_BEFORE);
        *capture =
            Capture { samples: std::mem::take(&mut capture.samples), truth: self.truth(before) };
        let Capture { samples, truth } = capture;
        samples.clear();

        self.pause(before, samples);
        for stretch in frame.chunks(truth.response_interval) {
            let (early, late) = stretch.split_at(stretch.len() / 2);
            self.channel.process(early, samples);
            truth.responses.push(self.response());
            self.channel.process(late, samples);
        }
        self.pause(NOISE_AFTER, samples);
        self.sent += (before + frame.len() + NOISE_AFTER) as u64;
        self.heard += samples.len() as u64;
    }

    fn pause(&mut self, len: usize, samples: &mut Vec<Complex32>) {
        self.channel.process(&vec![Complex32::ZERO; len], samples);
    }

    /// For a frame that starts `before` samples from now.
    fn truth(&self, before: usize) -> Truth {
        let rate_hz = self.air.bandwidth.hz();
        let (sample_time, cfo) = (1.0 + 1e-6 * self.air.clock_ppm, self.air.cfo_hz / rate_hz);
        let noise_share = self.air.snr_db.map_or(0.0, |snr_db| from_db(-snr_db));
        let interval = CYCLES_PER_RESPONSE * rate_hz / self.air.highest_doppler_hz();
        Truth {
            first_time: self.heard as f64 * sample_time - (self.sent + before as u64) as f64,
            sample_time,
            cfo,
            phase: (cfo * self.heard as f64).fract(),
            noise_power: self.air.signal_rms.powi(2) * noise_share as f32,
            responses: Vec::new(),
            response_interval: (interval as usize).max(MIN_SAMPLES_PER_RESPONSE),
        }
    }

    fn response(&self) -> Response {
        std::array::from_fn(|tone| {
            self.channel.multipath().response(tone as f64 / FFT_SIZE as f64 - 0.5)
        })
    }
}
