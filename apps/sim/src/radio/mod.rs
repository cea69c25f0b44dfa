//! What the studies of the 802.11 waveform share: the options that describe the air, a link
//! through it, the radios at its ends, and the ideal receiver.

mod air;
mod ideal;
mod interference;
mod link;
mod radios;
pub mod rates;
pub mod tones;

pub use air::{Air, Model, detune, make_office};
pub use ideal::{IdealReceiver, decode};
pub use link::Link;
pub use radios::{Radios, Transmission, random_seed};
