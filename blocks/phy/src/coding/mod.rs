//! Scrambling, the K = 7 convolutional code and its decoders, puncturing, interleaving and the CRC-8.
//!
//! [`turbo`] holds the LTE turbo code.
//!
//! Unless a function says that it takes packed bytes, a bit is a `u8` of 0 or 1.

mod bcjr;
mod convolutional;
mod crc;
mod interleaver;
mod list;
mod puncture;
mod scrambler;
pub mod turbo;
mod viterbi;

pub use bcjr::bcjr;
pub use convolutional::{TAIL_BITS, encode};
pub use crc::crc8;
pub use interleaver::Interleaver;
pub use list::{ListViterbi, Path, Paths};
pub use puncture::CodeRate;
pub use scrambler::ScramblerSeed;
pub use viterbi::Viterbi;
