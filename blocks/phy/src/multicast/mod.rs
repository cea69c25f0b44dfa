//! One multicast stream for receivers with any number of antennas: Procrustes, from Chai, Shin,
//! Lee, Lee and Etkin, "Defeating Heterogeneity in Wireless Multicast Networks". Equation numbers
//! refer to that paper.
//!
//! A frame sends its points in several blocks, each on other subcarriers. Every block at every
//! receiving antenna is one equation, and a receiver needs as many as there are streams.
//!
//! ```text
//! Encode > Map > Spread > AddTraining > Modulate > samples
//! samples > Detector > CorrectCfo > Demodulate > Estimate > Separate > Demap > Decode
//!
//! L-STF | L-LTF | L-SIG | signal | training | block 1 | block 2 | ...
//! 0       160     320     400      720
//! ```
//!
//! Samples hold a value of each antenna in turn. Tones hold 64 values of each antenna in turn.
//! [`Sender`] and [`Client`] run the stages, and [`ack`] holds the clients' replies.
//!
//! ```
//! use airloom_phy::channel::{ArrayChannel, Impairments, Paths, Profile};
//! use airloom_phy::modulation::Modulation;
//! use airloom_phy::multicast::{Client, Format, Header, Scheme, Sender};
//!
//! // Four streams from eight antennas in four blocks, to a client with one antenna.
//! let format = Format::new(Scheme::MmseCoded, 8, 4, 4, Modulation::Qpsk)?;
//! let payload = b"any bytes at all";
//! let mut sender = Sender::default();
//! let sent = sender.samples(Header::new(format, payload.len(), 0)?, payload)?;
//!
//! let mut air = Impairments::default();
//! (air.paths, air.snr_db, air.cfo_hz) = (Paths::Rayleigh(Profile::JtcOfficeB), Some(25.0), 60e3);
//! let heard = ArrayChannel::new(&air, 8, 1, 1)?.apply(sent);
//! assert_eq!(Client::default().receive(1, &heard)?[0].1, payload);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

pub mod ack;
mod coding;
mod decoder;
mod demodulate;
mod detect;
mod encoder;
mod estimate;
mod format;
mod header;
mod link;
mod modulate;
mod reception;
mod signal;
mod solve;
mod state;
mod training;

pub use coding::{Decode, Demap, Encode, Map};
pub use decoder::Separate;
pub use demodulate::{CorrectCfo, Demodulate};
pub use detect::Detector;
pub use encoder::Spread;
pub use estimate::Estimate;
pub use format::{Format, Scheme};
pub use header::Header;
pub use link::{Client, Sender};
pub use modulate::Modulate;
pub use reception::{Effort, Reception};
pub use state::ChannelState;
pub use training::AddTraining;

use crate::channel::ArrayChannel;
use crate::ppdu::format::TonePlan;
use crate::ppdu::{GuardInterval, Mcs, Rate};

/// The most antennas at each end, and the most streams.
pub const MAX_ANTENNAS: usize = ArrayChannel::MAX_ANTENNAS;
/// The most blocks of a frame.
pub const MAX_BLOCKS: usize = 8;
/// The subcarriers that carry data, N_SC.
pub const SUBCARRIERS: usize = 52;
/// The rate of the samples, which is the channel's width.
pub const SAMPLE_RATE_HZ: f64 = 20e6;

/// The training and the blocks have the subcarriers, pilots and prefix of this rate.
const LAYOUT: Rate = Rate::Ht(Mcs::Mcs0, GuardInterval::Long);
const TONE_PLAN: TonePlan = LAYOUT.format().tone_plan;
