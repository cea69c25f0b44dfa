//! The stream tags of airloom's blocks.

use std::sync::Arc;
use std::time::Duration;

use airloom_phy::dsp::Resampler;
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::dev::Tag;

use crate::Error;

const STREAM: &str = "airloom:stream";

/// Marks the first item of a frame. Items outside any frame are ignored.
///
/// `Info` is a [`TxVector`](airloom_phy::tx::TxVector) in the transmitter and a
/// [`Reception`](airloom_phy::rx::Reception) in the receiver.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FrameTag<Info> {
    /// The items of the frame in this stream.
    pub len: usize,
    /// What is known of the frame.
    pub info: Info,
}

impl<Info: Clone + Send + Sync + 'static> FrameTag<Info> {
    /// For a frame of `len` items.
    pub fn new(len: usize, info: Info) -> Self {
        Self { len, info }
    }

    /// The frame that `tag` marks, if it marks one of this kind.
    pub fn from_tag(tag: &Tag) -> Option<&Self> {
        match tag {
            Tag::NamedAny(_, value) => value.downcast_ref().map(Arc::<Self>::as_ref),
            _ => None,
        }
    }
}

impl<Info: Clone + Send + Sync + 'static> From<FrameTag<Info>> for Tag {
    fn from(frame: FrameTag<Info>) -> Self {
        // FutureSDR clones every waiting tag at each look. A name would cost it an allocation, and a
        // bare frame a large one.
        Self::NamedAny(String::new(), Box::new(Arc::new(frame)))
    }
}

/// Where a channel lies in a stream of samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    sample_rate_hz: f64,
    bandwidth: Bandwidth,
    offset_hz: f64,
}

impl Tuning {
    /// The share of a channel's width that its subcarriers take, up to the outer edge of number 26.
    pub(crate) const OCCUPIED: f64 = 53.0 / 64.0;

    /// For a channel whose centre is `offset_hz` above that of the samples.
    ///
    /// # Errors
    /// If the channel does not fit in the samples, or they are over 64 times as fast as it is wide.
    pub fn new(sample_rate_hz: f64, bandwidth: Bandwidth, offset_hz: f64) -> Result<Self, Error> {
        if sample_rate_hz.is_nan() || sample_rate_hz < bandwidth.hz() {
            return Err(Error::RateBelowBandwidth { sample_rate_hz, bandwidth });
        }
        if sample_rate_hz > Resampler::MAX_DECIMATION * bandwidth.hz() {
            return Err(Error::Setting(format!(
                "the sample rate may be at most {} times the channel's width of {bandwidth}",
                Resampler::MAX_DECIMATION
            )));
        }
        // Samples hold a circle of frequencies, so a channel may reach over the edge, but its
        // centre must lie inside.
        if offset_hz.is_nan() || offset_hz.abs() > sample_rate_hz / 2.0 {
            return Err(Error::OffsetOutOfBand { offset_hz, sample_rate_hz, bandwidth });
        }
        Ok(Self { sample_rate_hz, bandwidth, offset_hz })
    }

    /// The rate of the samples.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The channel's width.
    pub fn bandwidth(&self) -> Bandwidth {
        self.bandwidth
    }

    /// The channel's centre, less that of the samples.
    pub fn offset_hz(&self) -> f64 {
        self.offset_hz
    }

    /// The same, for samples that are yet to be made or taken.
    ///
    /// # Errors
    /// If the channel reaches over the edge of the samples, where it would alias.
    pub fn inside(self) -> Result<Self, Error> {
        let Self { sample_rate_hz, bandwidth, offset_hz } = self;
        if 2.0 * offset_hz.abs() + Self::OCCUPIED * bandwidth.hz() > sample_rate_hz {
            return Err(Error::OffsetOutOfBand { offset_hz, sample_rate_hz, bandwidth });
        }
        Ok(self)
    }

    /// Whether the channel fills the samples exactly, as the detector needs.
    pub fn is_baseband(&self) -> bool {
        *self == self.bandwidth.into()
    }
}

impl From<Bandwidth> for Tuning {
    /// A channel at the centre, with one sample per 1 / bandwidth.
    fn from(bandwidth: Bandwidth) -> Self {
        Self { sample_rate_hz: bandwidth.hz(), bandwidth, offset_hz: 0.0 }
    }
}

/// Describes the samples from this one on. A source puts it on its first sample, and again after
/// each gap.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StreamInfo {
    /// The sample rate, and where the channel lies.
    pub tuning: Tuning,
    /// The centre frequency of the samples, if known.
    pub frequency_hz: Option<f64>,
    /// The time of sample 0 since the Unix epoch, if known.
    pub start_time: Option<Duration>,
    /// The number of this sample. Samples lost in a gap count, as far as they are known.
    pub first_sample: u64,
    /// The rate of the source, if the stream has been resampled since.
    pub input_rate_hz: Option<f64>,
    /// The antennas, of which the stream holds one sample each in turn.
    pub antennas: usize,
    /// Whether samples are lost if the flowgraph falls behind, as those of a radio are.
    pub is_live: bool,
}

impl StreamInfo {
    /// For the start of a stream whose frequency and time are unknown.
    pub fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            frequency_hz: None,
            start_time: None,
            first_sample: 0,
            input_rate_hz: None,
            antennas: 1,
            is_live: false,
        }
    }

    /// The description in `tag`, if it holds one.
    pub fn from_tag(tag: &Tag) -> Option<&Self> {
        match tag {
            Tag::NamedAny(_, value) => value.downcast_ref(),
            _ => None,
        }
    }
}

impl From<StreamInfo> for Tag {
    fn from(info: StreamInfo) -> Self {
        Self::NamedAny(STREAM.to_owned(), Box::new(info))
    }
}
