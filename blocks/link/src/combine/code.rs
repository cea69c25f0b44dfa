//! A frame in the mother code: where its fields lie, and what the scrambler does to it.
//!
//! A position counts soft bits, of which there are two for each bit of SERVICE, PSDU and tail.

use std::ops::Range;
use std::sync::LazyLock;

use airloom_phy::Llr;
use airloom_phy::coding::{ScramblerSeed, TAIL_BITS, encode};
use airloom_phy::ppdu::SERVICE_BITS;

pub(super) const SERVICE_LEN: usize = SERVICE_BITS / 8;

/// The positions after a data bit's own two that still depend on it.
pub(super) const MEMORY: usize = 2 * TAIL_BITS;

pub(super) const SEED_BITS: usize = 7;

/// The encoded scrambling sequence repeats after this many positions.
pub(super) const PERIOD: usize = 2 * ((1 << SEED_BITS) - 1);

/// The first position of a byte of the PSDU.
pub(super) const fn position(byte: usize) -> usize {
    16 * (SERVICE_LEN + byte)
}

/// Exactly `len` soft bits: those that a frame which ended early lacks are erased.
pub(super) fn padded(soft_bits: &[Llr], len: usize) -> Vec<Llr> {
    let mut padded = Vec::with_capacity(len);
    padded.extend(soft_bits.iter().take(len));
    padded.resize(len, Llr::ERASED);
    padded
}

/// The seeds that have one bit set, the lowest first.
pub(super) fn unit_seeds() -> impl Iterator<Item = ScramblerSeed> {
    (0..SEED_BITS).filter_map(|bit| ScramblerSeed::new(1 << bit).ok())
}

/// For each position of a period, the bits of the seed whose parity the scrambler adds to the
/// coded bit there. It holds from the first byte of the PSDU to the last.
pub(super) static SEED_MASKS: LazyLock<[u8; PERIOD]> = LazyLock::new(|| {
    let mut masks = [0; PERIOD];
    for seed in unit_seeds() {
        let mut sequence = [0; PERIOD.div_ceil(8)];
        seed.apply(&mut sequence);
        for (mask, bit) in masks.iter_mut().zip(coded_bits(&sequence, PERIOD..2 * PERIOD)) {
            *mask |= bit * seed.get();
        }
    }
    masks
});

/// The coded bits at `positions`, an even range, of a frame whose data bits are packed in `bytes`.
pub(super) fn coded_bits(bytes: &[u8], positions: Range<usize>) -> Vec<u8> {
    let first = positions.start.saturating_sub(MEMORY);
    let bits: Vec<u8> =
        (first / 2..positions.end / 2).map(|n| bytes[n / 8] >> (n % 8) & 1).collect();
    let mut coded = Vec::new();
    encode(&bits, &mut coded);
    coded.drain(..positions.start - first);
    coded
}

/// Whether an odd number of `bits` are set.
pub(super) fn is_odd(bits: u16) -> bool {
    bits.count_ones() % 2 == 1
}

/// Adds the soft bits at `positions` of a `copy` whose scrambler seed differs from that of `sum`
/// by the XOR `seeds`. This is the paper's equation 11.
pub(super) fn add(sum: &mut [Llr], copy: &[Llr], positions: Range<usize>, seeds: u8) {
    let mut flips = [false; PERIOD];
    for (flip, mask) in flips.iter_mut().zip(&*SEED_MASKS) {
        *flip = is_odd((mask & seeds).into());
    }
    flips.rotate_left(positions.start % PERIOD);
    let periods = sum[positions.clone()].chunks_mut(PERIOD).zip(copy[positions].chunks(PERIOD));
    for (sum, copy) in periods {
        for ((sum, &soft_bit), &flip) in sum.iter_mut().zip(copy).zip(&flips) {
            *sum += if flip { -soft_bit } else { soft_bit };
        }
    }
}
