//! Which coded bit lies on which subcarrier.

use airloom_phy::Error;
use airloom_phy::coding::Interleaver;

use crate::rate_search::Mode;

/// The interleaver's columns (IEEE 802.11-2020, 17.3.5.7).
const COLUMNS: usize = 16;
/// The subcarriers by which each stream is turned against the first (19.3.11.8.3).
const ROTATIONS: [usize; Mode::MAX_STREAMS] = [0, 22, 11];

/// The places of a frame's bits in the rate-1/2 mother code, by symbol and subcarrier.
///
/// With several streams, the subcarriers of the second are counted after those of the first.
#[derive(Debug, Clone)]
pub struct Layout {
    /// For each bit of a symbol as it is mapped, its place in that symbol's mother code.
    places: Vec<usize>,
    bits_per_point: usize,
    mother_per_symbol: usize,
    symbols: usize,
}

impl Layout {
    /// For `data_bits`, SERVICE and tail included, on `subcarriers` in each stream.
    ///
    /// # Errors
    /// Unless `subcarriers` is a multiple of 16.
    pub fn new(mode: Mode, subcarriers: usize, data_bits: usize) -> Result<Self, Error> {
        let (bits_per_point, streams) = (mode.rate().modulation().bits_per_point(), mode.streams());
        let interleaver = Interleaver::new(subcarriers, bits_per_point, COLUMNS)?;
        let (per_stream, group) = (subcarriers * bits_per_point, bits_per_point.div_ceil(2));
        let mut places = vec![0; per_stream * streams];
        // The streams take the bits of one axis in turn (19.3.11.8.2).
        for (coded, mother) in (0..places.len()).zip(mode.rate().code_rate().sent_positions()) {
            let (stream, within) =
                (coded / group % streams, coded / (group * streams) * group + coded % group);
            let turned = interleaver.positions()[within] + ROTATIONS[stream] * bits_per_point;
            places[stream * per_stream + turned % per_stream] = mother;
        }
        let data_per_symbol = mode.rate().code_rate().data_bits(places.len());
        let symbols = data_bits.div_ceil(data_per_symbol);
        Ok(Self { places, bits_per_point, mother_per_symbol: 2 * data_per_symbol, symbols })
    }

    /// The length of the mother code, padding included.
    pub fn mother_len(&self) -> usize {
        self.symbols * self.mother_per_symbol
    }

    /// The places of the bits on the subcarriers that are `chosen`: symbol by symbol, and from the
    /// lowest subcarrier up.
    pub fn places(&self, chosen: &[bool]) -> Vec<usize> {
        let points = self.places.chunks(self.bits_per_point).zip(chosen);
        let first: Vec<usize> =
            points.filter(|(_, chosen)| **chosen).flat_map(|(point, _)| point).copied().collect();
        let mut places = Vec::with_capacity(self.symbols * first.len());
        for start in (0..self.mother_len()).step_by(self.mother_per_symbol) {
            places.extend(first.iter().map(|place| start + place));
        }
        places
    }
}

/// `items` in the order in which a retransmission maps them, repeated to fill its last symbol.
///
/// Most neighbours go to distant subcarriers, so that one fade seldom takes the bits of one error
/// event. Each symbol is also turned by another amount, so that the bits of a faded subcarrier do
/// not land on one subcarrier again in every symbol and every round.
pub fn spread<T: Copy>(items: &[T], bits_per_symbol: usize, round: usize) -> Vec<T> {
    /// Of 7, 11, 17, 23 and a random order, this leaves the fewest bits of an event in one fade.
    const STRIDE: usize = 7;
    /// Primes, so that the turns visit every place of any symbol.
    const TURNS: (usize, usize) = (37, 59);

    let width = bits_per_symbol.max(1);
    let len = items.len().next_multiple_of(width);
    let filled: Vec<T> = items.iter().copied().cycle().take(len).collect();
    let mut spread = Vec::with_capacity(len);
    for (index, symbol) in filled.chunks(width).enumerate() {
        for first in 0..STRIDE {
            spread.extend(symbol.iter().skip(first).step_by(STRIDE));
        }
        spread[index * width..].rotate_left((TURNS.0 * index + TURNS.1 * round) % width);
    }
    spread
}
