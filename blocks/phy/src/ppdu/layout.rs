use std::ops::Range;

use super::format::Format;
use super::{Field, Header};
use crate::coding::CodeRate;
use crate::modulation::Modulation;
use crate::ofdm::Numerology;

/// The format of one frame: its preamble, subcarriers, pilots, code and symbols.
///
/// The stages of the transmitter and the receiver ask it where everything lies, so one stage serves
/// every format. Positions count samples from the start of the preamble.
///
/// ```
/// use airloom_phy::ppdu::{Field, Header, Rate};
///
/// let layout = Header::new(Rate::Mbps36, 100)?.layout();
/// assert_eq!(layout.preamble(), [Field::LStf, Field::LLtf, Field::LSig]);
/// assert_eq!((layout.symbols(), layout.frame_len()), (6, 880));
/// assert_eq!(layout.pilots(0).last(), Some((21, -1.0)));
/// # Ok::<(), airloom_phy::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub(crate) format: &'static Format,
    numerology: &'static Numerology,
    modulation: Modulation,
    code_rate: CodeRate,
    preamble_len: usize,
    symbols: usize,
}

impl From<&Header> for Layout {
    fn from(header: &Header) -> Self {
        let rate = header.rate();
        Self {
            format: rate.format(),
            numerology: rate.numerology(),
            modulation: rate.modulation(),
            code_rate: rate.code_rate(),
            preamble_len: rate.format().preamble_len(),
            symbols: header.symbols(),
        }
    }
}

impl Layout {
    /// The fields before the data, in order.
    pub fn preamble(&self) -> &[Field] {
        self.format.preamble
    }

    /// The FFT size, guard interval and subcarriers of the data symbols.
    pub fn numerology(&self) -> &'static Numerology {
        self.numerology
    }

    /// The constellation on each data subcarrier.
    pub fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// The rate of the code.
    pub fn code_rate(&self) -> CodeRate {
        self.code_rate
    }

    /// The spatial streams, N_SS.
    pub fn streams(&self) -> usize {
        1
    }

    /// The data symbols, N_SYM.
    pub fn symbols(&self) -> usize {
        self.symbols
    }

    /// The long training symbols, which [`Fft`](crate::rx::Fft) puts out before the data.
    pub fn training_symbols(&self) -> usize {
        self.format.training.len()
    }

    /// The long training symbols that pass through the same channel as the data: both of the L-LTF
    /// in a legacy frame, and the HT-LTF in an HT frame.
    pub fn data_training(&self) -> Range<usize> {
        self.format.data_training.clone()
    }

    /// The tones that a long training symbol carries, from the lowest subcarrier up: ±1 on the used
    /// ones, and 0 on the others.
    ///
    /// # Panics
    /// Unless `symbol` is below [`training_symbols`](Self::training_symbols).
    pub fn training_tones(&self, symbol: usize) -> &'static [f32] {
        self.format.training[symbol].1.long_training()
    }

    /// The subcarrier and the value of each pilot in a data symbol, counted from 0.
    pub fn pilots(&self, symbol: usize) -> impl Iterator<Item = (i32, f32)> + use<> {
        self.numerology.pilot_subcarriers().iter().copied().zip(self.format.pilots(symbol))
    }

    /// The samples before the first data symbol.
    pub fn preamble_len(&self) -> usize {
        self.preamble_len
    }

    /// The samples of the whole frame.
    pub fn frame_len(&self) -> usize {
        self.len_with(self.symbols)
    }

    /// The samples of the preamble and so many data symbols.
    #[inline]
    pub(crate) fn len_with(&self, symbols: usize) -> usize {
        self.preamble_len + symbols * self.numerology.symbol_len()
    }

    /// Where a data symbol starts, after its guard interval.
    #[inline]
    pub(crate) fn data_start(&self, symbol: usize) -> usize {
        self.len_with(symbol) + self.numerology.prefix_len()
    }
}
