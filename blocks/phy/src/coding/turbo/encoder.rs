use super::BlockSize;
use super::trellis::{TAIL_STEPS, branch, tail_input};
use crate::Error;

/// Appends the codeword of `block` (5.1.3.2).
///
/// # Errors
/// Unless the length of `block` is a [`BlockSize`].
pub fn encode(block: &[u8], codeword: &mut Vec<u8>) -> Result<(), Error> {
    let size = BlockSize::new(block.len())?;
    let [mut first, mut second] = [0; 2];
    codeword.reserve(size.codeword_len());
    for (&bit, place) in block.iter().zip(size.interleaver()) {
        codeword.extend([bit & 1, step(&mut first, bit), step(&mut second, block[place])]);
    }
    for mut state in [first, second] {
        for _ in 0..TAIL_STEPS {
            let bit = tail_input(state) as u8;
            codeword.extend([bit, step(&mut state, bit)]);
        }
    }
    Ok(())
}

/// Feeds `bit` to one encoder, and gives its parity bit.
fn step(state: &mut usize, bit: u8) -> u8 {
    let parity;
    (*state, parity) = branch(*state, usize::from(bit & 1));
    parity as u8
}
