//! What a station carries, and the data frames that hold it.

use airloom_phy::ppdu::{Header, Rate};

use super::ANY_STATION;
use crate::mac::{
    Address, Data, Direction, EXPERIMENTAL_ETHERTYPE, FrameKind, Mpdu, llc_snap, split_llc_snap,
};

/// Below this, the type field of an Ethernet frame is the length of an LLC packet.
const FIRST_ETHERTYPE: u16 = 0x0600;

/// What a station carries.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payload {
    /// Up to 4059 bytes. They travel with three addresses and the experimental EtherType.
    Datagram(Vec<u8>),
    /// An Ethernet frame without its FCS, with up to 4053 bytes after the header. It travels with
    /// four addresses, so the link can be a port of a bridge.
    Ethernet(Vec<u8>),
}

/// A data frame that lacks only its sequence number.
#[derive(Debug)]
pub(super) struct Packed {
    pub header: Data,
    pub body: Vec<u8>,
}

impl Payload {
    pub(super) fn destination(&self) -> Option<Address> {
        match self {
            Self::Datagram(_) => None,
            Self::Ethernet(frame) => frame.first_chunk().copied().map(Address),
        }
    }

    /// Its frame, unless it is too long or is no Ethernet frame.
    pub(super) fn pack(&self, receiver: Address, transmitter: Address) -> Option<Packed> {
        let mut header = Data::new(receiver, transmitter, ANY_STATION);
        let body = match self {
            Self::Datagram(bytes) => llc_snap(EXPERIMENTAL_ETHERTYPE, bytes),
            Self::Ethernet(frame) => {
                let (&destination, rest) = frame.split_first_chunk()?;
                let (&source, rest) = rest.split_first_chunk()?;
                let (&kind, rest) = rest.split_first_chunk()?;
                header.address_3 = Address(destination);
                header.direction = Direction::Bridged { source: Address(source) };
                match u16::from_be_bytes(kind) {
                    ethertype @ FIRST_ETHERTYPE.. => llc_snap(ethertype, rest),
                    len => rest.get(..len.into())?.to_vec(),
                }
            }
        };
        let fits = header.build(&[]).len() + body.len() <= Header::max_length(Rate::Mbps6);
        fits.then_some(Packed { header, body })
    }

    pub(super) fn unpack(mpdu: &Mpdu<'_>) -> Option<Self> {
        let has_data = matches!(mpdu.kind(), FrameKind::Data | FrameKind::QosData);
        let body = mpdu.body().filter(|_| has_data && !mpdu.protected())?;
        let (kind, rest) = match split_llc_snap(body) {
            Some((EXPERIMENTAL_ETHERTYPE, bytes)) if !mpdu.is_bridged() => {
                return Some(Self::Datagram(bytes.to_vec()));
            }
            Some((ethertype @ FIRST_ETHERTYPE.., rest)) => (ethertype, rest),
            _ => (u16::try_from(body.len()).ok().filter(|&len| len < FIRST_ETHERTYPE)?, body),
        };
        let (destination, source) = mpdu.destination_and_source()?;
        Some(Self::Ethernet([&destination.0[..], &source.0, &kind.to_be_bytes(), rest].concat()))
    }
}
