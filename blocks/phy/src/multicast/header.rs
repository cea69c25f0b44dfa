use super::{Format, SAMPLE_RATE_HZ, Scheme};
use crate::Error;
use crate::coding::TAIL_BITS;
use crate::error::check_range;
use crate::ppdu::{LEGACY_PREAMBLE_LEN, MAX_FRAME_LEN, SYMBOL_LEN, signal};

/// The samples before the training: the legacy preamble, and two signal fields of two symbols.
pub(super) const PREAMBLE_LEN: usize = LEGACY_PREAMBLE_LEN + 4 * SYMBOL_LEN;
/// The bits of a signal field before its CRC, as in HT-SIG.
const FIELD_BITS: usize = 34;
/// The bits of the scheme, antennas, streams, blocks, modulation and length in the first field.
const WIDTHS: [usize; 6] = [3, 3, 3, 3, 2, 20];

/// What a frame's signal fields say: how it is sent, and which bytes of the stream it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    format: Format,
    length: usize,
    offset: u64,
}

impl Header {
    /// The last byte of a stream at which a frame can start.
    pub const MAX_OFFSET: u64 = (1 << FIELD_BITS) - 1;

    /// The header of `length` bytes that start at byte `offset` of the stream.
    ///
    /// # Errors
    /// If there are none, they take longer than a legacy SIGNAL can announce, or the offset is
    /// above [`MAX_OFFSET`](Self::MAX_OFFSET).
    pub fn new(format: Format, length: usize, offset: u64) -> Result<Self, Error> {
        let max = Self::capacity(format, MAX_FRAME_LEN);
        if !(1..=max).contains(&length) {
            return Err(Error::PsduLength { length, max });
        }
        check_range("the offset in bytes", offset as f64, 0.0, Self::MAX_OFFSET as f64)?;
        Ok(Self { format, length, offset })
    }

    /// The most bytes that a frame of `frame_len` samples holds.
    pub fn capacity(format: Format, frame_len: usize) -> usize {
        let symbols = frame_len.min(MAX_FRAME_LEN).saturating_sub(PREAMBLE_LEN) / SYMBOL_LEN;
        let per_block = symbols.saturating_sub(format.training_symbols()) / format.blocks();
        let bits = per_block * format.coded_bits_per_symbol();
        (if format.scheme().is_coded() { (bits / 2).saturating_sub(TAIL_BITS) } else { bits }) / 8
    }

    /// How the frame is sent.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The bytes of the payload.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Where the payload starts in the stream.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The symbols of each block, N_sym.
    pub fn symbols(&self) -> usize {
        self.coded_bits().div_ceil(self.format.coded_bits_per_symbol())
    }

    /// The samples of the whole frame, on each antenna.
    pub fn frame_len(&self) -> usize {
        PREAMBLE_LEN + self.all_symbols() * SYMBOL_LEN
    }

    /// The seconds from the start of the frame to the end of its first `blocks`.
    pub fn duration_s(&self, blocks: usize) -> f64 {
        let unheard = self.format.blocks().saturating_sub(blocks) * self.symbols();
        (self.frame_len() - unheard * SYMBOL_LEN) as f64 / SAMPLE_RATE_HZ
    }

    /// The bits on the air, without the padding.
    pub(super) fn coded_bits(&self) -> usize {
        let bits = 8 * self.length;
        if self.format.scheme().is_coded() { 2 * (bits + TAIL_BITS) } else { bits }
    }

    pub(super) fn block_symbols(&self) -> usize {
        self.format.blocks() * self.symbols()
    }

    /// The symbols of the training and of all blocks.
    pub(super) fn all_symbols(&self) -> usize {
        self.format.training_symbols() + self.block_symbols()
    }

    /// The two signal fields, each with its CRC.
    pub(super) fn to_fields(self) -> [u64; 2] {
        let format = self.format;
        let values = [
            format.scheme() as usize,
            format.antennas() - 1,
            format.streams() - 1,
            format.blocks() - 1,
            format.modulation().bits_per_axis() - 1,
            self.length,
        ];
        let pack = |field: u64, (value, width): (usize, usize)| field << width | value as u64;
        [values.into_iter().zip(WIDTHS).rev().fold(0, pack), self.offset].map(signal::with_crc)
    }

    pub(super) fn from_fields(fields: [u64; 2]) -> Option<Self> {
        if !fields.into_iter().all(signal::has_good_crc) {
            return None;
        }
        let mut rest = fields[0];
        let [scheme, antennas, streams, blocks, modulation, length] = WIDTHS.map(|width| {
            let value = rest & ((1 << width) - 1);
            rest >>= width;
            value as usize
        });
        let (&scheme, &modulation) =
            Scheme::ALL.get(scheme).zip(Format::MODULATIONS.get(modulation))?;
        let format = Format::new(scheme, antennas + 1, streams + 1, blocks + 1, modulation).ok()?;
        Self::new(format, length, fields[1] & Self::MAX_OFFSET).ok()
    }
}
