//! The table of radiotap fields and their bits, as defined at radiotap.org.

pub const TSFT: usize = 0;
pub const FLAGS: usize = 1;
pub const RATE: usize = 2;
pub const CHANNEL: usize = 3;
pub const SIGNAL_DBM: usize = 5;
pub const NOISE_DBM: usize = 6;
pub const SIGNAL_DB: usize = 12;
pub const NOISE_DB: usize = 13;
pub const EXTENDED_CHANNEL: usize = 18;
pub const MCS: usize = 19;
pub const AMPDU_STATUS: usize = 20;

/// The top three bits of each presence word say what the next word is, and announce no field.
pub const FIELD_BITS: usize = 29;
pub const NEXT_IS_RADIOTAP: u32 = 1 << 29;
pub const NEXT_IS_VENDOR: u32 = 1 << 30;
pub const ANOTHER_WORD: u32 = 1 << 31;

/// The alignment and size of a vendor's OUI, sub-namespace and data length.
pub const VENDOR_HEADER: (usize, usize) = (2, 6);

/// The alignment and size of each field, by its presence bit.
pub const LAYOUT: [(usize, usize); 28] = [
    (8, 8),  // TSFT
    (1, 1),  // flags
    (1, 1),  // rate
    (2, 4),  // channel
    (2, 2),  // frequency hopping
    (1, 1),  // antenna signal, dBm
    (1, 1),  // antenna noise, dBm
    (2, 2),  // lock quality
    (2, 2),  // transmit attenuation
    (2, 2),  // transmit attenuation, dB
    (1, 1),  // transmit power
    (1, 1),  // antenna
    (1, 1),  // antenna signal, dB
    (1, 1),  // antenna noise, dB
    (2, 2),  // receive flags
    (2, 2),  // transmit flags
    (1, 1),  // RTS retries
    (1, 1),  // data retries
    (4, 8),  // extended channel
    (1, 3),  // MCS
    (4, 8),  // A-MPDU status
    (2, 12), // VHT
    (8, 12), // timestamp
    (2, 12), // HE
    (2, 12), // HE-MU
    (2, 6),  // HE-MU, other user
    (1, 1),  // zero-length PSDU
    (2, 4),  // L-SIG
];

pub mod flags {
    pub const FCS_AT_END: u8 = 0x10;
    pub const DATA_PAD: u8 = 0x20;
    pub const BAD_FCS: u8 = 0x40;
    pub const SHORT_GI: u8 = 0x80;
}

pub mod channel {
    pub const OFDM: u16 = 0x0040;
    pub const BAND_2_GHZ: u16 = 0x0080;
    pub const BAND_5_GHZ: u16 = 0x0100;
    pub const HALF_RATE: u16 = 0x4000;
    pub const QUARTER_RATE: u16 = 0x8000;
}

pub mod mcs {
    pub const KNOWN_WIDTH: u8 = 0x01;
    pub const KNOWN_INDEX: u8 = 0x02;
    pub const KNOWN_STBC: u8 = 0x20;
    /// The width, index, guard interval, format, code, STBC and extension streams.
    pub const KNOWN_ALL: u8 = 0x7F;

    pub const WIDTH: u8 = 0x03;
    pub const WIDTH_40_MHZ: u8 = 0x01;
    /// These three have the same bit in the `known` byte and in the flags.
    pub const SHORT_GI: u8 = 0x04;
    pub const GREENFIELD: u8 = 0x08;
    pub const LDPC: u8 = 0x10;
    pub const STBC_SHIFT: u8 = 5;
}

pub mod ampdu {
    pub const LAST_KNOWN: u16 = 0x0004;
    pub const IS_LAST: u16 = 0x0008;
}
