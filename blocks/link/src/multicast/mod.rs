//! The choices at both ends of a [multicast](airloom_phy::multicast) that carries uncompressed
//! video of 8 bits a sample.
//!
//! | Who | Chooses | By |
//! |---|---|---|
//! | a sender that knows its audience | the format with the best PSNR at a bit rate | [`Planner`] |
//! | a sender that hears only ACKs | the fastest format that keeps a quality | [`Adapter`] |
//! | a client | the antennas and blocks that keep a quality with the least energy | [`Economise`] |
//!
//! ```
//! use airloom_link::multicast::{Listener, Planner, bitrate_mbps};
//! use airloom_phy::channel::Profile;
//! use airloom_phy::multicast::Scheme;
//!
//! let audience = [Listener::new(1, 20.0)?, Listener::new(4, 10.0)?];
//! let mut planner = Planner::new(Scheme::Mmse, Profile::JtcOfficeB);
//! let format = planner.best(&audience, 15.0)?.unwrap();
//! assert!(bitrate_mbps(format) >= 15.0 && format.blocks() > 1);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod adapter;
mod energy;
mod planner;
mod quality;

use airloom_phy::multicast::{Format, Header, MAX_BLOCKS, SAMPLE_RATE_HZ, Scheme};

pub use adapter::Adapter;
pub use energy::{Economise, energy_j};
pub use planner::{Listener, Planner};
pub use quality::{MAX_PSNR_DB, expected_bit_errors, expected_psnr_db, psnr_db, squared_error};

/// The samples of the longest frame, which lasts a millisecond.
const FRAME_LEN: usize = 20_000;

/// The bytes of a full frame: as many as fit in a millisecond.
pub fn frame_bytes(format: Format) -> usize {
    Header::capacity(format, FRAME_LEN)
}

/// The payload's rate during a full frame, with its preamble and training. The gaps between frames
/// and the ACKs do not count.
pub fn bitrate_mbps(format: Format) -> f64 {
    let bits_per_sample = |header: Header| 8.0 * header.length() as f64 / header.frame_len() as f64;
    Header::new(format, frame_bytes(format), 0).map_or(0.0, bits_per_sample) * SAMPLE_RATE_HZ / 1e6
}

/// Every format of a scheme for `antennas`, by modulation, then by streams, then by blocks.
fn formats(scheme: Scheme, antennas: usize) -> impl Iterator<Item = Format> {
    Format::MODULATIONS.iter().flat_map(move |&modulation| {
        let shapes = (1..=antennas)
            .flat_map(|streams| (1..=MAX_BLOCKS).map(move |blocks| (streams, blocks)));
        shapes.filter_map(move |(streams, blocks)| {
            Format::new(scheme, antennas, streams, blocks, modulation).ok()
        })
    })
}
