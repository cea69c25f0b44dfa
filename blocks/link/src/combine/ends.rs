//! The two ends of a frame, where a retry differs by more than its scrambler seed.
//!
//! The head reaches to the end of Duration, and the foot is the FCS and the tail. A *change* is the
//! XOR of two copies' Retry bits and Durations. It flips coded bits in the head, and through the CRC
//! about half of those in the foot, so even weak copies show which change lies between them.
//! Two frames that differ anywhere else have feet that no change explains.

use std::ops::Range;

use airloom_phy::Llr;

use super::code::{self, MEMORY, SEED_BITS, SERVICE_LEN, coded_bits, is_odd, position};
use super::hadamard;
use super::sketch::expected_sign;
use crate::fcs;

/// Offsets in the MAC header (IEEE 802.11-2020, 9.2.3).
const FLAGS: usize = 1;
const DURATION: usize = 2;
const ADDRESS_1: usize = 4;
const SEQUENCE_CONTROL: usize = 22;

/// The Retry bit among the flags.
const RETRY_BIT: usize = 3;

/// A change has the Retry bit lowest, and then this many bits of Duration. They cover the time of
/// an ACK at any rate, which is what Duration holds unless more frames are to follow.
const DURATION_BITS: usize = 9;
const CHANGES: usize = 2 << DURATION_BITS;

/// The log-probability of any one other Duration, against that of the same.
const OTHER_DURATION_NATS: f32 = -7.0;

/// No two bits are trusted to agree more than this, since interference makes soft bits lie.
const MAX_TRUST: f32 = 0.98;

/// The low byte of the sequence number, by which a sender's successive frames differ.
const SEQUENCE: Range<usize> = position(SEQUENCE_CONTROL) + 8..position(SEQUENCE_CONTROL + 1) + 8;

/// The positions between the ends of a frame of `length` bytes.
pub(super) fn middle(length: usize) -> Range<usize> {
    position(ADDRESS_1) + MEMORY..position(length - fcs::LEN)
}

/// The ends of the frames of one length.
pub(super) struct Ends {
    middle: Range<usize>,
    head: Vec<Place>,
    foot: Vec<Place>,
    /// Empty in a frame too short to have a sequence number.
    sequence: Vec<Place>,
}

/// A position, with the bits of a [`Difference`] whose parity flips the coded bit there.
#[derive(Clone, Copy)]
struct Place {
    position: usize,
    mask: u32,
}

/// The XOR of two copies' scrambler seeds, and above that their change.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Difference(u32);

/// The likeliest difference between two frames. Evidence is a log-likelihood ratio of "they are
/// copies with this difference" against "these bits are unrelated".
#[derive(Debug, Clone, Copy)]
pub(super) struct Fit {
    pub difference: Difference,
    /// How much likelier it is than the next best.
    pub lead_nats: f32,
    /// The evidence of the foot, less what it costs to assume another Duration.
    pub foot_nats: f32,
    /// The evidence of the sequence number.
    pub sequence_nats: f32,
}

impl Difference {
    fn new(seeds: u8, change: usize) -> Self {
        Self(u32::from(seeds) | (change as u32) << SEED_BITS)
    }

    fn flips(self, place: Place) -> bool {
        is_odd(self.0 & place.mask)
    }

    fn seeds(self) -> u8 {
        (self.0 % (1 << SEED_BITS)) as u8
    }
}

impl Ends {
    pub fn new(length: usize) -> Self {
        let units = unit_differences(length);
        let places = |positions: Range<usize>| {
            let mut places: Vec<_> =
                positions.clone().map(|position| Place { position, mask: 0 }).collect();
            for (bit, unit) in units.iter().enumerate() {
                for (place, flip) in places.iter_mut().zip(coded_bits(unit, positions.clone())) {
                    place.mask |= u32::from(flip) << bit;
                }
            }
            places
        };
        let middle = middle(length);
        Self {
            head: places(0..middle.start),
            foot: places(middle.end..position(length) + MEMORY),
            sequence: if SEQUENCE.end <= middle.end { places(SEQUENCE) } else { Vec::new() },
            middle,
        }
    }

