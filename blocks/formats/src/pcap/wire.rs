//! Radiotap headers as bytes: little-endian fields, each aligned from the header's start.

use super::fields::{self, ampdu, channel, flags, mcs};
use super::radiotap::{AmpduStatus, Band, Channel, Flags, Mcs, Radiotap};

/// A version, a pad byte, the length and one presence word.
const MIN_LEN: usize = 8;
const PRESENCE_OFFSET: usize = 4;

/// Replaces `out` with the header for `radiotap`.
pub(super) fn encode(radiotap: &Radiotap, out: &mut Vec<u8>) {
    out.clear();
    out.resize(MIN_LEN, 0);
    let mut present = 0u32;
    let mut put = |field: usize, value: Option<&[u8]>| {
        if let Some(value) = value {
            let (alignment, _) = fields::LAYOUT[field];
            out.resize(out.len().next_multiple_of(alignment), 0);
            out.extend(value);
            present |= 1 << field;
        }
    };
    put(fields::TSFT, slice(&radiotap.tsft_us.map(u64::to_le_bytes)));
    put(fields::FLAGS, slice(&radiotap.flags.map(encode_flags)));
    put(fields::RATE, slice(&radiotap.rate_500kbps.map(u8::to_le_bytes)));
    put(fields::CHANNEL, slice(&radiotap.channel.map(encode_channel)));
    put(fields::SIGNAL_DB, slice(&radiotap.signal_db.map(u8::to_le_bytes)));
    put(fields::NOISE_DB, slice(&radiotap.noise_db.map(u8::to_le_bytes)));
    put(fields::MCS, slice(&radiotap.mcs.map(encode_mcs)));
    put(fields::AMPDU_STATUS, slice(&radiotap.ampdu.map(encode_ampdu)));
    let len = out.len() as u16;
    out[2..PRESENCE_OFFSET].copy_from_slice(&len.to_le_bytes());
    out[PRESENCE_OFFSET..MIN_LEN].copy_from_slice(&present.to_le_bytes());
}

fn slice<const N: usize>(value: &Option<[u8; N]>) -> Option<&[u8]> {
    value.as_ref().map(|bytes| &bytes[..])
}

fn bit<T: Default>(is_set: bool, mask: T) -> T {
    if is_set { mask } else { T::default() }
}

fn encode_flags(value: Flags) -> [u8; 1] {
    [bit(value.fcs_at_end, flags::FCS_AT_END)
        | bit(value.bad_fcs, flags::BAD_FCS)
        | bit(value.short_gi, flags::SHORT_GI)]
}

fn encode_channel(value: Channel) -> [u8; 4] {
    let bits = bit(value.ofdm, channel::OFDM)
        | bit(value.band == Some(Band::Ghz2), channel::BAND_2_GHZ)
        | bit(value.band == Some(Band::Ghz5), channel::BAND_5_GHZ)
        | bit(value.half_rate, channel::HALF_RATE)
        | bit(value.quarter_rate, channel::QUARTER_RATE);
    (u32::from(value.frequency_mhz.unwrap_or(0)) | (u32::from(bits) << 16)).to_le_bytes()
}

fn encode_mcs(value: Mcs) -> [u8; 3] {
    let bits = bit(value.width_40_mhz, mcs::WIDTH_40_MHZ)
        | bit(value.short_gi, mcs::SHORT_GI)
        | bit(value.greenfield, mcs::GREENFIELD)
        | bit(value.ldpc, mcs::LDPC)
        | (value.stbc_streams.min(3) << mcs::STBC_SHIFT);
    [mcs::KNOWN_ALL, bits, value.index]
}

fn encode_ampdu(value: AmpduStatus) -> [u8; 8] {
    let bits = value.is_last.map_or(0, |last| ampdu::LAST_KNOWN | bit(last, ampdu::IS_LAST));
    (u64::from(value.reference) | (u64::from(bits) << 32)).to_le_bytes()
}

/// A parsed header.
#[derive(Debug, Default)]
pub(super) struct Header {
    pub radiotap: Radiotap,
    pub len: usize,
    /// The driver padded the MAC header to a multiple of four bytes.
    pub data_pad: bool,
}

/// Parses the header at the start of a packet, or says what is wrong with it.
pub(super) fn decode(packet: &[u8]) -> Result<Header, String> {
    let Some(&[version, _, low, high, ..]) = packet.first_chunk::<MIN_LEN>() else {
        return Err(format!("{} bytes are too few for a radiotap header", packet.len()));
    };
    if version != 0 {
        return Err(format!("its radiotap version is {version}, not 0"));
    }
    let len = usize::from(u16::from_le_bytes([low, high]));
    if !(MIN_LEN..=packet.len()).contains(&len) {
        return Err(format!("its radiotap header claims {len} of its {} bytes", packet.len()));
    }
    let mut header = Header { len, ..Header::default() };
    // The length is sound, so the frame and the fields before an unknown one are still good.
    let _ = header.read_fields(&packet[..len]);
    Ok(header)
}

