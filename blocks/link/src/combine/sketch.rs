//! Tells from soft bits alone whether two frames have the same content, and how their scrambler
//! seeds differ.
//!
//! Multiply the signs of two copies, and the content cancels. What is left is the encoded sequence
//! of the XOR of their seeds: one of 128 patterns, which all repeat every [`PERIOD`] positions. So
//! the products are folded onto one period, and one transform correlates them with every pattern.
//! The products of unrelated frames are noise.

use airloom_phy::Llr;

use super::code::{PERIOD, SEED_BITS, SEED_MASKS};
use super::{ends, hadamard};

/// The periods that a sketch takes from a long frame, evenly spread. They are enough for copies
/// so weak that sixteen are needed, and they make a comparison cost the same at any length.
const MAX_ROWS: usize = 16;

/// The value of a certain bit. [`MAX_ROWS`] products of two still add up within 16 bits.
const CERTAIN: f32 = 45.0;

/// The standard deviations by which the best pattern must stand out of the noise. Two unrelated frames
/// get there about once in 25,000 pairs.
const MIN_SIGNIFICANCE: f32 = 5.0;

/// The least [`Likeness::agreement`]. Frames of one sender agree a little, since they have the
/// same addresses.
const MIN_AGREEMENT: f32 = 0.4;

/// One period of expected signs, padded with zeros to whole vectors.
type Row = [i16; PERIOD.next_power_of_two()];

/// The expected signs of some of the coded bits that a retry leaves alone.
#[derive(Debug, Clone)]
pub(super) struct Sketch(Vec<Row>);

/// How two frames with the same content are related.
#[derive(Debug, Clone, Copy)]
pub(super) struct Likeness {
    /// The XOR of their scrambler seeds.
    pub seeds: u8,
    /// Their correlation over what their soft bits promise: 1 for copies and 0 for unrelated frames.
    pub agreement: f32,
}

impl Sketch {
    /// Sketches of frames of one `length` take the same positions.
    pub fn new(soft_bits: &[Llr], length: usize) -> Self {
        let middle = ends::middle(length);
        let periods = middle.end.div_ceil(PERIOD);
        let rows = periods.min(MAX_ROWS);
        let row = |index: usize| {
            let origin = index * periods / rows * PERIOD;
            let positions = middle.start.max(origin)..middle.end.min(origin + PERIOD);
            let mut row: Row = [0; _];
            for (sign, &soft_bit) in
                row[positions.start - origin..].iter_mut().zip(&soft_bits[positions])
            {
                *sign = (CERTAIN * expected_sign(soft_bit)) as i16;
            }
            row
        };
        Self((0..rows).map(row).collect())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// `None` if the two frames are unrelated, or too weak to tell.
    pub fn compare(&self, other: &Self) -> Option<Likeness> {
        let mut folded: Row = [0; _];
        let mut energy = 0.0;
        for (row, other_row) in self.0.iter().zip(&other.0) {
            let mut row_energy = 0_i32;
            for ((folded, a), b) in folded.iter_mut().zip(row).zip(other_row) {
                let product = a * b;
                *folded += product;
                row_energy += i32::from(product) * i32::from(product);
            }
            energy += row_energy as f32;
        }

        let mut by_mask = [0.0; 1 << SEED_BITS];
        for (&mask, sum) in SEED_MASKS.iter().zip(folded) {
            by_mask[usize::from(mask)] += f32::from(sum);
        }
        let (seeds, peak) = hadamard::peak(&hadamard::transform(by_mask));
        // The energy is both the variance of an unrelated frame's correlation and the mean of a copy's.
        let agreement = peak * CERTAIN * CERTAIN / energy;
        (peak > MIN_SIGNIFICANCE * energy.sqrt() && agreement > MIN_AGREEMENT)
            .then_some(Likeness { seeds: seeds as u8, agreement })
    }
}

/// The mean of a bit that counts 1 for a 0 and -1 for a 1, which is tanh(L / 2), to within 0.03.
pub(super) fn expected_sign(soft_bit: Llr) -> f32 {
    let x = (soft_bit.nats() / 2.0).clamp(-3.0, 3.0);
    x * (27.0 + x * x) / (27.0 + 9.0 * x * x)
}
