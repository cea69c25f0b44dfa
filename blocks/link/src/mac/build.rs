//! Builders of well-formed frames. Each returns a whole MPDU, FCS included.

use super::{Address, FrameKind, MAX_DURATION_US, Ssid, element, flag};
use crate::fcs;

/// IEEE 802's first EtherType for local experiments.
pub const EXPERIMENTAL_ETHERTYPE: u16 = 0x88B5;
const SNAP: [u8; 6] = [0xAA, 0xAA, 0x03, 0, 0, 0];

/// Where a data frame travels, which decides what its third address means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// From station to station. The third address is the BSSID.
    #[default]
    Direct,
    /// To an access point. The third address is the final destination.
    ToAccessPoint,
    /// From an access point. The third address is the original source.
    FromAccessPoint,
    /// Between two bridges. The third address is the final destination.
    Bridged {
        /// The original source, which is the fourth address.
        source: Address,
    },
}

/// The header of a data frame (IEEE 802.11-2020, 9.3.2.1).
///
/// ```
/// use airloom_link::mac::{Address, Data, llc_snap};
///
/// let station = Address([2, 0, 0, 0, 0, 1]);
/// let mut data = Data::new(Address::BROADCAST, station, station);
/// data.sequence = 7;
/// assert_eq!(data.build(&llc_snap(0x88B5, b"hello")).len(), 24 + 8 + 5 + 4);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Data {
    /// The first address.
    pub receiver: Address,
    /// The second address.
    pub transmitter: Address,
    /// The third address: the BSSID, unless [`direction`](Self::direction) says otherwise.
    pub address_3: Address,
    /// The To DS and From DS bits.
    pub direction: Direction,
    /// The sequence number, taken modulo 4096.
    pub sequence: u16,
    /// Marks a retransmission.
    pub retry: bool,
    /// How long the medium stays reserved afterwards, limited to 32,767.
    pub duration_us: u16,
    /// A traffic identifier, taken modulo 16, makes this QoS data, which an A-MPDU calls for.
    pub tid: Option<u8>,
}

impl Data {
    /// A plain data frame from station to station, with sequence number and duration 0.
    pub fn new(receiver: Address, transmitter: Address, bssid: Address) -> Self {
        Self {
            receiver,
            transmitter,
            address_3: bssid,
            direction: Direction::Direct,
            sequence: 0,
            retry: false,
            duration_us: 0,
            tid: None,
        }
    }

    /// The frame that carries `body`. Other stations expect it to start with [`llc_snap`].
    pub fn build(&self, body: &[u8]) -> Vec<u8> {
        let kind = if self.tid.is_some() { FrameKind::QosData } else { FrameKind::Data };
        let direction = match self.direction {
            Direction::Direct => 0,
            Direction::ToAccessPoint => flag::TO_DS,
            Direction::FromAccessPoint => flag::FROM_DS,
            Direction::Bridged { .. } => flag::TO_DS | flag::FROM_DS,
        };
        let flags = direction | if self.retry { flag::RETRY } else { 0 };
        let addresses = [self.receiver, self.transmitter, self.address_3];
        let mut frame = header(kind, flags, self.duration_us, &addresses);
        frame.extend(sequence_control(self.sequence));
        if let Direction::Bridged { source } = self.direction {
            frame.extend(source.0);
        }
        if let Some(tid) = self.tid {
            frame.extend([tid & 0xF, 0]);
        }
        frame.extend(body);
        with_fcs(frame)
    }
}

/// A data frame's body: the eight-byte LLC/SNAP header for `ethertype` (RFC 1042), then `payload`.
pub fn llc_snap(ethertype: u16, payload: &[u8]) -> Vec<u8> {
    [&SNAP[..], &ethertype.to_be_bytes(), payload].concat()
}

/// The EtherType and the payload of a body that [`llc_snap`] could have made.
pub fn split_llc_snap(body: &[u8]) -> Option<(u16, &[u8])> {
    let (ethertype, payload) = body.strip_prefix(&SNAP)?.split_first_chunk()?;
    Some((u16::from_be_bytes(*ethertype), payload))
}

