//! A turbo-coded MIMO-OFDM link with hybrid ARQ, as in Andreotti et al., EURASIP Journal on
//! Wireless Communications and Networking 2018:5. Equation numbers refer to that paper.
//!
//! ```text
//! AttachCrc > Encode > MatchRate > Interleave > Map > Precode > Modulate
//!                                                |                 |
//!                                           Subchannels        Propagate
//!                                                |                 |
//!        Decode < Combine < Deinterleave < Demap < Equalize < Demodulate
//! ```
//!
//! Each [`Stage`](crate::Stage) takes one [`Round`] of a packet at a time. As in the paper, both
//! ends know the timing, the channel and how the round is sent. [`Link`] runs all the stages.
//! The waveform has 1320 of 2048 subcarriers, at 30.72 MS/s.
//!
//! ```
//! use airloom_phy::harq::{Link, Mcs, Round, UrbanFading};
//!
//! let (fading, mut link) = (UrbanFading::new(2, 5.0, 0.0, 1)?, Link::default());
//! let payload = [1, 0, 0].repeat(344);
//! let mut send = |number: usize, mcs: Mcs| {
//!     let mut round = Round::new(0, number, number as u64);
//!     round.set_mcs(mcs);
//!     round.set_channel(fading.channel(0, number));
//!     link.send(&mut round, &payload).map(|decoded| round.is_decoded && decoded == payload)
//! };
//! assert!(!send(0, Mcs::new(42)?)?);
//! assert!(send(1, Mcs::new(6)?)?);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod air;
mod channel;
mod coding;
mod link;
mod mapping;
mod mcs;
mod round;
mod waveform;

use std::sync::LazyLock;

pub use air::{Propagate, Subchannels, UrbanFading};
pub use channel::MimoChannel;
pub use coding::{AttachCrc, Combine, Decode, Encode, MatchRate};
pub use link::Link;
pub use mapping::{Deinterleave, Demap, Interleave, Map};
pub use mcs::Mcs;
pub use round::Round;
pub use waveform::{Demodulate, Equalize, Modulate, Precode};

use crate::ofdm::Numerology;

/// The bits of the paper's packet with its CRC, N_s.
pub const BLOCK_BITS: usize = 1056;
/// The most rounds that a packet gets, L.
pub const MAX_ROUNDS: usize = 10;
/// The most antennas at each end.
pub const MAX_ANTENNAS: usize = 8;
/// The subcarriers in use, N.
const SUBCARRIERS: usize = 1320;
/// The width by which goodput is divided, W.
pub const BANDWIDTH_HZ: f64 = 20e6;
/// The paper gives no sample rate. At LTE's, subcarriers lie 15 kHz apart and fill 19.8 MHz.
const SAMPLE_RATE_HZ: f64 = 30.72e6;

const FFT_SIZE: usize = 2048;
const PREFIX_LEN: usize = 160;
const SYMBOL_LEN: usize = FFT_SIZE + PREFIX_LEN;

static NUMEROLOGY: LazyLock<Numerology> = LazyLock::new(|| {
    Numerology::new(FFT_SIZE, PREFIX_LEN, SUBCARRIERS as u16 / 2, &[])
        .expect("the paper's subcarriers fit its transform")
});
