use std::sync::Arc;
use std::time::Duration;

use num_complex::Complex32;

use super::window::Windows;
use super::{DropReason, Dropped, Estimate, IqImbalance};
use crate::Error;
use crate::coding::ScramblerSeed;
use crate::dsp::{mean_power, to_db};
use crate::error::{check_input, check_range};
use crate::gratis::Layer;
use crate::gratis::signalling::Announcement;
use crate::ppdu::{Bandwidth, Header, Layout};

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
    /// Whether samples are lost if the receiver falls behind, as those of a radio are.
    pub is_live: bool,
}

impl Origin {
    /// The samples of the input that `samples` at the channel's rate span.
    pub(super) fn input_samples(&self, samples: f64) -> u64 {
        (samples * self.input_rate_hz.map_or(1.0, |rate| rate / self.bandwidth.hz())).round() as u64
    }
}

/// What is known of a frame on its way through the receiver.
///
/// The detector makes it, and later stages add what they measure. A stage of your own does the
/// same: a detector with [`new`](Self::new), and an equalizer with
/// [`set_estimate`](Self::set_estimate).
#[derive(Debug, Clone)]
pub struct Reception {
    pub(super) origin: Origin,
    pub(super) header: Header,
    /// The arrival of the first path, in samples at the channel's rate.
    pub(crate) start: f64,
    /// How long after the burst's first sample the power arrives on average, in samples.
    pub(crate) mean_delay: f32,
    pub(super) windows: Windows,
    /// The carrier offset that the preamble shows, in cycles per sample.
    pub(crate) preamble_cfo: f64,
    /// The part of the carrier offset that is no longer in the samples.
    pub(super) removed_cfo: f64,
    pub(crate) power: f32,
    /// The likely power of what is left of a DC offset.
    pub(super) dc_error: f32,
    pub(super) noise_floor: f32,
    pub(super) is_from_collision: bool,
    pub(super) iq_swapped: bool,
    pub(super) iq_imbalance: Option<IqImbalance>,
    pub(super) symbols: usize,
    pub(super) ended_early: Option<DropReason>,
    pub(super) estimate: Option<Arc<Estimate>>,
    pub(super) scrambler_seed: Option<ScramblerSeed>,
    pub(super) copies: usize,
    pub(super) repaired: Option<Arc<[usize]>>,
    pub(super) announcement: Option<Announcement>,
    pub(super) layer: Layer,
}

impl Reception {
    /// The reception of a frame whose samples are `burst`, from the first of the preamble on. That
    /// one is sample `start` of the stream, counted at the channel's rate.
    ///
    /// `burst` has [`Header::frame_len`] samples, or fewer whole symbols if the frame was
    /// [cut](DropReason::Cut). The carrier offset and the mean delay start as 0.
    ///
    /// # Errors
    /// If `burst` holds no data symbol, a part of one, or more than `header` announces.
    pub fn new(
        origin: Origin,
        header: Header,
        start: u64,
        burst: &[Complex32],
    ) -> Result<Self, Error> {
        let mut reception = Self::whole(origin, header, start as f64);
        reception.symbols = reception.symbols_in(burst.len()).clamp(1, header.symbols());
        check_input("samples", burst, reception.burst_len())?;
        reception.ended_early = (reception.symbols < header.symbols()).then_some(DropReason::Cut);
        reception.power = mean_power(burst);
        Ok(reception)
    }

    /// A frame with all its symbols, of which nothing has been measured.
    pub(super) fn whole(origin: Origin, header: Header, start: f64) -> Self {
        Self {
            origin,
            header,
            start,
            mean_delay: 0.0,
            windows: Windows::around(0.0),
            preamble_cfo: 0.0,
            removed_cfo: 0.0,
            power: 0.0,
            dc_error: 0.0,
            noise_floor: 0.0,
            is_from_collision: false,
            iq_swapped: false,
            iq_imbalance: None,
            symbols: header.symbols(),
            ended_early: None,
            estimate: None,
            scrambler_seed: None,
            copies: 1,
            repaired: None,
            announcement: None,
            layer: Layer::default(),
        }
    }

