//! From a PSDU to its MAC frames, each with the verdict of its FCS.

use airloom_phy::rx::{DropReason, Reception};

use crate::{ampdu, fcs};

/// A MAC frame of a PSDU.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked<'a> {
    /// The MPDU with its FCS, or as much of it as arrived.
    pub mpdu: &'a [u8],
    /// Why it is not intact, or `None` if its FCS is right.
    pub fault: Option<DropReason>,
    /// Whether its FCS was used to choose it among candidates.
    pub repaired: bool,
    /// Its place in an A-MPDU, if it came in one.
    pub member: Option<Member>,
}

/// The place of a frame in an A-MPDU.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The number of the A-MPDU, from 0.
    pub aggregate: u32,
    /// The number of the frame among those found in it, from 0.
    pub index: usize,
    /// Whether no frame was found after it.
    pub is_last: bool,
}

/// Splits and numbers A-MPDUs, and checks the FCS of each frame.
#[derive(Debug, Clone, Default)]
pub struct Checker {
    aggregates: u32,
}

impl Checker {
    /// The frames of `psdu`. An A-MPDU in which no delimiter survives counts as one bad frame.
    pub fn check<'a>(&mut self, reception: &Reception, psdu: &'a [u8]) -> Vec<Checked<'a>> {
        // Only the last frame can have lost its end.
        let fault = |fcs_ok: bool, is_last: bool| {
            let early_end = reception.ended_early().filter(|_| is_last);
            (!fcs_ok).then(|| early_end.unwrap_or(DropReason::BadFcs))
        };
        let is_repaired = |offset: usize| reception.repaired().contains(&offset);
        let is_aggregated = reception.header().is_aggregated();
        let parts: Vec<_> = if is_aggregated { ampdu::subframes(psdu).collect() } else { vec![] };
        if parts.is_empty() {
            let fault = fault(fcs::is_valid(psdu), true);
            return vec![Checked { mpdu: psdu, fault, repaired: is_repaired(0), member: None }];
        }
        let aggregate = self.aggregates;
        self.aggregates = aggregate.wrapping_add(1);
        let frames = parts.iter().enumerate().map(|(index, part)| {
            let is_last = index + 1 == parts.len();
            Checked {
                mpdu: part.mpdu,
                fault: fault(part.fcs_ok, is_last),
                repaired: is_repaired(part.offset),
                member: Some(Member { aggregate, index, is_last }),
            }
        });
        frames.collect()
    }
}
