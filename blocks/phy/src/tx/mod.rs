//! The transmitter: the steps of 17.3.2.2, each a [`Stage`], and [`Transmitter`], which runs them.
//!
//! ```text
//! PSDU > Scramble > Encode > Interleave > Map > InsertPilots > Ifft > AddPrefix > AddPreamble
//! ```

mod data;
pub(crate) mod preamble;

use num_complex::Complex32;

pub use data::{AddPrefix, Encode, Ifft, InsertPilots, Interleave, Map, Scramble};
pub use preamble::AddPreamble;

use crate::coding::{ScramblerSeed, TAIL_BITS};
use crate::gratis::{BitMapper, GroupRate, Layer};
use crate::ppdu::{Header, Rate, SERVICE_BITS};
use crate::{Error, Stage};

/// The RMS amplitude of a frame, -14 dBFS. It leaves seven standard deviations for OFDM's peaks.
pub const DEFAULT_RMS: f32 = 0.2;

/// How one frame is to be sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TxVector {
    /// Its rate and length.
    pub header: Header,
    /// The scrambler's first state. A station uses another for each frame.
    pub scrambler_seed: ScramblerSeed,
    /// Whether the data is no PSDU but the very bits to be mapped, a byte for each.
    pub is_precoded: bool,
    /// SERVICE before scrambling, with the first bit lowest. An ordinary frame has zeros.
    pub service: u16,
    /// Its part in a layered frame, as [`Mode::vectors`](crate::gratis::Mode::vectors) sets it.
    pub layer: Option<(GroupRate, Layer)>,
}

impl TxVector {
    /// For a PSDU of `length` bytes, with the default scrambler seed.
    ///
    /// # Errors
    /// If no frame at `rate` has that length.
    pub fn new(rate: Rate, length: usize) -> Result<Self, Error> {
        Header::new(rate, length).map(Self::from)
    }

    /// For `symbols` of bits that are neither scrambled, encoded nor interleaved. The header gives
    /// the longest PSDU that lasts as long.
    ///
    /// # Errors
    /// If no frame at `rate` has that many symbols.
    pub fn precoded(rate: Rate, symbols: usize) -> Result<Self, Error> {
        let bits = symbols.saturating_mul(rate.data_bits_per_symbol());
        let vector = Self::new(rate, bits.saturating_sub(SERVICE_BITS + TAIL_BITS) / 8)?;
        Ok(Self { is_precoded: true, ..vector })
    }

    /// The same with another scrambler seed.
    #[must_use]
    pub fn with_seed(self, scrambler_seed: ScramblerSeed) -> Self {
        Self { scrambler_seed, ..self }
    }
}

impl From<Header> for TxVector {
    fn from(header: Header) -> Self {
        let scrambler_seed = ScramblerSeed::default();
        Self { header, scrambler_seed, is_precoded: false, service: 0, layer: None }
    }
}

/// Every transmit stage in a row, for use without a flowgraph.
#[derive(Default)]
pub struct Transmitter {
    scramble: Scramble,
    encode: Encode,
    ifft: Ifft,
    add_preamble: AddPreamble,
    bits: [Vec<u8>; 2],
    samples: [Vec<Complex32>; 2],
}

impl Transmitter {
    /// Appends the samples of one frame, at [`DEFAULT_RMS`].
    ///
    /// # Errors
    /// Unless `psdu` has the length that `vector` gives.
    pub fn transmit(
        &mut self,
        vector: &TxVector,
        psdu: &[u8],
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        self.transmit_parts([(*vector, psdu)], frame)
    }

    /// The same for a frame with a base and an upper layer.
    ///
    /// # Errors
    /// Unless `vectors` are those that [`Mode::vectors`](crate::gratis::Mode::vectors) gives for
    /// the lengths of `psdus`.
    pub fn transmit_layers(
        &mut self,
        vectors: &[TxVector; 2],
        psdus: [&[u8]; 2],
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        self.transmit_parts([(vectors[0], psdus[0]), (vectors[1], psdus[1])], frame)
    }

    fn transmit_parts<const LAYERS: usize>(
        &mut self,
        parts: [(TxVector, &[u8]); LAYERS],
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let ([bits, other_bits], [points, samples]) = (&mut self.bits, &mut self.samples);
        let (mut mapper, mut whole) = (BitMapper::default(), None);
        for (mut vector, psdu) in parts {
            let scrambled = self.scramble.run(&mut vector, psdu, bits)?;
            let coded = self.encode.run(&mut vector, scrambled, other_bits)?;
            let interleaved = Interleave.run(&mut vector, coded, bits)?;
            points.clear();
            whole = mapper.push(vector, interleaved, points)?;
        }
        let is_whole = |vector: &TxVector| vector.layer.is_some() == (LAYERS == 2);
        let vector =
            &mut whole.filter(is_whole).ok_or(Error::Conflict("a layered frame has two layers"))?;
        let tones = InsertPilots.run(vector, points, samples)?;
        let symbols = self.ifft.run(vector, tones, points)?;
        let data = AddPrefix.run(vector, symbols, samples)?;
        self.add_preamble.process(vector, data, frame)
    }
}