impl Header {
    /// Stops with `None` at a field of unknown size or one that overruns the header.
    fn read_fields(&mut self, bytes: &[u8]) -> Option<()> {
        let words = bytes[PRESENCE_OFFSET..].as_chunks().0.iter().map(|&w| u32::from_le_bytes(w));
        let word_count = 1 + words.clone().position(|word| word & fields::ANOTHER_WORD == 0)?;
        let mut position = PRESENCE_OFFSET + 4 * word_count;
        let mut take = |(alignment, size): (usize, usize)| {
            position = position.next_multiple_of(alignment) + size;
            bytes.get(position - size..position)
        };
        // The field number of the current word's bit 0, or `None` in a vendor's namespace.
        let mut first_field = Some(0);
        for word in words.take(word_count) {
            if let Some(first) = first_field {
                for bit in (0..fields::FIELD_BITS).filter(|bit| word & (1 << bit) != 0) {
                    self.store(first + bit, take(*fields::LAYOUT.get(first + bit)?)?);
                }
            }
            first_field = if word & fields::NEXT_IS_VENDOR != 0 {
                let vendor = take(fields::VENDOR_HEADER)?;
                take((1, u16::from_le_bytes([vendor[4], vendor[5]]).into()))?;
                None
            } else if word & fields::NEXT_IS_RADIOTAP != 0 {
                Some(0)
            } else {
                first_field.map(|first| first + 32)
            };
        }
        Some(())
    }

    /// Keeps the first of each field. Drivers repeat some for each antenna after the overall one.
    fn store(&mut self, field: usize, value: &[u8]) {
        fn keep<T>(slot: &mut Option<T>, value: T) {
            slot.get_or_insert(value);
        }
        let word = |at: usize| u16::from_le_bytes([value[at], value[at + 1]]);
        let number = value.iter().take(8).rfold(0, |sum, &byte| (sum << 8) | u64::from(byte));
        let radiotap = &mut self.radiotap;
        match field {
            fields::TSFT => keep(&mut radiotap.tsft_us, number),
            fields::FLAGS if radiotap.flags.is_none() => {
                radiotap.flags = Some(decode_flags(value[0]));
                self.data_pad = value[0] & flags::DATA_PAD != 0;
            }
            fields::RATE if value[0] != 0 => keep(&mut radiotap.rate_500kbps, value[0]),
            fields::CHANNEL => keep(&mut radiotap.channel, decode_channel(word(0), word(2))),
            fields::EXTENDED_CHANNEL => {
                keep(&mut radiotap.channel, decode_channel(word(4), word(0)));
            }
            fields::SIGNAL_DBM => keep(&mut radiotap.signal_dbm, value[0] as i8),
            fields::NOISE_DBM => keep(&mut radiotap.noise_dbm, value[0] as i8),
            fields::SIGNAL_DB => keep(&mut radiotap.signal_db, value[0]),
            fields::NOISE_DB => keep(&mut radiotap.noise_db, value[0]),
            fields::MCS if value[0] & mcs::KNOWN_INDEX != 0 => {
                keep(&mut radiotap.mcs, decode_mcs(value[0], value[1], value[2]));
            }
            fields::AMPDU_STATUS => keep(&mut radiotap.ampdu, decode_ampdu(number as u32, word(4))),
            _ => {}
        }
    }
}

fn decode_flags(bits: u8) -> Flags {
    Flags {
        fcs_at_end: bits & flags::FCS_AT_END != 0,
        bad_fcs: bits & flags::BAD_FCS != 0,
        short_gi: bits & flags::SHORT_GI != 0,
    }
}

fn decode_channel(frequency_mhz: u16, bits: u16) -> Channel {
    let has = |mask| bits & mask != 0;
    let band_2_ghz = has(channel::BAND_2_GHZ).then_some(Band::Ghz2);
    Channel {
        frequency_mhz: (frequency_mhz != 0).then_some(frequency_mhz),
        band: band_2_ghz.or(has(channel::BAND_5_GHZ).then_some(Band::Ghz5)),
        ofdm: has(channel::OFDM),
        half_rate: has(channel::HALF_RATE),
        quarter_rate: has(channel::QUARTER_RATE),
    }
}

fn decode_mcs(known: u8, bits: u8, index: u8) -> Mcs {
    Mcs {
        index,
        short_gi: known & bits & mcs::SHORT_GI != 0,
        width_40_mhz: known & mcs::KNOWN_WIDTH != 0 && bits & mcs::WIDTH == mcs::WIDTH_40_MHZ,
        greenfield: known & bits & mcs::GREENFIELD != 0,
        ldpc: known & bits & mcs::LDPC != 0,
        stbc_streams: bit(known & mcs::KNOWN_STBC != 0, (bits >> mcs::STBC_SHIFT) & 3),
    }
}

fn decode_ampdu(reference: u32, bits: u16) -> AmpduStatus {
    let is_last = (bits & ampdu::LAST_KNOWN != 0).then_some(bits & ampdu::IS_LAST != 0);
    AmpduStatus { reference, is_last }
}
