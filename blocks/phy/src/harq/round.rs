use std::sync::Arc;

use super::{BLOCK_BITS, Mcs, MimoChannel, SAMPLE_RATE_HZ, SUBCARRIERS, SYMBOL_LEN};
use crate::Error;
use crate::coding::turbo::{BlockSize, Crc24, RedundancyVersion};
use crate::error::check_range;
use crate::modulation::Modulation;

/// One transmission of a packet: what both ends know of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Round {
    /// The number of the packet.
    pub packet: u64,
    /// How many rounds of the packet came before this one.
    pub number: usize,
    /// The seed of its interleaver and of its noise.
    pub seed: u64,
    /// The length of the packet with its CRC.
    pub block_size: BlockSize,
    /// Where its coded bits start. With version 0 throughout, a shorter round repeats a part of a
    /// longer one, as the paper assumes.
    pub version: RedundancyVersion,
    /// The constellation on every subchannel.
    pub modulation: Modulation,
    /// How many points are sent, from 1 to 65,536.
    pub points: usize,
    /// Whether the block passed its CRC, once the decoder has run.
    pub is_decoded: bool,
    antennas: usize,
    snrs: Arc<[f32]>,
    channel: Option<Arc<MimoChannel>>,
}

impl Round {
    /// Enough for the longest block at the slowest MCS.
    const MAX_POINTS: usize = 1 << 16;

    /// A round of the paper's packet at the slowest MCS, with no channel yet.
    pub fn new(packet: u64, number: usize, seed: u64) -> Self {
        Self {
            packet,
            number,
            seed,
            block_size: BlockSize::new(BLOCK_BITS).expect("the paper's size is legal"),
            version: RedundancyVersion::Rv0,
            modulation: Mcs::default().modulation(),
            points: Mcs::default().points(BLOCK_BITS),
            is_decoded: false,
            antennas: 1,
            snrs: Arc::default(),
            channel: None,
        }
    }

    /// Sets `modulation`, and the `points` that give the present `block_size` its code rate.
    pub fn set_mcs(&mut self, mcs: Mcs) {
        (self.modulation, self.points) = (mcs.modulation(), mcs.points(self.block_size.bits()));
    }

    /// Has the round cross `channel` as a waveform.
    pub fn set_channel(&mut self, channel: MimoChannel) {
        (self.antennas, self.snrs) = (channel.antennas(), channel.snrs().into());
        self.channel = Some(channel.into());
    }

    /// Has the round cross parallel subchannels with these linear SNRs, which stand for all those
    /// between `antennas` at each end.
    pub fn set_subchannels(&mut self, antennas: usize, snrs: Arc<[f32]>) {
        (self.antennas, self.snrs, self.channel) = (antennas, snrs, None);
    }

    /// The antennas at each end, and so the spatial streams.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// The linear SNR of each subchannel (eq. 4), a stream at a time.
    ///
    /// # Errors
    /// If the round has no channel yet.
    pub fn snrs(&self) -> Result<&[f32], Error> {
        Some(&*self.snrs).filter(|snrs| !snrs.is_empty()).ok_or(NO_CHANNEL)
    }

    /// The bits of the packet without its CRC, N_p.
    pub fn payload_bits(&self) -> usize {
        self.block_size.bits() - Crc24::LEN
    }

    /// The coded bits that are sent, N_c.
    pub fn coded_bits(&self) -> usize {
        self.points.saturating_mul(self.modulation.bits_per_point())
    }

    /// The time that it is charged, T_u (eq. 30). What it leaves of a symbol could carry others.
    pub fn duration_s(&self) -> f64 {
        let symbols = self.points as f64 / (self.antennas as f64 * SUBCARRIERS as f64);
        symbols * SYMBOL_LEN as f64 / SAMPLE_RATE_HZ
    }

    pub(super) fn channel(&self) -> Result<&MimoChannel, Error> {
        self.channel.as_deref().ok_or(NO_CHANNEL)
    }

    pub(super) fn check_points(&self) -> Result<(), Error> {
        check_range("the number of points", self.points as f64, 1.0, Self::MAX_POINTS as f64)
    }

    /// The OFDM symbols that hold its points.
    pub(super) fn symbols(&self) -> Result<usize, Error> {
        self.check_points()?;
        Ok(self.points.div_ceil(self.snrs()?.len()))
    }

    /// The symbol and the subchannel of each point. The points of the last symbol are spread
    /// evenly, so that even a short round meets the whole channel.
    pub(super) fn places(&self) -> Result<impl Iterator<Item = (usize, usize)> + use<>, Error> {
        let (points, subchannels) = (self.points, self.snrs()?.len());
        Ok((0..self.symbols()?).flat_map(move |symbol| {
            let count = subchannels.min(points - symbol * subchannels);
            let spacing = subchannels as f64 / count as f64;
            (0..count).map(move |point| (symbol, ((point as f64 + 0.5) * spacing) as usize))
        }))
    }
}

const NO_CHANNEL: Error =
    Error::Conflict("the round has no channel yet: the stage that draws it must come earlier");
