//! A list Viterbi decoder: the paths that come after the likeliest, in order of likelihood.
//!
//! The code is linear, so flipping the signs of the soft bits wherever the decoded path sends a 1
//! makes that path all zeros. Every other path is then a set of error events that do not overlap,
//! and its cost is the sum of theirs.
//!
//! | Module | Job |
//! |---|---|
//! | [`fit`] | tests whether the soft bits agree with the decoded path as well as they claim to |
//! | [`forward`] | runs through the trellis once, and keeps the cost of each state |
//! | [`events`] | goes back from there, to find the error events of low cost |
//! | [`paths`] | combines them, the cheapest sum first |

mod events;
mod fit;
mod forward;
mod paths;

use std::ops::Range;

pub use self::paths::{Path, Paths};

use self::events::Events;
use self::paths::Queue;
use super::{TAIL_BITS, encode};
use crate::simd::vectorised;
use crate::{Isa, Llr, bits};

/// Lists the alternatives to what [`Viterbi`](super::Viterbi) has decoded.
///
/// ```
/// use airloom_phy::Llr;
/// use airloom_phy::coding::{ListViterbi, encode};
///
/// // The channel favours all zeros, but only just over the word that has bit 10 set.
/// let (mut sent, mut coded) = ([0; 38], Vec::new());
/// sent[10] = 1;
/// encode(&sent, &mut coded);
/// let nats = coded.iter().map(|&bit| if bit == 1 { 0.25 } else { 6.0 });
/// let soft_bits: Vec<Llr> = nats.map(Llr::from_nats).collect();
///
/// let (mut list, mut bytes) = (ListViterbi::default(), [0; 5]);
/// let mut paths = list.search(&soft_bits, &bytes, 0..32, |bit| 1 << bit).unwrap();
/// assert_eq!(paths.next().unwrap().syndrome, 1 << 10);
/// paths.apply(&mut bytes);
/// assert_eq!(bytes, [0, 4, 0, 0, 0]);
/// ```
#[derive(Debug, Clone, Default)]
pub struct ListViterbi {
    isa: Isa,
    bits: Vec<u8>,
    coded: Vec<u8>,
    /// The soft bits, signed so that a positive one agrees with the decoded path.
    agreements: Vec<i8>,
    events: Events,
    queue: Queue,
}

impl ListViterbi {
    /// No listed path has an error event that is less likely than the decoded path by more than
    /// this, in nats.
    pub const MAX_EVENT_NATS: f32 = 9.0;

    /// A search gives up once the other paths together are this many times as likely as the
    /// decoded one.
    pub const MAX_ODDS: f32 = 300.0;

    /// A decoder that uses `isa`. All give the same lists.
    pub fn new(isa: Isa) -> Self {
        Self { isa, ..Self::default() }
    }

    /// The paths that differ from `decoded` only in its `unknown` bits.
    ///
    /// `soft_bits` and `decoded` are the input and the output of
    /// [`Viterbi::decode`](super::Viterbi::decode). The last six bits of the block count as known.
    /// `syndrome_of` says what a flip of one bit adds, by XOR, to a [`Path::syndrome`].
    ///
    /// It is `None` if no list is likely to hold the path that was sent: if the other paths exceed
    /// [`MAX_ODDS`](Self::MAX_ODDS), if error events are so many that finding them would take over
    /// two steps back for each bit, or if the soft bits contradict `decoded` far more than noise
    /// explains, as under interference.
    pub fn search<F: Fn(usize) -> u32>(
        &mut self,
        soft_bits: &[Llr],
        decoded: &[u8],
        unknown: Range<usize>,
        syndrome_of: F,
    ) -> Option<Paths<'_, F>> {
        let len = (soft_bits.len() / 2).min(8 * decoded.len());
        let end = unknown.end.saturating_add(TAIL_BITS).min(len);
        let steps = unknown.start.min(end)..end;
        self.events.steps = 0;
        self.compare(soft_bits, decoded, steps.clone());
        let scale = fit::scale(&self.agreements)?;
        self.events.find(self.isa, self.agreements.as_chunks().0, steps.start, scale)?;
        Some(Paths::new(&self.events, &mut self.queue, syndrome_of))
    }

    /// The steps through the trellis that the last search took, forward and back. Its time is about
    /// proportional to them.
    pub fn steps(&self) -> usize {
        self.events.steps
    }

    /// Encodes `decoded` again, and fills in the agreements of `steps`.
    fn compare(&mut self, soft_bits: &[Llr], decoded: &[u8], steps: Range<usize>) {
        let first_byte = steps.start.saturating_sub(TAIL_BITS) / 8;
        let bytes = &decoded[first_byte..steps.end.div_ceil(8)];
        self.bits.resize(8 * bytes.len(), 0);
        for (bits, &byte) in self.bits.as_chunks_mut().0.iter_mut().zip(bytes) {
            *bits = bits::of_byte(byte);
        }
        self.coded.clear();
        encode(&self.bits, &mut self.coded);

        let coded = &self.coded[2 * (steps.start - 8 * first_byte)..];
        let soft_bits = &soft_bits[2 * steps.start..2 * steps.end];
        self.agreements.resize(soft_bits.len(), 0);
        let agreements = &mut self.agreements[..];
        vectorised!(self.isa, {
            for ((agreement, &soft_bit), &bit) in agreements.iter_mut().zip(soft_bits).zip(coded) {
                *agreement = if bit == 0 { soft_bit } else { -soft_bit }.steps();
            }
        });
    }
}
