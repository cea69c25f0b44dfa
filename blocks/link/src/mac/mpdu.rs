//! A view of a received frame.

use super::{Address, FrameKind, MAX_DURATION_US, Ssid, element, flag};

/// Offsets of the header's fields (IEEE 802.11-2020, 9.2.3).
const DURATION: usize = 2;
pub(crate) const ADDRESS_1: usize = 4;
const ADDRESS_2: usize = 10;
const ADDRESS_3: usize = 16;
pub(crate) const SEQUENCE_CONTROL: usize = 22;
const THREE_ADDRESS_HEADER_LEN: usize = 24;

/// A Control Wrapper holds the carried frame's Frame Control, then HT Control, then its fields.
const CARRIED_FRAME_CONTROL: usize = 10;
const CARRIED_ADDRESS_2: usize = 16;

/// A length-checked view of an MPDU without its FCS.
///
/// A field is `None` when this kind of frame lacks it or the bytes end before it does. A frame of
/// [unknown](FrameKind::Unknown) kind has no known layout, and so no fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mpdu<'a> {
    bytes: &'a [u8],
    kind: FrameKind,
    flags: u8,
}

impl<'a> Mpdu<'a> {
    /// Views a frame. `None` if it is shorter than the two bytes of Frame Control.
    pub fn new(bytes_without_fcs: &'a [u8]) -> Option<Self> {
        let &[first, flags] = bytes_without_fcs.first_chunk()?;
        let kind = FrameKind::from_first_byte(first);
        let has_flags = kind.is_management() || kind.is_data() || kind.is_control();
        let flags = if has_flags && kind != FrameKind::ControlExtension { flags } else { 0 };
        Some(Self { bytes: bytes_without_fcs, kind, flags })
    }

    /// The frame's type and subtype.
    pub fn kind(&self) -> FrameKind {
        self.kind
    }

    /// Whether the frame is marked as a retransmission.
    pub fn retry(&self) -> bool {
        self.has(flag::RETRY)
    }

    /// Whether the body is encrypted.
    pub fn protected(&self) -> bool {
        self.has(flag::PROTECTED)
    }

    /// How long the medium stays reserved after this frame. `None` where the field holds
    /// something else, such as the association ID of a PS-Poll.
    pub fn duration_us(&self) -> Option<u16> {
        if matches!(self.kind, FrameKind::Unknown | FrameKind::PsPoll) {
            return None;
        }
        self.field(DURATION).map(u16::from_le_bytes).filter(|&us| us <= MAX_DURATION_US)
    }

    /// The station that the frame is sent to over the air (RA).
    pub fn receiver(&self) -> Option<Address> {
        self.header_len().and_then(|_| self.address(ADDRESS_1))
    }

    /// The station that sent the frame over the air (TA). ACK and CTS name none.
    ///
    /// A VHT station sets the group bit of a control frame's TA to signal its bandwidth. That bit
    /// is cleared here, so that a station has one address.
    pub fn transmitter(&self) -> Option<Address> {
        if self.has_three_addresses() {
            return self.address(ADDRESS_2);
        }
        let (kind, offset) = match self.kind {
            FrameKind::ControlWrapper => {
                let carried = *self.bytes.get(CARRIED_FRAME_CONTROL)?;
                (FrameKind::from_first_byte(carried), CARRIED_ADDRESS_2)
            }
            kind => (kind, ADDRESS_2),
        };
        if !kind.is_control() || matches!(kind, FrameKind::Ack | FrameKind::Cts) {
            return None;
        }
        let mut address = self.address(offset)?;
        address.0[0] &= !1;
        Some(address)
    }

    /// The network's identifier. Four-address data frames and most control frames have none.
    pub fn bssid(&self) -> Option<Address> {
        match self.kind {
            FrameKind::PsPoll => self.receiver(),
            FrameKind::CfEnd | FrameKind::CfEndCfAck => self.transmitter(),
            kind if kind.is_management() => self.address(ADDRESS_3),
            kind if kind.is_data() => match (self.has(flag::TO_DS), self.has(flag::FROM_DS)) {
                (false, false) => self.address(ADDRESS_3),
                (true, false) => self.address(ADDRESS_1),
                (false, true) => self.address(ADDRESS_2),
                (true, true) => None,
            },
            _ => None,
        }
    }

