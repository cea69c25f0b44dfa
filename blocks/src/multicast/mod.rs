//! The blocks of the multicast of [`airloom_phy::multicast`], in the order of the signal.
//!
//! The [`FrameTag`](crate::tags::FrameTag) of a frame holds a
//! [`Header`](airloom_phy::multicast::Header) in the sender, and a
//! [`Reception`](airloom_phy::multicast::Reception) in a client. The stream ports are `input` and
//! `output`. Between the two ends lies an [`ArrayChannelModel`](crate::ArrayChannelModel).
//!
//! Messages close the loop: [`AckSender`] > [`AckChannel`] > [`AckCounter`] >
//! [`AdaptiveVideoSource`].

mod ack;
mod burst;
mod detect;
mod sink;
mod source;

use airloom_link::multicast::Economise;
use airloom_phy::multicast;

pub use ack::{AckChannel, AckCounter, AckSender};
pub use burst::MulticastBurst;
pub use detect::MulticastDetect;
pub use sink::VideoSink;
pub use source::{AdaptiveVideoSource, VideoSource};

use crate::StageBlock;

/// From payloads to bits, one in each byte.
pub type MulticastCoder = StageBlock<multicast::Encode>;
/// From bits to the points of the streams.
pub type MulticastMapper = StageBlock<multicast::Map>;
/// From points to the tones of each block and antenna.
pub type ProcrustesEncoder = StageBlock<multicast::Spread>;
/// From those to the same with training and pilots.
pub type MimoTraining = StageBlock<multicast::AddTraining>;
/// From tones to the samples of whole frames.
pub type MulticastModulator = StageBlock<multicast::Modulate>;
/// From bursts to bursts without their carrier offset.
pub type MulticastCfoCorrect = StageBlock<multicast::CorrectCfo>;
/// From bursts to tones.
pub type MulticastDemodulator = StageBlock<multicast::Demodulate>;
/// From tones to those of the blocks. It adds the channel to each tag.
pub type MimoEstimator = StageBlock<multicast::Estimate>;
/// Passes the blocks on, and sets the antennas and blocks to use in each tag.
pub type EnergySaver = StageBlock<Economise>;
/// From the tones of the blocks to points. It adds their SNRs to each tag.
pub type ProcrustesDecoder = StageBlock<multicast::Separate>;
/// From points to soft bits.
pub type MulticastDemapper = StageBlock<multicast::Demap>;
/// From soft bits to payloads.
pub type MulticastDecoder = StageBlock<multicast::Decode>;
