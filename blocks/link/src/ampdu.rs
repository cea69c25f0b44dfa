//! HT aggregates: several MPDUs in one PSDU (IEEE 802.11-2020, 9.7).
//!
//! Each MPDU follows a four-byte delimiter that holds its length, a CRC-8 and a signature.
//! Delimiters start on multiples of four bytes, so a receiver can find the next one after damage.
//!
//! ```
//! use airloom_link::{ampdu, mac};
//!
//! let frame = mac::ack(mac::Address::BROADCAST, 0);
//! let mut psdu = ampdu::aggregate([&frame, &frame])?;
//! psdu[1] ^= 0x40; // The first delimiter is lost, the second frame is not.
//! assert_eq!(ampdu::subframes(&psdu).filter(|subframe| subframe.fcs_ok).count(), 1);
//! # Ok::<(), ampdu::Error>(())
//! ```

use crate::fcs;

/// The longest MPDU that a delimiter's 12-bit length field can announce.
pub const MAX_MPDU_LEN: usize = 4095;

/// The longest HT aggregate, in bytes.
pub const MAX_LEN: usize = 65_535;

pub(crate) const DELIMITER_LEN: usize = 4;
const SIGNATURE: u8 = 0x4E;

/// Why MPDUs cannot be aggregated.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No MPDU was given.
    #[error("an A-MPDU needs at least one MPDU")]
    Empty,
    /// An MPDU is empty or longer than [`MAX_MPDU_LEN`].
    #[error("MPDU {index} has {len} bytes, but an A-MPDU carries MPDUs of 1 to {MAX_MPDU_LEN}")]
    MpduLength {
        /// Its position, from 0.
        index: usize,
        /// Its length in bytes.
        len: usize,
    },
    /// The aggregate would be longer than [`MAX_LEN`].
    #[error("only the first {fitting} MPDUs fit in an A-MPDU of {MAX_LEN} bytes; aggregate fewer")]
    TooLong {
        /// How many MPDUs fit.
        fitting: usize,
    },
}

/// One MPDU found in an aggregate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subframe<'a> {
    /// Where the MPDU starts in the PSDU, in bytes.
    pub offset: usize,
    /// The MPDU with its FCS, or as much of it as there is.
    pub mpdu: &'a [u8],
    /// Whether the MPDU is whole and its FCS is right.
    pub fcs_ok: bool,
    /// Whether the PSDU ended before the length that the delimiter announced.
    pub cut: bool,
}

/// Packs MPDUs, each with its FCS, into one PSDU. The last one is not padded.
pub fn aggregate(mpdus: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Vec<u8>, Error> {
    let mut psdu = Vec::new();
    for (index, mpdu) in mpdus.into_iter().enumerate() {
        let mpdu = mpdu.as_ref();
        if !(1..=MAX_MPDU_LEN).contains(&mpdu.len()) {
            return Err(Error::MpduLength { index, len: mpdu.len() });
        }
        let start = psdu.len().next_multiple_of(DELIMITER_LEN);
        if start + DELIMITER_LEN + mpdu.len() > MAX_LEN {
            return Err(Error::TooLong { fitting: index });
        }
        let length_field = ((mpdu.len() as u16) << 4).to_le_bytes();
        psdu.resize(start, 0);
        psdu.extend(length_field);
        psdu.extend([crc8(length_field), SIGNATURE]);
        psdu.extend(mpdu);
    }
    if psdu.is_empty() { Err(Error::Empty) } else { Ok(psdu) }
}

/// The MPDUs of an aggregate in order, damaged ones included.
///
/// Zero-length delimiters are skipped, and so is an MPDU whose delimiter is damaged. One in 65,536
/// random words looks like a delimiter, so a delimiter is believed only if its MPDU has a good FCS
/// or no MPDU with a good FCS starts inside it.
pub fn subframes(psdu: &[u8]) -> impl Iterator<Item = Subframe<'_>> {
    let mut position = 0;
    std::iter::from_fn(move || {
        let first = candidates(psdu, position, psdu.len()).next()?;
        let found = if first.fcs_ok {
            first
        } else {
            candidates(psdu, first.offset, first.offset + first.mpdu.len())
                .find(|inner| inner.fcs_ok)
                .unwrap_or(first)
        };
        position = (found.offset + found.mpdu.len()).next_multiple_of(DELIMITER_LEN);
        Some(found)
    })
}

/// Whether `bytes`, which start where a delimiter may, are only delimiters of no MPDU.
pub(crate) fn is_padding(bytes: &[u8]) -> bool {
    let is_empty = |&[low, high, _, signature]: &[u8; DELIMITER_LEN]| {
        signature == SIGNATURE && u16::from_le_bytes([low, high]) >> 4 == 0
    };
    bytes.as_chunks().0.iter().all(is_empty)
}

/// The subframes announced by every valid delimiter that starts in `from..to`.
fn candidates(psdu: &[u8], from: usize, to: usize) -> impl Iterator<Item = Subframe<'_>> {
    (from..to).step_by(DELIMITER_LEN).filter_map(move |position| {
        let (&delimiter, rest) = psdu[position..].split_first_chunk()?;
        let len = announced_len(delimiter).filter(|&len| len > 0)?;
        let cut = len > rest.len();
        let mpdu = &rest[..len.min(rest.len())];
        let fcs_ok = !cut && fcs::is_valid(mpdu);
        Some(Subframe { offset: position + DELIMITER_LEN, mpdu, fcs_ok, cut })
    })
}

/// The length in a delimiter, if its CRC and its signature are right.
pub(crate) fn announced_len([low, high, crc, signature]: [u8; DELIMITER_LEN]) -> Option<usize> {
    (signature == SIGNATURE && crc == crc8([low, high]))
        .then(|| usize::from(u16::from_le_bytes([low, high]) >> 4))
}

/// The delimiter's CRC (9.7.2).
fn crc8(length_field: [u8; 2]) -> u8 {
    airloom_phy::coding::crc8(u16::from_le_bytes(length_field).into(), 16)
}
