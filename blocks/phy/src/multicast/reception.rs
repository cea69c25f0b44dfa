use std::sync::Arc;

use super::{ChannelState, Format, Header, MAX_ANTENNAS, MAX_BLOCKS, SAMPLE_RATE_HZ, Scheme};
use crate::Error;
use crate::error::check_range;

/// How much of a frame a receiver uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Effort {
    antennas: usize,
    blocks: usize,
}

impl Effort {
    /// All that there is.
    pub const FULL: Self = Self { antennas: MAX_ANTENNAS, blocks: MAX_BLOCKS };

    /// At most the strongest `antennas` and the first `blocks`.
    ///
    /// # Errors
    /// Unless both are from 1 to 8.
    pub fn new(antennas: usize, blocks: usize) -> Result<Self, Error> {
        check_range("the number of antennas to use", antennas as f64, 1.0, MAX_ANTENNAS as f64)?;
        check_range("the number of blocks to use", blocks as f64, 1.0, MAX_BLOCKS as f64)?;
        Ok(Self { antennas, blocks })
    }

    /// The antennas, N_R.
    pub fn antennas(self) -> usize {
        self.antennas
    }

    /// The blocks, M_B.
    pub fn blocks(self) -> usize {
        self.blocks
    }

    pub(super) fn min(self, other: Self) -> Self {
        Self { antennas: self.antennas.min(other.antennas), blocks: self.blocks.min(other.blocks) }
    }

    /// As much of it as there is, with `antennas` and a frame in `format`.
    pub(super) fn within(self, antennas: usize, format: Format) -> Self {
        let wanted = if format.scheme() == Scheme::Wifi { MAX_BLOCKS } else { self.blocks };
        Self { antennas: self.antennas.min(antennas), blocks: wanted.min(format.blocks()) }
    }
}

/// What a receiver knows of a frame. Each stage adds to it.
#[derive(Debug, Clone)]
pub struct Reception {
    pub(super) header: Header,
    pub(super) sample: u64,
    /// The carrier offset, in cycles per sample.
    pub(super) cfo: f64,
    /// The noise power of each antenna.
    pub(super) noises: Arc<[f32]>,
    pub(super) effort: Effort,
    pub(super) channel: Option<Arc<ChannelState>>,
    pub(super) snrs: Arc<[f32]>,
}

impl Reception {
    pub(super) fn new(header: Header, noises: Arc<[f32]>) -> Self {
        let (effort, snrs) = (Effort::FULL, Arc::default());
        Self { header, sample: 0, cfo: 0.0, noises, effort, channel: None, snrs }
    }

    /// What the signal fields say.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The antennas that heard the frame.
    pub fn antennas(&self) -> usize {
        self.noises.len()
    }

    /// The sample of each antenna at which most of the preamble's power arrives.
    pub fn sample(&self) -> u64 {
        self.sample
    }

    /// How far the sender's carrier is above the receiver's.
    pub fn cfo_hz(&self) -> f64 {
        self.cfo * SAMPLE_RATE_HZ
    }

    /// What the decoder uses of the frame. [`Scheme::Wifi`] always takes every block.
    pub fn effort(&self) -> Effort {
        self.effort.within(self.antennas(), self.header.format())
    }

    /// Limits what the decoder uses of the frame.
    pub fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
    }

    /// How many more equations it would take to tell the streams apart. If this is not 0, the
    /// decoder gives its best guess. It only counts them: if the channel makes some alike, that
    /// shows in the [`snrs`](Self::snrs).
    pub fn missing_equations(&self) -> usize {
        let (format, effort) = (self.header.format(), self.effort());
        format.streams().saturating_sub(effort.antennas * effort.blocks / format.copies())
    }

    /// The channel.
    ///
    /// # Errors
    /// Before [`Estimate`](super::Estimate) has run.
    pub fn channel(&self) -> Result<&ChannelState, Error> {
        self.channel.as_deref().ok_or(Error::Conflict("the channel estimator must come earlier"))
    }

    /// The linear SNR of each decoded point of a symbol, a stream at a time. It is empty before
    /// [`Separate`](super::Separate) has run.
    pub fn snrs(&self) -> &[f32] {
        &self.snrs
    }
}
