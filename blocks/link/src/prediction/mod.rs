//! Predicts whether a packet will decode, and chooses the scheme with the best expected goodput.
//!
//! This follows Andreotti et al., EURASIP Journal on Wireless Communications and Networking 2018:5,
//! to which equation numbers refer. SNRs are linear.
//!
//! | Step | By |
//! |---|---|
//! | many subchannels to one effective SNR | [`kappa_esm`], [`eesm`], [`miesm`] by [`bit_information`] |
//! | many rounds to one | [`Aggregate`] |
//! | all that, calibrated, to a loss | [`Predictor`] |
//! | losses to goodput | [`expected_goodput`] |
//! | goodput to a choice | [`GoAmc`], and for 802.11 [`RateControl`](crate::station::RateControl) |
//!
//! ```
//! use airloom_link::prediction::{Method, Predictor};
//! use airloom_phy::harq::Mcs;
//!
//! let (mcs, snrs) = (Mcs::new(26)?, [2.0, 4.0, 6.0, 8.0]);
//! let mut predictor = Predictor::new(Method::AlphaEsm, 1)?;
//! assert!(predictor.loss(mcs, &snrs) > 0.99);
//! predictor.record(mcs, &snrs);
//! assert!(predictor.loss(Mcs::new(20)?, &snrs) < 0.01);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod aggregate;
mod calibration;
mod curve;
mod go_amc;
mod information;
mod mapping;
mod method;
mod per_modulation;
mod predictor;
pub(crate) mod wifi;

pub use aggregate::Aggregate;
pub use go_amc::{GoAmc, expected_goodput};
pub use mapping::{bit_information, eesm, kappa_esm, miesm};
pub use method::Method;
pub use predictor::Predictor;
pub use wifi::WIFI_CALIBRATION_BYTES;
