//! The IEEE 802.11 OFDM physical layer as plain structs, with no runtime attached.
//!
//! [`coding`], [`modulation`], [`ofdm`], [`spatial`], [`dsp`] and [`channel`] are general mathematics.
//! [`ppdu`] holds what the standard fixes, and [`tx`] and [`rx`] put the two together, one
//! [`Stage`] at a time. Clause numbers refer to IEEE 802.11-2020.
//! [`gratis`] sends two frames in the airtime of one.
//! [`harq`] builds a second link from the same mathematics, with the turbo code and many antennas.
//! [`multicast`] builds a third, which serves receivers with any number of antennas at once.
//!
//! ```
//! use airloom_phy::channel::{Channel, Impairments};
//! use airloom_phy::ppdu::Rate;
//! use airloom_phy::rx::Receiver;
//! use airloom_phy::tx::{Transmitter, TxVector};
//!
//! let psdu = b"any bytes at all";
//! let mut sent = Vec::new();
//! Transmitter::default().transmit(&TxVector::new(Rate::Mbps24, psdu.len())?, psdu, &mut sent)?;
//!
//! let mut air = Impairments::default();
//! air.snr_db = Some(20.0);
//! air.cfo_hz = 80e3;
//! let heard = Channel::new(&air, 1)?.apply(&sent);
//!
//! let frames = Receiver::default().receive(&heard)?;
//! assert_eq!(frames[0].psdu, psdu);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod bits;
pub mod channel;
pub mod coding;
pub mod dsp;
mod error;
pub mod gratis;
pub mod harq;
mod llr;
pub mod modulation;
pub mod multicast;
pub mod ofdm;
pub mod ppdu;
pub mod rx;
mod simd;
pub mod spatial;
mod stage;
pub mod tx;

pub use error::Error;
pub use llr::Llr;
pub use num_complex::Complex32;
pub use simd::Isa;
pub use stage::Stage;
