//! MAC frames (IEEE 802.11-2020, 9.2 and 9.3).
//!
//! [`Mpdu`] reads the fields of received bytes without copying them. [`Data`], [`Beacon`],
//! [`ack`], [`cts`] and [`rts`] build frames that end in their FCS.

mod address;
mod build;
mod kind;
mod mpdu;
mod ssid;

pub use address::{Address, ParseAddressError};
pub(crate) use build::mark_retry;
pub use build::{
    Beacon, Data, Direction, EXPERIMENTAL_ETHERTYPE, SsidTooLong, ack, cts, llc_snap, rts,
    split_llc_snap,
};
pub use kind::FrameKind;
pub use mpdu::Mpdu;
pub(crate) use mpdu::{ADDRESS_1, SEQUENCE_CONTROL};
pub use ssid::Ssid;

/// The standard's ACK, with its FCS.
pub(crate) const ACK_BYTES: usize = 14;

/// Bits in the second byte of the Frame Control field (9.2.4.1.1).
mod flag {
    pub const TO_DS: u8 = 0x01;
    pub const FROM_DS: u8 = 0x02;
    pub const RETRY: u8 = 0x08;
    pub const PROTECTED: u8 = 0x40;
    pub const HT_CONTROL: u8 = 0x80;
}

/// Element IDs (9.4.2.1).
mod element {
    pub const SSID: u8 = 0;
    pub const SUPPORTED_RATES: u8 = 1;
    pub const TIM: u8 = 5;
}

/// The largest duration; with the top bit set, the field means something else (9.2.4.2).
const MAX_DURATION_US: u16 = 0x7FFF;
