//! A finding, with what the canceller needs to know of it.

use std::ops::Range;

use airloom_phy::gratis::Layer;
use airloom_phy::ppdu::Header;
use airloom_phy::rx::{DropReason, Excerpt, Origin, Overlap};

use super::episode::{LONGEST_PREAMBLE, SAME_START};
use super::{Finding, Psdu};
use crate::{ampdu, fcs};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Health {
    Failed,
    /// An A-MPDU of which some frames are intact.
    Partial,
    Whole,
}

pub(super) struct Entry {
    pub finding: Finding,
    /// Its samples, counted at the channel's rate.
    pub span: Range<i64>,
    pub health: Health,
    pub overlap: Overlap,
    /// Whether it has had its turn to be subtracted.
    pub is_tried: bool,
    /// What it has added to the samples, once that is known.
    pub signal: Option<Excerpt>,
}

impl Entry {
    pub fn new(finding: Finding, origin: &Origin) -> Self {
        let width_hz = origin.bandwidth.hz();
        let (start, len, health, overlap) = match &finding {
            Ok(psdu @ Psdu { reception, .. }) => {
                let len = match reception.ended_early() {
                    _ if psdu.is_complete() => reception.header().frame_len() as i64,
                    // It must reach into the frame that has interrupted it.
                    Some(DropReason::Interrupted) => reception.burst_len() as i64 + SAME_START,
                    _ => reception.burst_len() as i64,
                };
                (reception.time_s() * width_hz, len, psdu.health(), reception.overlap())
            }
            Err(dropped) => {
                let len = (dropped.duration_s * width_hz).round() as i64 + SAME_START;
                // No subtraction makes an unsupported frame readable, and the length of any other
                // is an unchecked claim.
                let len =
                    if dropped.reason.is_unsupported() { 0 } else { len.min(LONGEST_PREAMBLE) };
                (dropped.time_s * width_hz, len, Health::Failed, Overlap::Unlikely)
            }
        };
        let start = start.round() as i64;
        Self { finding, span: start..start + len, health, overlap, is_tried: false, signal: None }
    }

    pub fn psdu(&self) -> Option<&Psdu> {
        self.finding.as_ref().ok()
    }

    pub fn header(&self) -> Option<&Header> {
        self.psdu().map(|psdu| psdu.reception.header())
    }

    pub fn layer(&self) -> Layer {
        self.psdu().map_or(Layer::Base, |psdu| psdu.reception.layer())
    }

    pub fn is_recovered(&self) -> bool {
        self.psdu().is_some_and(|psdu| psdu.reception.is_from_collision())
    }

    pub fn starts_with(&self, other: &Self) -> bool {
        (self.span.start - other.span.start).abs() < SAME_START
    }

    /// Whether both may be findings of the same frame.
    pub fn is_like(&self, other: &Self) -> bool {
        self.starts_with(other) && self.layer() == other.layer()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span.start.max(other.span.start) < self.span.end.min(other.span.end)
    }

    /// Its MPDUs whose FCS is right.
    pub fn intact(&self) -> Vec<&[u8]> {
        let bytes = |psdu| Psdu::intact(psdu).into_iter().map(move |range| &psdu.bytes[range]);
        self.psdu().into_iter().flat_map(bytes).collect()
    }

    /// Takes over the intact MPDUs of an `earlier` finding of the same A-MPDU.
    pub fn complete_from(&mut self, earlier: &Self) {
        let (Ok(own), Some(earlier)) = (&mut self.finding, earlier.psdu()) else { return };
        own.bytes.extend(earlier.bytes.iter().skip(own.bytes.len()));
        for mpdu in earlier.intact() {
            let subframe = mpdu.start.saturating_sub(ampdu::DELIMITER_LEN)..mpdu.end;
            own.bytes[subframe.clone()].copy_from_slice(&earlier.bytes[subframe]);
        }
        self.health = own.health();
    }
}

impl Psdu {
    /// Whether it has all the bytes that its header announces, right or wrong.
    pub(super) fn is_complete(&self) -> bool {
        self.bytes.len() == self.reception.header().length()
    }

    /// Where the MPDUs lie whose FCS is right.
    fn intact(&self) -> Vec<Range<usize>> {
        if self.reception.header().is_aggregated() {
            let intact = ampdu::subframes(&self.bytes).filter(|subframe| subframe.fcs_ok);
            intact.map(|subframe| subframe.offset..subframe.offset + subframe.mpdu.len()).collect()
        } else {
            fcs::is_valid(&self.bytes).then_some(0..self.bytes.len()).into_iter().collect()
        }
    }

    fn health(&self) -> Health {
        if !self.reception.header().is_aggregated() {
            return if fcs::is_valid(&self.bytes) { Health::Whole } else { Health::Failed };
        }
        // A damaged delimiter hides its MPDU, so all between the intact ones must be padding.
        let (intact, mut end, mut is_whole) = (self.intact(), 0, self.is_complete());
        for mpdu in &intact {
            is_whole &= ampdu::is_padding(&self.bytes[end..mpdu.start - ampdu::DELIMITER_LEN]);
            end = mpdu.end.next_multiple_of(ampdu::DELIMITER_LEN).min(self.bytes.len());
        }
        match (intact.is_empty(), is_whole && ampdu::is_padding(&self.bytes[end..])) {
            (true, _) => Health::Failed,
            (false, false) => Health::Partial,
            (false, true) => Health::Whole,
        }
    }
}