    /// The final destination (DA) and the original source (SA) of a data frame.
    pub fn destination_and_source(&self) -> Option<(Address, Address)> {
        let (destination, source) = match (self.has(flag::TO_DS), self.has(flag::FROM_DS)) {
            _ if !self.kind.is_data() => return None,
            (false, false) => (ADDRESS_1, ADDRESS_2),
            (true, false) => (ADDRESS_3, ADDRESS_2),
            (false, true) => (ADDRESS_1, ADDRESS_3),
            (true, true) => (ADDRESS_3, THREE_ADDRESS_HEADER_LEN),
        };
        self.address(destination).zip(self.address(source))
    }

    /// Whether this is a data frame with four addresses, as bridges exchange.
    pub fn is_bridged(&self) -> bool {
        self.kind.is_data() && self.has(flag::TO_DS | flag::FROM_DS)
    }

    /// The sequence number of a management or data frame, 0 to 4095.
    pub fn sequence(&self) -> Option<u16> {
        self.sequence_control().map(|field| field >> 4)
    }

    /// The fragment number of a management or data frame, 0 to 15.
    pub fn fragment(&self) -> Option<u8> {
        self.sequence_control().map(|field| (field & 0xF) as u8)
    }

    /// The length of the MAC header that Frame Control announces, which a cut frame may not
    /// reach. `None` for unknown and extension frames.
    pub fn header_len(&self) -> Option<usize> {
        let optional = |present: bool, len: usize| if present { len } else { 0 };
        let ht_control = optional(self.has(flag::HT_CONTROL), 4);
        match self.kind {
            FrameKind::Ack | FrameKind::Cts => Some(ADDRESS_2),
            kind if kind.is_control() => Some(ADDRESS_3),
            kind if kind.is_management() => Some(THREE_ADDRESS_HEADER_LEN + ht_control),
            kind if kind.is_data() => {
                let address_4 = optional(self.has(flag::TO_DS | flag::FROM_DS), 6);
                let qos_and_ht_control = optional(kind.is_qos(), 2 + ht_control);
                Some(THREE_ADDRESS_HEADER_LEN + address_4 + qos_and_ht_control)
            }
            _ => None,
        }
    }

    /// Everything after the header, still encrypted if the frame is [protected](Self::protected).
    pub fn body(&self) -> Option<&'a [u8]> {
        self.bytes.get(self.header_len()?..)
    }

    /// The network name in a beacon, a probe or a (re)association request.
    pub fn ssid(&self) -> Option<Ssid<'a>> {
        let fixed_fields_len = match self.kind {
            FrameKind::ProbeRequest => 0,
            FrameKind::AssociationRequest => 4,
            FrameKind::ReassociationRequest => 10,
            FrameKind::Beacon | FrameKind::ProbeResponse => 12,
            _ => return None,
        };
        if self.protected() || self.fragment() != Some(0) {
            return None;
        }
        let mut elements = self.body()?.get(fixed_fields_len..)?;
        loop {
            let (&[id, len], rest) = elements.split_first_chunk()?;
            let (value, rest) = rest.split_at_checked(len.into())?;
            if id == element::SSID {
                return Ssid::new(value);
            }
            elements = rest;
        }
    }

    fn has(&self, flags: u8) -> bool {
        self.flags & flags == flags
    }

    fn has_three_addresses(&self) -> bool {
        self.kind.is_management() || self.kind.is_data()
    }

    fn sequence_control(&self) -> Option<u16> {
        self.field(SEQUENCE_CONTROL).map(u16::from_le_bytes).filter(|_| self.has_three_addresses())
    }

    fn address(&self, offset: usize) -> Option<Address> {
        self.field(offset).map(Address)
    }

    fn field<const N: usize>(&self, offset: usize) -> Option<[u8; N]> {
        self.bytes.get(offset..)?.first_chunk().copied()
    }
}
