//! The rate-1/2 mother code with generators 133 and 171 (17.3.5.6).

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
    const OUTPUTS: [[u8; 2]; 128] = {
        let mut table = [[0; 2]; 128];
        let mut register = 0;
        while register < table.len() {
            table[register] = outputs(register as u8);
            register += 1;
        }
        table
    };
    let mut register = 0_usize;
    for (pair, &bit) in grow(coded, 2 * bits.len()).as_chunks_mut().0.iter_mut().zip(bits) {
        register = register << 1 | usize::from(bit & 1);
        *pair = OUTPUTS[register % OUTPUTS.len()];
    }
}
