//! What the studies of the 802.11 waveform share: the options that describe the air, a link
//! through it, and the ideal receiver.

mod air;
mod ideal;
mod interference;
mod link;
pub mod rates;

pub use air::{Air, Model};
pub use ideal::IdealReceiver;
pub use link::Capture;
