//! One captured frame.

use std::time::Duration;

use airloom_link::fcs;
use airloom_link::mac::Mpdu;
use pcap_file::DataLink;

use super::wire::{self, Header};
use super::{LINK_TYPE_AVS, LINK_TYPE_BARE, LINK_TYPE_PRISM, LINK_TYPE_RADIOTAP, Radiotap, prism};
use crate::error::ErrorKind;

/// A frame read from a capture.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The position in the file, from 1.
    pub number: u64,
    /// The time since the Unix epoch, or zero if the file gives none.
    pub timestamp: Duration,
    /// How the frame was received. It is empty in a bare 802.11 capture.
    pub radiotap: Radiotap,
    /// The captured bytes of the 802.11 frame, without any padding that the driver added.
    pub data: Vec<u8>,
    /// How long `data` would be had the snap length not cut it.
    pub original_len: usize,
    /// Whether `data` ends in an FCS. The radiotap flags decide if there are any; otherwise the
    /// last four bytes count as one if they are right. A cut record has lost its FCS.
    pub has_fcs: bool,
}

/// A packet as pcap and pcapng both describe it.
pub(super) struct Packet<'a> {
    pub link_type: DataLink,
    pub timestamp: Duration,
    pub original_len: u32,
    pub data: &'a [u8],
}

impl Record {
    /// Whether the capture's snap length cut off the end of the frame.
    pub fn is_cut(&self) -> bool {
        self.data.len() < self.original_len
    }

    /// The frame's length on the air, with its FCS, even if the record is cut.
    pub fn length_on_air(&self) -> usize {
        let is_flagged = self.radiotap.flags.is_some_and(|flags| flags.fcs_at_end);
        self.original_len + if self.has_fcs || is_flagged { 0 } else { fcs::LEN }
    }

    /// The frame as it would be sent: a captured FCS is kept even if wrong, and a missing one is
    /// computed. Check [`is_cut`](Self::is_cut) first, or a fragment gets a valid FCS.
    pub fn mpdu_with_fcs(&self) -> Vec<u8> {
        let mut mpdu = self.data.clone();
        if !self.has_fcs {
            fcs::append(&mut mpdu);
        }
        mpdu
    }

    pub(super) fn new(number: u64, packet: Packet<'_>) -> Result<Self, ErrorKind> {
        let Header { radiotap, len, data_pad } = header_reader(packet.link_type)?(packet.data)
            .map_err(|reason| ErrorKind::BadRecord { number, reason })?;
        let mut record = Self {
            number,
            timestamp: packet.timestamp,
            radiotap,
            data: packet.data[len..].to_vec(),
            original_len: packet.data.len().max(packet.original_len as usize) - len,
            has_fcs: false,
        };
        let flagged = radiotap.flags.map(|flags| flags.fcs_at_end);
        if data_pad {
            record.remove_padding(if flagged == Some(true) { fcs::LEN } else { 0 });
        }
        record.has_fcs = !record.is_cut()
            && record.data.len() >= fcs::LEN
            && flagged.unwrap_or_else(|| fcs::is_valid(&record.data));
        Ok(record)
    }

    fn remove_padding(&mut self, fcs_len: usize) {
        let Some(start) = Mpdu::new(&self.data).and_then(|mpdu| mpdu.header_len()) else { return };
        let end = start.next_multiple_of(4);
        // Some drivers set the flag on every frame but pad only those with a body.
        if self.original_len >= end + fcs_len {
            let captured = self.data.len();
            self.data.drain(start.min(captured)..end.min(captured));
            self.original_len -= end - start;
        }
    }
}

type HeaderReader = fn(&[u8]) -> Result<Header, String>;

/// Tells the 802.11 link types apart, and refuses all others.
pub(super) fn header_reader(link_type: DataLink) -> Result<HeaderReader, ErrorKind> {
    // A pcap header keeps other information in the upper half.
    match u32::from(link_type) & 0xFFFF {
        LINK_TYPE_RADIOTAP => Ok(wire::decode),
        LINK_TYPE_PRISM | LINK_TYPE_AVS => Ok(prism::decode),
        LINK_TYPE_BARE => Ok(|_| Ok(Header::default())),
        number => {
            let name = match DataLink::from(number) {
                DataLink::Unknown(_) => "unknown".to_owned(),
                known => format!("{known:?}"),
            };
            Err(ErrorKind::LinkType { number, name })
        }
    }
}