    /// Where the samples come from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// What the signal fields say.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Where everything lies in the frame.
    pub fn layout(&self) -> Layout {
        self.header.layout()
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

    /// Sets the carrier offset that the preamble shows, which [`CorrectCfo`](super::CorrectCfo)
    /// removes.
    ///
    /// # Errors
    /// If it is more than half the channel's width.
    pub fn set_cfo_hz(&mut self, cfo_hz: f64) -> Result<(), Error> {
        let width_hz = self.origin.bandwidth.hz();
        check_range("the carrier offset in Hz", cfo_hz, -width_hz / 2.0, width_hz / 2.0)?;
        self.preamble_cfo = cfo_hz / width_hz;
        Ok(())
    }

    /// Records that the carrier offset of the preamble is no longer in the samples. A stage that
    /// stands in for [`CorrectCfo`](super::CorrectCfo) calls it.
    pub fn mark_cfo_removed(&mut self) {
        self.removed_cfo = self.preamble_cfo;
    }

    /// How long after the burst's first sample the power arrives on average, in samples at the
    /// channel's rate.
    pub fn mean_delay(&self) -> f32 {
        self.mean_delay
    }

    /// Sets the [`mean_delay`](Self::mean_delay), and places the windows of [`Fft`](super::Fft) by it.
    ///
    /// # Errors
    /// If it is more than a symbol either way.
    pub fn set_mean_delay(&mut self, samples: f32) -> Result<(), Error> {
        let most = self.layout().numerology().symbol_len() as f64;
        check_range("the mean delay in samples", samples.into(), -most, most)?;
        self.mean_delay = samples;
        self.windows = Windows::around(samples);
        Ok(())
    }

    /// Whether I and Q were swapped in the input. The detector has swapped them back.
    pub fn iq_swapped(&self) -> bool {
        self.iq_swapped
    }

    /// The receiver's IQ imbalance and skew, if the preamble showed any. The detector has corrected
    /// them.
    pub fn iq_imbalance(&self) -> Option<IqImbalance> {
        self.iq_imbalance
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

    /// Adds what an equalizer has measured, which the demapper needs.
    ///
    /// # Errors
    /// Unless it has an SNR for each data subcarrier, a weight for each of the
    /// [`symbols`](Self::symbols), and a weight for every point or for none.
    pub fn set_estimate(&mut self, estimate: Estimate) -> Result<(), Error> {
        let subcarriers = self.header.rate().points_per_symbol();
        check_input("subcarrier SNRs", &estimate.subcarrier_snrs, subcarriers)?;
        check_input("symbol weights", &estimate.symbol_weights, self.symbols)?;
        if !estimate.point_weights.is_empty() {
            check_input("point weights", &estimate.point_weights, self.symbols * subcarriers)?;
        }
        self.estimate = Some(Arc::new(estimate));
        Ok(())
    }

    /// The estimate, or an error if no equalizer has run.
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

    /// Where the MPDUs that were repaired by their FCS start in the PSDU, in bytes. A frame that is
    /// no A-MPDU starts at 0.
    pub fn repaired(&self) -> &[usize] {
        self.repaired.as_deref().unwrap_or_default()
    }

    /// Records that the MPDUs at `offsets` were repaired, and the seed with which they were sent.
    pub fn set_repaired(&mut self, offsets: &[usize], scrambler_seed: ScramblerSeed) {
        self.repaired = Some(offsets.into());
        self.scrambler_seed = Some(scrambler_seed);
    }

    /// The record of this frame being dropped.
    pub fn dropped(&self, reason: DropReason) -> Dropped {
        Dropped::new(reason, &self.origin, self.start, self.burst_len())
    }

    /// The samples of the burst at the channel's rate.
    pub fn burst_len(&self) -> usize {
        self.layout().len_with(self.symbols)
    }

    /// The data symbols that start within the frame's first `len` samples.
    pub(super) fn symbols_in(&self, len: usize) -> usize {
        let layout = self.layout();
        len.saturating_sub(layout.preamble_len()).div_ceil(layout.numerology().symbol_len())
    }
}
