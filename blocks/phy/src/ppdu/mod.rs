//! What the standard fixes about a frame on the air: rates, headers, training and timing.
//!
//! ```text
//! legacy    STF | LTF | SIGNAL |                                      DATA ...
//! HT-mixed  STF | LTF | SIGNAL | HT-SIG 1, 2 | HT-STF | HT-LTF |      DATA ...
//! sample    0     160   320      400           560      640      720
//! ```
//!
//! A [`Header`] holds what the signal fields say, and its [`Layout`] all that follows from that.
//! A sample lasts one over the channel's width, so lengths are the same at 20, 10 and 5 MHz.

mod bandwidth;
pub(crate) mod format;
mod header;
mod layout;
mod rate;
pub(crate) mod signal;
pub(crate) mod training;

pub use bandwidth::Bandwidth;
pub use format::Field;
pub use header::Header;
pub use layout::Layout;
pub use rate::{GuardInterval, Mcs, Rate};

/// The points of the transform.
pub const FFT_SIZE: usize = 64;
/// The bits of the SERVICE field, which comes before the PSDU (17.3.5.2).
pub const SERVICE_BITS: usize = 16;

/// The samples of a symbol with the long guard interval.
pub(crate) const SYMBOL_LEN: usize = 80;
/// The period of the short training field.
pub(crate) const STF_PERIOD: usize = 16;
/// The samples of the short training field.
pub(crate) const STF_LEN: usize = 160;
/// Where the first of the two long training symbols starts, after their double guard interval.
pub(crate) const LTF_START: usize = 192;
/// Where the SIGNAL symbol starts.
pub(crate) const SIGNAL_START: usize = 320;
/// The samples before the data of a legacy frame.
pub(crate) const LEGACY_PREAMBLE_LEN: usize = 400;
/// The samples of the longest frame that SIGNAL can describe: 4095 bytes at 6 Mb/s.
pub const MAX_FRAME_LEN: usize = 109_680;
