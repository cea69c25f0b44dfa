//! The SIGNAL (17.3.4) and HT-SIG (19.3.9.4.3) fields, as numbers whose lowest bit is sent first.

use super::{GuardInterval, Header, LEGACY_PREAMBLE_LEN, Mcs, Rate, SYMBOL_LEN};
use crate::coding::crc8;

/// The bits that one signal symbol carries.
pub(crate) const BITS_PER_SYMBOL: usize = 24;

/// R1 to R4 of each of [`Rate::LEGACY`], R1 lowest (Table 17-6).
const RATE_CODES: [u64; 8] = [0b1011, 0b1111, 0b1010, 0b1110, 0b1001, 0b1101, 0b1000, 0b1100];

/// Where a value lies in a signal field.
#[derive(Clone, Copy)]
struct Subfield {
    first: usize,
    width: usize,
}

impl Subfield {
    const fn at(first: usize, width: usize) -> Self {
        Self { first, width }
    }

    fn get(self, bits: u64) -> u64 {
        bits >> self.first & ((1 << self.width) - 1)
    }

    fn put(self, value: impl Into<u64>) -> u64 {
        value.into() << self.first
    }
}

const RATE: Subfield = Subfield::at(0, 4);
const LENGTH: Subfield = Subfield::at(5, 12);
const PARITY: Subfield = Subfield::at(17, 1);

const HT_MCS: Subfield = Subfield::at(0, 7);
const HT_40_MHZ: Subfield = Subfield::at(7, 1);
const HT_LENGTH: Subfield = Subfield::at(8, 16);
const HT_SMOOTHING: Subfield = Subfield::at(24, 1);
const HT_NOT_SOUNDING: Subfield = Subfield::at(25, 1);
const HT_RESERVED: Subfield = Subfield::at(26, 1);
const HT_AGGREGATION: Subfield = Subfield::at(27, 1);
const HT_STBC: Subfield = Subfield::at(28, 2);
const HT_LDPC: Subfield = Subfield::at(30, 1);
const HT_SHORT_GI: Subfield = Subfield::at(31, 1);
const HT_EXTENSION_STREAMS: Subfield = Subfield::at(32, 2);
const HT_CRC: Subfield = Subfield::at(34, 8);

/// The SIGNAL field of a frame. In an HT frame it claims 6 Mb/s and as many bytes as keep legacy
/// stations quiet until the end (19.3.9.3.5).
pub(crate) fn encode_legacy(header: &Header) -> u64 {
    let (index, length) = match header.rate().legacy_index() {
        Some(index) => (index, header.length()),
        None => (0, (header.frame_len() - LEGACY_PREAMBLE_LEN).div_ceil(SYMBOL_LEN) * 3 - 3),
    };
    let bits = RATE.put(RATE_CODES[index]) | LENGTH.put(length as u64);
    bits | PARITY.put(bits.count_ones() % 2)
}

/// The reserved bit is ignored, as the standard asks.
pub(crate) fn decode_legacy(bits: u64) -> Option<Header> {
    let rate = Rate::LEGACY[RATE_CODES.iter().position(|&code| code == RATE.get(bits))?];
    Header::new(rate, LENGTH.get(bits) as usize)
        .ok()
        .filter(|_| bits.count_ones().is_multiple_of(2))
}

/// The HT-SIG field, or `None` for a legacy frame.
pub(crate) fn encode_ht(header: &Header) -> Option<u64> {
    let Rate::Ht(mcs, guard) = header.rate() else { return None };
    let bits = HT_MCS.put(mcs.index())
        | HT_LENGTH.put(header.length() as u64)
        | HT_SMOOTHING.put(true)
        | HT_NOT_SOUNDING.put(true)
        | HT_RESERVED.put(true)
        | HT_AGGREGATION.put(header.is_aggregated())
        | HT_SHORT_GI.put(guard == GuardInterval::Short);
    Some(with_crc(bits))
}

/// The other HT-SIG fields that differ from `bits` only in the smoothing and sounding hints.
pub(crate) fn with_other_hints(bits: u64) -> [u64; 3] {
    let [smoothing, sounding] = [HT_SMOOTHING, HT_NOT_SOUNDING].map(|hint| hint.put(true));
    [smoothing, sounding, smoothing | sounding].map(|change| with_crc(bits ^ change))
}

/// An HT-SIG field that has passed its CRC (Table 19-11).
#[derive(Debug, Clone, Copy)]
pub(crate) struct HtSig(u64);

impl HtSig {
    pub fn new(bits: u64) -> Option<Self> {
        has_good_crc(bits).then_some(Self(bits))
    }

    pub fn is_40_mhz(self) -> bool {
        self.is_set(HT_40_MHZ)
    }

    /// Whether it announces more HT-LTFs than that of one stream, STBC apart.
    pub fn has_more_streams(self) -> bool {
        self.mcs().is_none() || self.is_set(HT_EXTENSION_STREAMS)
    }

    pub fn has_stbc(self) -> bool {
        self.is_set(HT_STBC)
    }

    pub fn has_ldpc(self) -> bool {
        self.is_set(HT_LDPC)
    }

    /// Whether it announces a null data packet, which only sounds the channel.
    pub fn is_ndp(self) -> bool {
        !self.is_set(HT_LENGTH)
    }

    /// The header of the 20 MHz frame with one stream and the convolutional code that has this MCS,
    /// guard interval and length, if there is one.
    pub fn header(self) -> Option<Header> {
        let guard =
            if self.is_set(HT_SHORT_GI) { GuardInterval::Short } else { GuardInterval::Long };
        let header = if self.is_set(HT_AGGREGATION) { Header::aggregate } else { Header::new };
        header(Rate::Ht(self.mcs()?, guard), HT_LENGTH.get(self.0) as usize).ok()
    }

    fn mcs(self) -> Option<Mcs> {
        Mcs::ALL.iter().copied().find(|mcs| u64::from(mcs.index()) == HT_MCS.get(self.0))
    }

    fn is_set(self, subfield: Subfield) -> bool {
        subfield.get(self.0) != 0
    }
}

/// Whether this is a VHT-SIG-A field (21.3.8.3.3), which has the CRC of HT-SIG in the same place.
pub(crate) fn is_vht(bits: u64) -> bool {
    const RESERVED_ONES: u64 = 1 << 2 | 1 << 23 | 1 << 33;
    has_good_crc(bits) && bits & RESERVED_ONES == RESERVED_ONES
}

/// Checks an HT-SIG field.
pub(crate) fn has_good_crc(bits: u64) -> bool {
    HT_CRC.get(bits) == HT_CRC.get(with_crc(bits))
}

/// The bits before the CRC, followed by their CRC.
pub(crate) fn with_crc(bits: u64) -> u64 {
    Subfield::at(0, HT_CRC.first).get(bits) | HT_CRC.put(crc8(bits, HT_CRC.first))
}
