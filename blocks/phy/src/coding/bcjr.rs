//! The maximum a posteriori decoder of Bahl, Cocke, Jelinek and Raviv, for the K = 7 code.

use super::convolutional::outputs;
use crate::Llr;

const STATES: usize = 64;

/// Appends ln(P(0) / P(1)) for each data bit, the tail included, within ±80.
///
/// `soft_bits` are as for [`Viterbi`](super::Viterbi): A and B for each data bit of a block that
/// starts and ends in the zero state. It takes 256 bytes of memory for each data bit.
pub fn bcjr(soft_bits: &[Llr], nats: &mut Vec<f32>) {
    /// Keeps every state possible, so that no ratio is 0 / 0.
    const FLOOR: f32 = 1e-18;

    // A register is a state followed by the next input, and its low six bits are the next state.
    let labels: [usize; 2 * STATES] = std::array::from_fn(|register| {
        let [a, b] = outputs(register as u8);
        usize::from(2 * a + b)
    });
    let branches = |pair: &[Llr; 2]| {
        let [a, b] =
            pair.map(|bit| [-bit.nats(), bit.nats()].map(|against| 1.0 / (1.0 + against.exp())));
        let by_label = [a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]].map(|p| p.max(FLOOR));
        labels.map(|label| by_label[label])
    };
    let normalise = |states: [f32; STATES]| {
        let scale = states.iter().sum::<f32>().max(f32::MIN_POSITIVE).recip();
        states.map(|probability| (probability * scale).max(FLOOR))
    };
    let mut zero = [0.0; STATES];
    zero[0] = 1.0;

    let (pairs, _) = soft_bits.as_chunks();
    let mut forward = zero;
    let step = |pair: &[Llr; 2]| {
        let branches = branches(pair);
        let via = |register: usize| forward[register / 2] * branches[register];
        forward = normalise(std::array::from_fn(|state| via(state) + via(state + STATES)));
        forward
    };
    let forwards: Vec<_> = pairs.iter().map(step).collect();

    let (start, mut backward) = (nats.len(), zero);
    for (pair, forward) in pairs.iter().zip(&forwards).rev() {
        let given = |bit: usize| {
            (bit..STATES).step_by(2).map(|state| forward[state] * backward[state]).sum::<f32>()
        };
        nats.push((given(0) / given(1)).ln().clamp(-80.0, 80.0));
        let branches = branches(pair);
        let via = |register: usize| branches[register] * backward[register % STATES];
        backward = normalise(std::array::from_fn(|state| via(2 * state) + via(2 * state + 1)));
    }
    nats[start..].reverse();
}
