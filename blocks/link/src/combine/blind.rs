//! The blind method: copies are found and aligned by their soft bits, and added whole.
//!
//! 1. A [`Sketch`] picks out the stored frames with the same content, and gives their seeds.
//! 2. The [`Ends`] give the change of Retry and Duration, and expose a frame that merely looks alike.
//! 3. Up to three sums are decoded, which differ in how far a copy must be trusted to be in them.

use airloom_phy::Llr;

use super::MAX_COPIES;
use super::code::coded_bits;
use super::decode::{Decoded, Decoder};
use super::difference::Difference;
use super::ends::{Ends, Pair, prior_nats};
use super::sketch::{Likeness, Sketch};
use super::store::{Failed, Fingerprint, Store};

/// Evidence beyond this, either way, is taken as significant. Weak copies have little.
const SIGNIFICANT_NATS: f32 = 2.0;

/// A sure copy has this much evidence in its FCS, and agrees this well between its ends.
const SURE_NATS: f32 = 5.0;
const SURE_AGREEMENT: f32 = 0.8;

/// The latest copy must favour the decoded frame by this much, over an unrelated frame and over any other
/// Retry bit and Duration.
const CONFIRMING_NATS: f32 = 9.0;

/// How far a stored frame is believed to be a copy, the most first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    Sure,
    /// Nothing speaks against it, but it is weak, or damaged in part.
    Likely,
    /// Its content and its sequence number agree, but no change that was tried explains its FCS.
    Unexplained,
}

/// A stored frame that is taken for a copy of the latest.
struct Earlier<'a> {
    place: usize,
    soft_bits: &'a [Llr],
    difference: Difference,
    trust: Trust,
}

/// The frame of which `latest` is a copy, and the places in `store` of the copies that were added.
///
/// `ends` keeps those of the last length, since failed frames come in runs.
pub(super) fn recover(
    latest: &Failed,
    sketch: &Sketch,
    store: &Store,
    decoder: &mut Decoder,
    ends: &mut Option<Ends>,
) -> Option<(Decoded, Vec<usize>)> {
    let alike = store.of_length(latest.length).filter_map(|(place, failed)| {
        let Fingerprint::Sketch(other) = &failed.fingerprint else { return None };
        Some((place, &failed.soft_bits[..], sketch.compare(other)?))
    });
    let mut alike = alike.take(MAX_COPIES - 1).peekable();
    alike.peek()?;

    ends.take_if(|ends| ends.length() != latest.length);
    let ends = &*ends.get_or_insert_with(|| Ends::new(latest.length));
    let copies = alike.filter_map(|(place, soft_bits, likeness)| {
        let pair = Pair { soft_bits: [&latest.soft_bits, soft_bits], seeds: likeness.seeds };
        let (difference, trust) = judge(pair, likeness, ends)?;
        Some(Earlier { place, soft_bits, difference, trust })
    });
    let mut copies: Vec<Earlier> = copies.collect();
    copies.sort_by_key(|copy| copy.trust);

    let [sure, likely] = [Trust::Sure, Trust::Likely]
        .map(|least| copies.partition_point(|copy| copy.trust <= least));
    let (sure_copies, doubtful) = copies.split_at(sure);
    // The second sum escapes a copy that misleads, and the third a change that was misjudged.
    let sums = [
        (likely > 0).then_some((&copies[..likely], &[][..])),
        (0 < sure && sure < likely).then_some((sure_copies, &[][..])),
        (!doubtful.is_empty()).then_some((sure_copies, doubtful)),
    ];
    sums.into_iter().flatten().find_map(|(whole, partial)| {
        let is_confirmed = |scrambled: &[u8]| confirms(latest, scrambled, whole, ends);
        let frame = decoder.decode(&sum(latest, whole, partial, ends), is_confirmed)?;
        let places = whole.iter().chain(partial).map(|copy| copy.place);
        Some((frame, places.collect()))
    })
}

/// How a stored frame differs from the latest, and how far it is trusted. `None` for another frame
/// with much the same content.
fn judge(pair: Pair, likeness: Likeness, ends: &Ends) -> Option<(Difference, Trust)> {
    let sequence_nats = ends.sequence_nats(pair);
    if sequence_nats < -SURE_NATS {
        return None;
    }
    let fit = ends.fit(pair);
    let trust = if fit.fcs_nats > SURE_NATS && likeness.agreement > SURE_AGREEMENT {
        Trust::Sure
    } else if fit.fcs_nats + sequence_nats.min(0.0) > -SIGNIFICANT_NATS {
        Trust::Likely
    } else if sequence_nats > 0.0 {
        Trust::Unexplained
    } else {
        return None;
    };
    Some((fit.difference, trust))
}

/// The soft bits of the frame as `latest` was sent. The ends of `partial` copies are left out.
fn sum(latest: &Failed, whole: &[Earlier], partial: &[Earlier], ends: &Ends) -> Vec<Llr> {
    let mut sum = latest.soft_bits.clone();
    for copy in whole {
        ends.add_whole(&mut sum, copy.soft_bits, copy.difference);
    }
    for copy in partial {
        ends.add_unchanging(&mut sum, copy.soft_bits, copy.difference);
    }
    sum
}

/// Whether the `scrambled` frame is what `latest` carried. A good FCS does not show that: strong earlier copies
/// can outvote a weak one, and the sum then gives their own frame.
fn confirms(latest: &Failed, scrambled: &[u8], whole: &[Earlier], ends: &Ends) -> bool {
    let sent: Vec<Llr> = coded_bits(scrambled, 0..latest.soft_bits.len())
        .into_iter()
        .map(|bit| if bit == 0 { Llr::ZERO_BIT } else { Llr::ONE_BIT })
        .collect();
    let pair = Pair { soft_bits: [&latest.soft_bits, &sent], seeds: 0 };
    let fit = ends.fit(pair);
    // Among hundreds of Durations, one gives an unrelated frame an FCS that is nearly right.
    let prior_nats =
        whole.iter().map(|copy| prior_nats(copy.difference.change)).fold(0.0, f32::min);
    fit.difference == Difference::default()
        && fit.lead_nats > CONFIRMING_NATS
        && fit.fcs_nats + ends.sequence_nats(pair).min(0.0) + prior_nats > CONFIRMING_NATS
}
