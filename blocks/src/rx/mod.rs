//! The receiver's blocks, in the order of the signal.
//!
//! From [`PacketDetect`] on, each stream carries frames whose [`FrameTag`](crate::tags::FrameTag)
//! holds a [`Reception`](airloom_phy::rx::Reception). The stream ports are `input` and `output`.

mod collision_cancel;
mod fcs_check;
mod frame_filter;
mod frame_merge;
mod frame_repair;
mod journal;
mod llr_combiner;
mod merge_queue;
mod packet_detect;
mod progress;
mod resample;
mod soft_psdus;

use airloom_phy::rx;

pub use collision_cancel::CollisionCancel;
pub use fcs_check::FcsCheck;
pub use frame_filter::{FilterOptions, FrameFilter};
pub use frame_merge::FrameMerge;
pub use frame_repair::FrameRepair;
pub use llr_combiner::LlrCombiner;
pub use packet_detect::PacketDetect;
pub(crate) use resample::Downconverter;
pub use resample::{Resample, TuningOptions};

use crate::StageBlock;

/// From bursts to bursts without the carrier offset that the preamble shows.
pub type CfoCorrect = StageBlock<rx::CorrectCfo>;

/// From bursts to 64 tones for each training, signal and data symbol.
pub type OfdmFft = StageBlock<rx::Fft>;

/// From tones to equalised points. It adds an [`Estimate`](airloom_phy::rx::Estimate) of the
/// channel, the noise and the clock to the tag.
pub type Equalizer = StageBlock<rx::Equalize>;

/// From equalised points to soft bits, deinterleaved and depunctured.
pub type Demapper = StageBlock<rx::Demap>;

/// From soft bits to the packed bytes of SERVICE, PSDU and tail, still scrambled.
pub type Viterbi = StageBlock<rx::Decode>;

/// From the decoder's bytes to the PSDU. It adds the scrambler seed to the tag.
pub type Descrambler = StageBlock<rx::Descramble>;
