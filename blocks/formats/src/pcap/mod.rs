//! Captured 802.11 frames: pcap and pcapng files with radiotap headers. Prism and AVS headers are
//! read too, for their levels and rate.
//!
//! ```
//! use std::time::Duration;
//! use airloom_formats::output::Output;
//! use airloom_formats::pcap::{Flags, Radiotap, Reader, Writer};
//! use airloom_link::mac;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("frames.pcap");
//! let frame = mac::ack(mac::Address::BROADCAST, 0);
//! let mut radiotap = Radiotap::default();
//! radiotap.flags = Some(Flags::with_fcs(true));
//! radiotap.set_rate_mbps(24.0);
//!
//! let mut writer = Writer::new(Output::create(&path)?)?;
//! writer.write(Duration::from_micros(20), &radiotap, &frame)?;
//! writer.flush()?;
//!
//! let record = Reader::open(&path)?.next().unwrap()?;
//! assert_eq!(record.radiotap.rate_mbps(), Some(24.0));
//! assert_eq!(record.mpdu_with_fcs(), frame);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod fields;
mod prism;
mod radiotap;
mod reader;
mod record;
mod wire;
mod writer;

pub use radiotap::{AmpduStatus, Band, Channel, Flags, Mcs, Radiotap};
pub use reader::Reader;
pub use record::Record;
pub use writer::Writer;

const LINK_TYPE_BARE: u32 = 105;
const LINK_TYPE_PRISM: u32 = 119;
const LINK_TYPE_RADIOTAP: u32 = 127;
const LINK_TYPE_AVS: u32 = 163;

const PCAP_MICROSECONDS: u32 = 0xA1B2_C3D4;
const PCAP_NANOSECONDS: u32 = 0xA1B2_3C4D;
const PCAPNG: [u8; 4] = *b"\n\r\r\n";

/// Whether a file starts like a pcap, in either byte order, or like a pcapng.
pub(crate) fn is_capture(start: &[u8]) -> bool {
    start.first_chunk().is_some_and(|&magic| {
        magic == PCAPNG
            || [u32::from_le_bytes(magic), u32::from_be_bytes(magic)]
                .iter()
                .any(|magic| [PCAP_MICROSECONDS, PCAP_NANOSECONDS].contains(magic))
    })
}
