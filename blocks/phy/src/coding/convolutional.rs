//! The rate-1/2 mother code with generators 133 and 171 (17.3.5.6).

use crate::Isa;
use crate::simd::vectorised;
use crate::stage::grow;

/// The zeros that return the encoder to its first state.
pub const TAIL_BITS: usize = 6;

/// The generators of outputs A and B. Bit n taps the input of n steps ago.
const GENERATORS: [u8; 2] = [0o133_u8.reverse_bits() >> 1, 0o171_u8.reverse_bits() >> 1];

/// Outputs A and B when the last seven inputs are `register`, the newest in the lowest bit.
pub(super) const fn outputs(register: u8) -> [u8; 2] {
    [
        (register & GENERATORS[0]).count_ones() as u8 & 1,
        (register & GENERATORS[1]).count_ones() as u8 & 1,
    ]
}

/// Appends two coded bits for each of `bits`, starting from the zero state.
pub fn encode(bits: &[u8], coded: &mut Vec<u8>) {
    let (head, rest) =
        grow(coded, 2 * bits.len()).as_chunks_mut().0.split_at_mut(bits.len().min(TAIL_BITS));
    let mut register = 0;
    for (pair, bit) in head.iter_mut().zip(bits) {
        register = register << 1 | bit & 1;
        *pair = outputs(register);
    }
    // From here on the register is a window of the input, so no step waits for the one before.
    vectorised!(Isa::default(), {
        for (pair, window) in rest.iter_mut().zip(bits.windows(TAIL_BITS + 1)) {
            let tapped = |generator: u8| {
                (0..=TAIL_BITS)
                    .fold(0, |sum, age| sum ^ window[TAIL_BITS - age] & generator >> age & 1)
            };
            *pair = [tapped(GENERATORS[0]), tapped(GENERATORS[1])];
        }
    });
}
