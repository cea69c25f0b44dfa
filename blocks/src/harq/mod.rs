//! The blocks of the turbo-coded MIMO-OFDM link of [`airloom_phy::harq`], in the order of the signal.
//!
//! Each stream carries frames whose [`FrameTag`](crate::tags::FrameTag) holds a
//! [`Round`](airloom_phy::harq::Round). The stream ports are `input` and `output`, and a bit takes
//! a byte. Messages from [`HarqSink`] to [`HarqSource`] close the loop.

mod sink;
mod source;

use airloom_link::prediction;
use airloom_phy::harq;

pub use sink::HarqSink;
pub use source::{HarqSource, Packets};

use crate::StageBlock;

/// Passes payloads on, and adds a draw of the channel to each tag.
pub type UrbanFading = StageBlock<harq::UrbanFading>;
/// Passes payloads on, and sets the MCS in each tag.
pub type GoAmc = StageBlock<prediction::GoAmc>;
/// From payloads to code blocks.
pub type Crc24 = StageBlock<harq::AttachCrc>;
/// From code blocks to codewords.
pub type TurboEncoder = StageBlock<harq::Encode>;
/// From codewords to the coded bits of each round.
pub type RateMatcher = StageBlock<harq::MatchRate>;
/// From coded bits to shuffled bits.
pub type RandomInterleaver = StageBlock<harq::Interleave>;
/// From shuffled bits to points.
pub type QamMapper = StageBlock<harq::Map>;
/// From points to the tones of each antenna.
pub type SvdPrecoder = StageBlock<harq::Precode>;
/// From tones to samples.
pub type OfdmModulator = StageBlock<harq::Modulate>;
/// From the samples of the transmit antennas to those of the receive antennas.
pub type MimoChannel = StageBlock<harq::Propagate>;
/// From samples to tones.
pub type OfdmDemodulator = StageBlock<harq::Demodulate>;
/// From the tones of each antenna to equalised points.
pub type SvdEqualizer = StageBlock<harq::Equalize>;
/// From points to equalised points, in place of the five blocks above.
pub type Subchannels = StageBlock<harq::Subchannels>;
/// From equalised points to shuffled soft bits.
pub type QamDemapper = StageBlock<harq::Demap>;
/// From shuffled soft bits to those of each round in order.
pub type RandomDeinterleaver = StageBlock<harq::Deinterleave>;
/// From the soft bits of a round to those of the codeword, summed over the packet's rounds.
pub type HarqCombiner = StageBlock<harq::Combine>;
/// From the soft bits of codewords to payloads. It notes in each tag whether the CRC passed.
pub type TurboDecoder = StageBlock<harq::Decode>;
