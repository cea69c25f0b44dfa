//! The LTE turbo code. Clause numbers in this module refer to 3GPP TS 36.212.
//!
//! A codeword lists the three output streams bit by bit, d0 d1 d2 d0 d1 d2 and so on, and ends with
//! twelve tail bits. There is one code block to a packet, with no segmentation and no filler bits.
//!
//! ```
//! use airloom_phy::Llr;
//! use airloom_phy::coding::turbo::{BlockSize, Crc24, Decoder, RateMatcher, RedundancyVersion, encode};
//!
//! let mut block = [1, 0, 0, 1].repeat(258);
//! Crc24::A.append(&mut block);
//! let size = BlockSize::new(block.len())?;
//!
//! let (matcher, version) = (RateMatcher::new(size), RedundancyVersion::Rv0);
//! let (mut codeword, mut sent) = (Vec::new(), Vec::new());
//! encode(&block, &mut codeword)?;
//! matcher.select(&codeword, version, 1500, &mut sent)?;
//!
//! let heard: Vec<Llr> = sent.iter().map(|&bit| Llr::from_nats(2.0 - 4.0 * f32::from(bit))).collect();
//! let (mut soft_bits, mut decoded) = (vec![Llr::ERASED; size.codeword_len()], Vec::new());
//! matcher.combine(&heard, version, &mut soft_bits)?;
//! let decoding = Decoder::default().decode(&soft_bits, 8, Some(Crc24::A), &mut decoded)?;
//! assert!(decoding.crc_ok && decoded == block);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod block_size;
mod constituent;
mod crc24;
mod decoder;
mod encoder;
mod qpp_table;
mod rate_matcher;
mod trellis;

pub use block_size::BlockSize;
pub use crc24::Crc24;
pub use decoder::{Decoder, Decoding};
pub use encoder::encode;
pub use rate_matcher::{RateMatcher, RedundancyVersion};
