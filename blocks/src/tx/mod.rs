//! The transmitter's blocks, in the order of the signal.
//!
//! Each stream carries frames whose [`FrameTag`](crate::tags::FrameTag) holds a
//! [`TxVector`](airloom_phy::tx::TxVector). The stream ports are `input` and `output`, and a bit
//! takes a byte.

mod capture;
mod layers;
mod mac_framer;
mod psdu_queue;
mod psdu_source;
mod schedule;
mod shape;

use airloom_phy::tx;

pub use mac_framer::MacFramer;
pub use psdu_queue::PsduQueue;
pub use psdu_source::{PsduSource, TestFrames};
pub use schedule::TxOptions;
pub use shape::{AddGap, Interpolate};

use crate::StageBlock;

/// From the bytes of a PSDU to the scrambled bits of SERVICE, PSDU, tail and padding.
pub type Scrambler = StageBlock<tx::Scramble>;

/// From scrambled bits to coded and punctured bits.
pub type ConvEncoder = StageBlock<tx::Encode>;

/// From coded bits to interleaved bits.
pub type Interleaver = StageBlock<tx::Interleave>;

/// From interleaved bits to constellation points.
pub type Mapper = StageBlock<tx::Map>;

/// From points to the 64 tones of each symbol, with pilots and nulls.
pub type PilotInsert = StageBlock<tx::InsertPilots>;

/// From tones to 64 samples a symbol.
pub type OfdmIfft = StageBlock<tx::Ifft>;

/// Puts the cyclic prefix in front of each symbol.
pub type CyclicPrefix = StageBlock<tx::AddPrefix>;

/// Puts the training and signal fields in front of each frame, and sets its level.
pub type Preamble = StageBlock<tx::AddPreamble>;

/// Puts silence after each frame.
pub type FrameGap = StageBlock<AddGap>;

/// Brings each frame to a higher sample rate, and moves it off centre.
pub type Upconvert = StageBlock<Interpolate>;
