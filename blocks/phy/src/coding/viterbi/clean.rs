//! The short way through a block that has no errors.
//!
//! If the signs of the soft bits are a codeword, no other codeword is as likely, so there is
//! nothing to search for. Either coded bit of a step then gives away its input. The code is linear,
//! so the state's and the signs' shares in the outcome of a group can be looked up apart.

use std::sync::OnceLock;

use super::trellis::{STATES, STEPS, inputs_of};
use crate::Llr;
use crate::coding::convolutional::outputs;

/// The state after a group, and above its low byte the coded bits that contradict the path there.
type Outcome = u16;

/// The outcomes for one pattern of erased bits.
struct Outcomes {
    of_state: [Outcome; STATES],
    of_signs: [Outcome; 256],
}

/// The soft bits of a byte of data.
type Steps = [[Llr; 2]; 2 * STEPS];

/// Fills in `bytes`, unless it meets an error or a step with both its bits erased.
pub(super) fn decode(pairs: &[[Llr; 2]], bytes: &mut [u8]) -> Option<()> {
    let (mut state, (whole, rest)) = (0, pairs.as_chunks());
    for (byte, steps) in bytes.iter_mut().zip(whole) {
        *byte = next_byte(&mut state, steps)?;
    }
    // An encoder that has reached the zero state would go on sending zeros.
    let mut padded: Steps = [[Llr::ZERO_BIT; 2]; _];
    padded[..rest.len()].copy_from_slice(rest);
    let last = next_byte(&mut state, &padded).filter(|_| state == 0)?;
    bytes[whole.len()..].fill(last);
    Some(())
}

#[inline(always)]
fn next_byte(state: &mut usize, steps: &Steps) -> Option<u8> {
    let soft_bits: [i8; 16] = bytemuck::cast(steps.map(|pair| pair.map(Llr::steps)));
    let signs = top_bits(soft_bits).to_le_bytes();
    let known = top_bits(soft_bits.map(|bit| -i8::from(bit != 0))).to_le_bytes();
    let halfway = advance(*state, signs[0], known[0])?;
    *state = advance(halfway, signs[1], known[1])?;
    Some(inputs_of(halfway) | inputs_of(*state) << STEPS)
}

#[inline(always)]
fn advance(state: usize, signs: u8, known: u8) -> Option<usize> {
    static BY_PATTERN: [OnceLock<Option<Box<Outcomes>>>; 256] = [const { OnceLock::new() }; 256];
    let outcomes = BY_PATTERN[usize::from(known)].get_or_init(|| tabulate(known)).as_ref()?;
    let outcome = usize::from(outcomes.of_state[state] ^ outcomes.of_signs[usize::from(signs)]);
    (outcome < STATES).then_some(outcome)
}

/// The top bit of each byte.
#[inline(always)]
fn top_bits(bytes: [i8; 16]) -> u16 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every such CPU has SSE2.
    return unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(bytes)) } as u16;
    #[cfg(not(target_arch = "x86_64"))]
    u16::from_le_bytes(bytemuck::cast::<_, [[u8; 8]; 2]>(bytes).map(|half| {
        let tops = u64::from_le_bytes(half) & 0x8080_8080_8080_8080;
        (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8
    }))
}

/// `known` has a bit for each soft bit of a group that is not erased. Each step needs one.
fn tabulate(known: u8) -> Option<Box<Outcomes>> {
    (0..STEPS).all(|step| known >> (2 * step) & 0b11 != 0).then(|| {
        Box::new(Outcomes {
            of_state: std::array::from_fn(|state| follow(state as u8, 0, known)),
            of_signs: std::array::from_fn(|signs| follow(0, signs as u8, known)),
        })
    })
}

fn follow(mut state: u8, signs: u8, known: u8) -> Outcome {
    let mut contradictions = 0;
    for step in 0..STEPS {
        let mask = known & 0b11 << (2 * step);
        let [a, b] = outputs(state << 1);
        // An input of 1 would flip both coded bits. The first that is known decides.
        let unlike_zero = ((a | b << 1) << (2 * step) ^ signs) & mask;
        let input = unlike_zero >> mask.trailing_zeros() & 1;
        contradictions |= unlike_zero ^ (mask * input);
        state = (state << 1 | input) % STATES as u8;
    }
    Outcome::from_le_bytes([state, contradictions])
}
