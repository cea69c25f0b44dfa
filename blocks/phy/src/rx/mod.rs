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

mod cfo;
mod decode;
mod detect;
mod drop;
pub(crate) mod equalizer;
mod estimate;
mod excerpt;
mod fft;
mod layers;
mod overlap;
pub(crate) mod pilot_tracker;
mod receiver;
mod reception;
mod regenerate;
mod window;

pub use cfo::CorrectCfo;
pub use decode::{Decode, Demap, Descramble};
pub use detect::{Detection, Detector, HeaderReader, IqImbalance};
pub use drop::{DropReason, Dropped};
pub use equalizer::Equalize;
pub use estimate::Estimate;
pub use excerpt::Excerpt;
pub use fft::Fft;
pub use layers::{BitBasher, EqualizeClusters};
pub use overlap::Overlap;
pub use receiver::{Received, Receiver};
pub use reception::{Origin, Reception};
pub use regenerate::Regenerator;
