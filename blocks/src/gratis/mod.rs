//! The blocks of [GRaTIS](airloom_phy::gratis), which sends two frames in the airtime of one.
//!
//! ```text
//! ... Interleaver > BitMapper > PilotInsert ...
//! ... OfdmFft > ClusterEqualizer > BitBasher > Viterbi ...
//! ```
//!
//! Everywhere else the two layers are two frames in a row, the base layer first.

mod bit_basher;
mod bit_mapper;
mod scheduler;
mod smack;

pub use bit_basher::BitBasher;
pub use bit_mapper::BitMapper;
pub use scheduler::GratisScheduler;
pub use smack::{SmackDetect, SmackTone};

/// An [`Equalizer`](crate::rx::Equalizer) that also recognises layered frames.
pub type ClusterEqualizer = crate::StageBlock<airloom_phy::rx::EqualizeClusters>;
