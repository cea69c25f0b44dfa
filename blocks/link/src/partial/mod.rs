//! Partial retransmission: only the coded bits of the worst subcarriers are sent again.
//!
//! After M. O. Khan, L. Qiu, A. Bhartia and K. C.-J. Lin, "Smart Retransmission and Rate Adaptation
//! in WiFi", III-B and V. The receiver of a failed frame answers with a [`Request`], which
//! [`rate_search`](crate::rate_search) chooses. The sender replies with a [`retransmission`], and a
//! [`Collector`] adds its soft bits to those of the frame before decoding that again.

mod collector;
mod layout;
mod ppdu;
mod request;

pub use collector::Collector;
pub use layout::{Layout, spread};
pub use ppdu::retransmission;
pub use request::Request;

/// The most coded bits in one retransmission. SIGNAL cannot announce many more at 64-QAM.
pub const MAX_BITS: usize = 48_000;
