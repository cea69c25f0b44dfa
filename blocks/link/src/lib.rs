//! The IEEE 802.11 link layer: MAC frames and their checks.
//!
//! - [`fcs`] computes and checks the frame check sequence.
//! - [`mac`] reads the header of any frame and builds the common ones.
//! - [`airtime`] gives the time that a frame occupies the channel.
//! - [`ampdu`] packs frames into an HT aggregate and finds them again.
//! - [`check`] splits a PSDU into checked frames, and [`receiver`] does all from samples to those.
//! - [`partial`] resends only the worst subcarriers, as [`rate_search`] chooses them.
//! - [`station`] delivers frames in order and once each, at a rate from [`effective_snr`].
//! - [`repair`] finds a failed frame among the next likeliest paths of the code.
//! - [`combine`] recovers a frame from the soft bits of its failed retries.
//! - [`cancel`] recovers a frame that collided, by subtracting the stronger one.
//! - [`gratis`] pairs the frames of an access point, to send two in the airtime of one.
//! - [`prediction`] foresees the loss of combined rounds, and picks the scheme for each.
//! - [`multicast`] chooses how to send video to many clients, and how each receives it.
//!
//! ```
//! use airloom_link::fcs;
//! use airloom_link::mac::{Beacon, FrameKind, Mpdu};
//!
//! let frame = Beacon::new("02:00:00:00:00:01".parse()?, b"attic")?.build();
//! assert!(fcs::is_valid(&frame));
//!
//! let mpdu = Mpdu::new(&frame[..frame.len() - fcs::LEN]).unwrap();
//! assert_eq!(mpdu.kind(), FrameKind::Beacon);
//! assert_eq!(mpdu.ssid().unwrap().to_string(), "attic");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod airtime;
pub mod ampdu;
pub mod cancel;
pub mod check;
pub mod combine;
pub mod effective_snr;
pub mod fcs;
pub mod gratis;
pub mod mac;
pub mod multicast;
pub mod partial;
pub mod prediction;
pub mod rate_search;
pub mod receiver;
mod recent;
pub mod repair;
pub mod station;