    /// Tries every change between two frames whose scrambler seeds have the XOR `seeds`.
    pub fn fit(&self, frame: &[Llr], other: &[Llr], seeds: u8) -> Fit {
        // The expected product of the two signs at a place, if `difference` is undone.
        let agreement = |place: Place, difference: Difference| {
            let product =
                expected_sign(frame[place.position]) * expected_sign(other[place.position]);
            MAX_TRUST * if difference.flips(place) { -product } else { product }
        };

        // ln(1 ± a) is ± atanh(a) and a constant, so the log-likelihoods are correlations.
        let mut by_mask = [0.0; CHANGES];
        for &place in self.head.iter().chain(&self.foot) {
            by_mask[place.mask as usize >> SEED_BITS] +=
                agreement(place, Difference::new(seeds, 0)).atanh();
        }
        let mut scores = hadamard::transform(by_mask);
        for (change, score) in scores.iter_mut().enumerate() {
            *score += prior_nats(change);
        }
        let best = hadamard::largest(&scores);
        let change = scores.iter().position(|&score| score == best).unwrap_or_default();
        scores[change] = f32::NEG_INFINITY;

        let difference = Difference::new(seeds, change);
        let evidence = |places: &[Place]| -> f32 {
            places.iter().map(|&place| agreement(place, difference).ln_1p()).sum()
        };
        Fit {
            difference,
            lead_nats: best - hadamard::largest(&scores),
            foot_nats: evidence(&self.foot) + prior_nats(change),
            sequence_nats: evidence(&self.sequence),
        }
    }

    /// Adds all of `copy` to `sum`, from which it has `difference`.
    pub fn add_whole(&self, sum: &mut [Llr], copy: &[Llr], difference: Difference) {
        code::add(sum, copy, self.middle.clone(), difference.seeds());
        add_places(sum, copy, &self.head, difference);
        add_places(sum, copy, &self.foot, difference);
    }

    /// Adds all of `copy` but the flags, Duration and the foot, for when its change is unknown.
    pub fn add_unchanging(&self, sum: &mut [Llr], copy: &[Llr], difference: Difference) {
        code::add(sum, copy, self.middle.clone(), difference.seeds());
        add_places(sum, copy, &self.head[..position(FLAGS)], difference);
    }
}

fn add_places(sum: &mut [Llr], copy: &[Llr], places: &[Place], difference: Difference) {
    for &place in places {
        let soft_bit = copy[place.position];
        sum[place.position] += if difference.flips(place) { -soft_bit } else { soft_bit };
    }
}

fn prior_nats(change: usize) -> f32 {
    if change >> 1 == 0 { 0.0 } else { OTHER_DURATION_NATS }
}

/// For each bit of a [`Difference`], what it flips of SERVICE, the PSDU and the tail.
fn unit_differences(length: usize) -> Vec<Vec<u8>> {
    // The last byte is the tail, which is zero after scrambling.
    let zeros = vec![0; SERVICE_LEN + length + 1];
    let psdu = SERVICE_LEN..SERVICE_LEN + length;
    let of_seeds = code::unit_seeds().map(|seed| {
        let mut flips = zeros.clone();
        seed.apply(&mut flips[..psdu.end]);
        flips
    });

    // The CRC is affine: a flipped bit changes it as it would change that of all zeros.
    let fcs_of_zeros = fcs::compute(&zeros[..length - fcs::LEN]);
    let changed_bits =
        [8 * FLAGS + RETRY_BIT].into_iter().chain((8 * DURATION..).take(DURATION_BITS));
    let of_changes = changed_bits.map(|bit| {
        let mut flips = zeros.clone();
        let (covered, fcs) = flips[psdu.clone()].split_at_mut(length - fcs::LEN);
        covered[bit / 8] = 1 << (bit % 8);
        fcs.copy_from_slice(&(fcs::compute(covered) ^ fcs_of_zeros).to_le_bytes());
        flips
    });
    of_seeds.chain(of_changes).collect()
}
