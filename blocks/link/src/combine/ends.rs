//! The two ends of a frame, where a retry differs by more than its scrambler seed.
//!
//! The head reaches to the end of Duration, and the trailer is the FCS and the tail. A change of
//! Retry or Duration flips coded bits in the head, and through the CRC about half of those in the
//! trailer, so even weak copies show which change lies between them. Two frames that differ anywhere
//! else differ in their FCS by more than any Retry or Duration change explains.

use std::ops::Range;

use airloom_phy::Llr;

use super::code::{self, MEMORY, position};
use super::difference::{Basis, Difference, Place};
use super::hadamard::{self, peak};
use super::sketch::expected_sign;
use crate::fcs;
use crate::mac::{ADDRESS_1, SEQUENCE_CONTROL};

/// Their offset in the MAC header (IEEE 802.11-2020, 9.2.3).
const FLAGS: usize = 1;

/// The bits of the PSDU that a change covers: Retry, and the low nine of Duration. Those hold the
/// time of an ACK at any rate, which is all of Duration unless more frames are to follow.
const RETRY_BITS: [usize; 10] = [11, 16, 17, 18, 19, 20, 21, 22, 23, 24];
const CHANGES: usize = 1 << RETRY_BITS.len();

/// The bits of the PSDU by which a sender's successive frames differ: the low byte of the sequence
/// number.
const SEQUENCE_BITS: Range<usize> = 8 * SEQUENCE_CONTROL + 4..8 * SEQUENCE_CONTROL + 12;
const SEQUENCES: usize = 1 << 8;

/// The log-probability of any one other Duration, against that of the same.
const OTHER_DURATION_NATS: f32 = -7.0;

/// No two bits are trusted to agree more than this, since soft bits are overconfident under interference.
const MAX_TRUST: f32 = 0.98;

/// The positions between the ends of a frame of `length` bytes.
pub(super) fn middle(length: usize) -> Range<usize> {
    position(ADDRESS_1) + MEMORY..position(length - fcs::LEN)
}

/// The log-probability of a change between two copies, against that of none. The Retry bit, which
/// is the lowest, may be anything.
pub(super) fn prior_nats(change: u16) -> f32 {
    if change >> 1 == 0 { 0.0 } else { OTHER_DURATION_NATS }
}

/// The ends of the frames of one length.
#[derive(Debug, Clone)]
pub(super) struct Ends {
    length: usize,
    head: Vec<Place>,
    trailer: Vec<Place>,
    /// Its changes are those of [`SEQUENCE_BITS`]. Empty in a frame too short to have them.
    sequence: Vec<Place>,
}

/// The likeliest difference between two frames.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fit {
    pub difference: Difference,
    /// The log-likelihood ratio against the next best difference.
    pub lead_nats: f32,
    /// The log-likelihood ratio against frames with unrelated FCSs.
    pub fcs_nats: f32,
}

/// The soft bits of two frames of one length, and the XOR of their scrambler seeds.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub soft_bits: [&'a [Llr]; 2],
    pub seeds: u8,
}

impl Pair<'_> {
    /// The expected product of the two signs at `place`, once the scrambling is undone.
    fn agreement(self, place: Place) -> f32 {
        let [a, b] = self.soft_bits;
        let product = expected_sign(a[place.position]) * expected_sign(b[place.position]);
        let flips = Difference { seeds: self.seeds, change: 0 }.flips(place);
        MAX_TRUST * if flips { -product } else { product }
    }

    /// For each of `N` changes, the log-likelihood ratio of the bits at `places` differing by it,
    /// against their being unrelated.
    fn evidence<const N: usize>(self, places: &[Place]) -> [f32; N] {
        // ln(1 ± a) = (ln(1 - a²) ± ln((1 + a) / (1 - a))) / 2, so the sums are correlations.
        let mut by_mask = [0.0; N];
        let mut common = 1.0;
        for &place in places {
            let a = self.agreement(place);
            common *= f64::from(1.0 - a * a);
            by_mask[usize::from(place.mask.change)] += ((1.0 + a) / (1.0 - a)).ln() / 2.0;
        }
        by_mask[0] += common.ln() as f32 / 2.0;
        hadamard::transform(by_mask)
    }
}

impl Ends {
    pub fn new(length: usize) -> Self {
        let (middle, basis) = (middle(length), Basis::new(length, RETRY_BITS));
        let sequence = if position(SEQUENCE_CONTROL + 2) <= middle.end {
            let [start, end] =
                [SEQUENCE_BITS.start, SEQUENCE_BITS.end].map(|bit| position(0) + 2 * bit);
            Basis::new(length, SEQUENCE_BITS).places(start..middle.end.min(end + MEMORY))
        } else {
            Vec::new()
        };
        Self {
            head: basis.places(0..middle.start),
            trailer: basis.places(middle.end..position(length) + MEMORY),
            sequence,
            length,
        }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// Tries every change.
    pub fn fit(&self, pair: Pair) -> Fit {
        let mut heads: [f32; CHANGES] = pair.evidence(&self.head);
        heads
            .iter_mut()
            .zip(0..CHANGES as u16)
            .for_each(|(head, change)| *head += prior_nats(change));
        let mut scores: [f32; CHANGES] = pair.evidence(&self.trailer);
        scores.iter_mut().zip(&heads).for_each(|(score, head)| *score += head);

        let (change, best) = peak(&scores);
        scores[change] = f32::NEG_INFINITY;
        Fit {
            difference: Difference { seeds: pair.seeds, change: change as u16 },
            lead_nats: best - peak(&scores).1,
            // Unrelated frames have a change too, which is then the one that suits their heads best.
            fcs_nats: best - peak(&heads).1,
        }
    }

    /// The log-likelihood ratio of the same sequence number against another.
    pub fn sequence_nats(&self, pair: Pair) -> f32 {
        let [same, others @ ..]: [f32; SEQUENCES] = pair.evidence(&self.sequence);
        let mean_other = others.iter().map(|other| other.exp()).sum::<f32>() / others.len() as f32;
        same - mean_other.ln()
    }

    /// Adds all of `copy` to `sum`, from which it has `difference`.
    pub fn add_whole(&self, sum: &mut [Llr], copy: &[Llr], difference: Difference) {
        code::add(sum, copy, middle(self.length), difference.seeds);
        add_places(sum, copy, &self.head, difference);
        add_places(sum, copy, &self.trailer, difference);
    }

    /// Adds all of `copy` but the flags, Duration and the trailer, for when its change is unknown.
    pub fn add_unchanging(&self, sum: &mut [Llr], copy: &[Llr], difference: Difference) {
        code::add(sum, copy, middle(self.length), difference.seeds);
        add_places(sum, copy, &self.head[..position(FLAGS)], difference);
    }
}

fn add_places(sum: &mut [Llr], copy: &[Llr], places: &[Place], difference: Difference) {
    for &place in places {
        let soft_bit = copy[place.position];
        sum[place.position] += if difference.flips(place) { -soft_bit } else { soft_bit };
    }
}
