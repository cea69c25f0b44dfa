use std::sync::Arc;
use std::time::Duration;

use num_complex::Complex32;

use super::{DropReason, Dropped};
use crate::Error;
use crate::coding::ScramblerSeed;
use crate::dsp::to_db;
use crate::gratis::Layer;
use crate::gratis::signalling::Announcement;
use crate::ppdu::{Bandwidth, Header};

/// Where the receiver's samples come from, which gives its measurements their units.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Origin {
    /// The channel's width, and so the rate of the samples that the receiver gets.
    pub bandwidth: Bandwidth,
    /// The sample rate before any resampling, if there was some.
    pub input_rate_hz: Option<f64>,
    /// The centre of the channel, if known.
    pub frequency_hz: Option<f64>,
    /// The time of the first sample since the Unix epoch, if known.
    pub start_time: Option<Duration>,
}

impl Origin {
    /// The samples of the input that `samples` at the channel's rate span.
    pub(super) fn input_samples(&self, samples: f64) -> u64 {
        (samples * self.input_rate_hz.map_or(1.0, |rate| rate / self.bandwidth.hz())).round() as u64
    }
}

/// What is known of a frame on its way through the receiver.
#[derive(Debug, Clone)]
pub struct Reception {
    pub(super) origin: Origin,
    pub(super) header: Header,
    /// The arrival of the first path, in samples at the channel's rate.
    pub(crate) start: f64,
    /// How long after the burst's first sample the power arrives on average, in samples.
    pub(crate) mean_delay: f32,
    /// The carrier offset that the preamble shows, in cycles per sample.
    pub(crate) preamble_cfo: f64,
    /// The part of the carrier offset that is no longer in the samples.
    pub(super) removed_cfo: f64,
    pub(crate) power: f32,
    /// The likely power of what is left of a DC offset.
    pub(super) dc_error: f32,
    pub(super) iq_swapped: bool,
    pub(super) symbols: usize,
    pub(super) ended_early: Option<DropReason>,
    pub(super) estimate: Option<Arc<Estimate>>,
    pub(super) scrambler_seed: Option<ScramblerSeed>,
    pub(super) copies: usize,
    pub(super) announcement: Option<Announcement>,
    pub(super) layer: Layer,
}

impl Reception {
    /// Where the samples come from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// What the signal fields say.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The first sample of the preamble, counted in samples of the input.
    pub fn sample(&self) -> u64 {
        self.origin.input_samples(self.start)
    }

    /// How many samples of the input the burst spans.
    pub fn sample_count(&self) -> u64 {
        self.origin.input_samples(self.burst_len() as f64)
    }

    /// The seconds from the first sample of the input to the preamble.
    pub fn time_s(&self) -> f64 {
        self.start.max(0.0) / self.origin.bandwidth.hz()
    }

    /// The mean power of the burst, where a sample of magnitude 1 has 0 dB.
    pub fn level_dbfs(&self) -> f64 {
        to_db(self.power.max(f32::MIN_POSITIVE).into())
    }

    /// The carrier offset: from the preamble, and after the equalizer from all the pilots too.
    pub fn cfo_hz(&self) -> f64 {
        let cycles = self
            .estimate
            .as_ref()
            .map_or(self.preamble_cfo, |estimate| self.removed_cfo + estimate.cfo);
        cycles * self.origin.bandwidth.hz()
    }

    /// Whether I and Q were swapped in the input. The detector has swapped them back.
    pub fn iq_swapped(&self) -> bool {
        self.iq_swapped
    }

    /// The data symbols in the burst: those of the header, unless the frame ended early.
    pub fn symbols(&self) -> usize {
        self.symbols
    }

    /// [`DropReason::Cut`] or [`DropReason::Interrupted`] if the end of the frame is missing.
    pub fn ended_early(&self) -> Option<DropReason> {
        self.ended_early
    }

    /// What the equalizer measured, once it has run.
    pub fn estimate(&self) -> Option<&Estimate> {
        self.estimate.as_deref()
    }

    /// The same, for a stage that cannot do without.
    pub(super) fn equalized(&self) -> Result<&Estimate, Error> {
        self.estimate().ok_or(Error::Conflict("the demapper needs an equalizer before it"))
    }

    /// The sender's scrambler seed, once the frame is descrambled.
    pub fn scrambler_seed(&self) -> Option<ScramblerSeed> {
        self.scrambler_seed
    }

    /// How many receptions were combined to decode the frame: 1 if this one was enough.
    pub fn copies(&self) -> usize {
        self.copies
    }

    /// Records that the frame was decoded from `copies` receptions, of which this is the latest and
    /// was sent with `scrambler_seed`.
    pub fn set_combined(&mut self, copies: usize, scrambler_seed: Option<ScramblerSeed>) {
        (self.copies, self.scrambler_seed) = (copies, scrambler_seed);
    }

    /// The record of this frame being dropped.
    pub fn dropped(&self, reason: DropReason) -> Dropped {
        Dropped::new(reason, &self.origin, self.start, self.burst_len())
    }

    /// The samples of the burst at the channel's rate.
    pub(super) fn burst_len(&self) -> usize {
        self.header.preamble_len() + self.symbols * self.header.rate().numerology().symbol_len()
    }
}

/// What the equalizer measures of a frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The frame's mean power over that of the noise and interference in the channel's width.
    pub snr_db: f64,
    /// The RMS error of the equalised points, against the constellation's RMS amplitude.
    pub evm_db: f64,
    /// How much faster the sender's sample clock runs than the receiver's.
    pub clock_ppm: f64,
    /// Each used subcarrier with its complex gain, from the lowest up, in the scale of the input.
    pub channel: Vec<(i32, Complex32)>,
    /// The linear SNR of each data subcarrier, from the lowest up.
    pub subcarrier_snrs: Vec<f32>,
    /// A factor on those SNRs for each symbol. It is low during a burst of interference.
    pub symbol_weights: Vec<f32>,
    /// Up to 256 equalised points from the middle of the frame, for plots.
    pub constellation: Vec<Complex32>,
    /// The carrier offset left in the equalizer's input, in cycles per sample.
    pub(super) cfo: f64,
}
