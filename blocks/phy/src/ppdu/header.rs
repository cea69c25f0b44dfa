use super::{Layout, MAX_FRAME_LEN, Rate, SERVICE_BITS};
use crate::Error;
use crate::coding::TAIL_BITS;

/// What the signal fields say of a frame, and the sizes that follow from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    rate: Rate,
    length: usize,
    aggregated: bool,
}

impl Header {
    /// The header of a PSDU of `length` bytes that is one MPDU.
    ///
    /// # Errors
    /// Unless `length` is from 1 to [`max_length`](Self::max_length).
    pub fn new(rate: Rate, length: usize) -> Result<Self, Error> {
        let max = Self::max_length(rate);
        if !(1..=max).contains(&length) {
            return Err(Error::PsduLength { length, max });
        }
        Ok(Self { rate, length, aggregated: false })
    }

    /// The header of a PSDU of `length` bytes that is an A-MPDU.
    ///
    /// # Errors
    /// As [`new`](Self::new), and at a legacy rate.
    pub fn aggregate(rate: Rate, length: usize) -> Result<Self, Error> {
        if !rate.format().can_aggregate {
            return Err(Error::Conflict("an A-MPDU needs an 802.11n rate, mcs0 to mcs7"));
        }
        Ok(Self { aggregated: true, ..Self::new(rate, length)? })
    }

    /// The longest PSDU in bytes: 4095 at a legacy rate, and at an HT rate as many as fit in the
    /// longest time that the legacy SIGNAL can announce.
    pub fn max_length(rate: Rate) -> usize {
        let format = rate.format();
        let symbols = (MAX_FRAME_LEN - format.preamble_len()) / rate.numerology().symbol_len();
        let fitting = (symbols * rate.data_bits_per_symbol() - SERVICE_BITS - TAIL_BITS) / 8;
        fitting.min(format.max_length)
    }

    /// Where everything lies in the frame.
    pub fn layout(&self) -> Layout {
        self.into()
    }

    /// The rate of the data.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The bytes of the PSDU.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Whether the PSDU is an A-MPDU.
    pub fn is_aggregated(&self) -> bool {
        self.aggregated
    }

    /// The bits of SERVICE, the PSDU and the tail, without the padding.
    pub fn data_bits(&self) -> usize {
        SERVICE_BITS + 8 * self.length + TAIL_BITS
    }

    /// The data symbols, N_SYM.
    pub fn symbols(&self) -> usize {
        self.data_bits().div_ceil(self.rate.data_bits_per_symbol())
    }

    /// The samples before the first data symbol.
    pub fn preamble_len(&self) -> usize {
        self.rate.format().preamble_len()
    }

    /// The samples of the whole frame.
    pub fn frame_len(&self) -> usize {
        self.layout().frame_len()
    }
}