/// A network name longer than [`Ssid::MAX_LEN`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the SSID has {0} bytes; shorten it to {max} or fewer", max = Ssid::MAX_LEN)]
pub struct SsidTooLong(usize);

/// The beacon of an open access point that offers the eight OFDM rates (9.3.3.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Beacon {
    /// The access point's address.
    pub bssid: Address,
    /// The access point's timer.
    pub timestamp_us: u64,
    /// The time between beacons, in units of 1024 microseconds.
    pub interval_tu: u16,
    /// The sequence number, taken modulo 4096.
    pub sequence: u16,
    ssid: Vec<u8>,
}

impl Beacon {
    /// A beacon with timestamp and sequence number 0 and an interval of 100 units.
    pub fn new(bssid: Address, ssid: impl AsRef<[u8]>) -> Result<Self, SsidTooLong> {
        let ssid = ssid.as_ref();
        let ssid = Ssid::new(ssid).ok_or(SsidTooLong(ssid.len()))?.as_bytes().to_vec();
        Ok(Self { bssid, timestamp_us: 0, interval_tu: 100, sequence: 0, ssid })
    }

    /// The frame.
    pub fn build(&self) -> Vec<u8> {
        const CAPABILITY_ESS: u16 = 1;
        const BASIC: u8 = 0x80;
        /// In units of 500 kb/s.
        const OFDM_RATES: [u8; 8] = [12 | BASIC, 18, 24 | BASIC, 36, 48 | BASIC, 72, 96, 108];
        /// Every beacon is a DTIM, and no traffic is buffered.
        const EMPTY_TIM: [u8; 4] = [0, 1, 0, 0];

        let addresses = [Address::BROADCAST, self.bssid, self.bssid];
        let mut frame = header(FrameKind::Beacon, 0, 0, &addresses);
        frame.extend(sequence_control(self.sequence));
        frame.extend(self.timestamp_us.to_le_bytes());
        frame.extend(self.interval_tu.to_le_bytes());
        frame.extend(CAPABILITY_ESS.to_le_bytes());
        for (id, value) in [
            (element::SSID, &self.ssid[..]),
            (element::SUPPORTED_RATES, &OFDM_RATES),
            (element::TIM, &EMPTY_TIM),
        ] {
            frame.extend([id, value.len() as u8]);
            frame.extend(value);
        }
        with_fcs(frame)
    }
}

/// An acknowledgement (9.3.1.4). The duration is limited to 32,767.
pub fn ack(receiver: Address, duration_us: u16) -> Vec<u8> {
    with_fcs(header(FrameKind::Ack, 0, duration_us, &[receiver]))
}

/// A clear-to-send frame (9.3.1.3). The duration is limited to 32,767.
pub fn cts(receiver: Address, duration_us: u16) -> Vec<u8> {
    with_fcs(header(FrameKind::Cts, 0, duration_us, &[receiver]))
}

/// A request-to-send frame (9.3.1.2). The duration is limited to 32,767.
pub fn rts(receiver: Address, transmitter: Address, duration_us: u16) -> Vec<u8> {
    with_fcs(header(FrameKind::Rts, 0, duration_us, &[receiver, transmitter]))
}

/// Sets the Retry bit of a whole frame, and mends its FCS.
pub(crate) fn mark_retry(frame: &mut Vec<u8>) {
    frame.truncate(frame.len() - fcs::LEN);
    frame[1] |= flag::RETRY;
    fcs::append(frame);
}

fn header(kind: FrameKind, flags: u8, duration_us: u16, addresses: &[Address]) -> Vec<u8> {
    let mut frame = vec![kind.first_byte(), flags];
    frame.extend(duration_us.min(MAX_DURATION_US).to_le_bytes());
    frame.extend(addresses.iter().flat_map(|address| address.0));
    frame
}

fn sequence_control(sequence: u16) -> [u8; 2] {
    (sequence << 4).to_le_bytes()
}

fn with_fcs(mut frame: Vec<u8>) -> Vec<u8> {
    fcs::append(&mut frame);
    frame
}
