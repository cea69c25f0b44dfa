//! The receiver: a [`Detector`], the [`Stage`](crate::Stage)s that follow it, and [`Receiver`],
//! which runs them.
//!
//! ```text
//! samples > Detector > CorrectCfo > Fft > Equalize > Demap > Decode > Descramble > PSDU
//! ```
//!
//! Only the detector sees the samples between frames. It hands on each frame as a burst with a
//! [`Reception`], to which the later stages add what they measure.
//! [`EqualizeClusters`] and [`BitBasher`] stand in for two of them to read layered frames too.

mod decode;
mod detect;
mod drop;
pub(crate) mod equalizer;
mod estimate;
mod fft;
mod layers;
pub(crate) mod pilot_tracker;
mod receiver;
mod reception;

pub use decode::{Decode, Demap, Descramble};
pub use detect::{Detection, Detector, HeaderReader};
pub use drop::{DropReason, Dropped};
pub use equalizer::Equalize;
pub use estimate::Estimate;
pub use fft::{CorrectCfo, Fft};
pub use layers::{BitBasher, EqualizeClusters};
pub use receiver::{Received, Receiver};
pub use reception::{Origin, Reception};
