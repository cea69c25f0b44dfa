//! The findings of an episode: which to subtract next, and what a new search adds to them.

use airloom_phy::gratis::Layer;
use airloom_phy::rx::{DropReason, Estimate, Excerpt, Overlap};

use super::Psdu;
use super::budget::Budget;
use super::entry::{Entry, Health};
use super::episode::SAME_START;

/// Above this SNR, the signs of an overlap in a recovered frame are put down to what the subtraction
/// has left.
const RECOVERED_SNR_DB: f64 = 16.0;

pub(super) struct Members {
    /// By their start. An upper layer comes after its base layer.
    entries: Vec<Entry>,
    /// The end of the last frame that is known to be on the air.
    end: i64,
    /// The start of each burst that the detector lost in the last search of its samples.
    losses_again: Vec<i64>,
}

impl Members {
    pub fn new(first: Entry) -> Self {
        Self { end: first.span.end, entries: vec![first], losses_again: Vec::new() }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn end(&self) -> i64 {
        self.end
    }

    pub fn insert(&mut self, entry: Entry) {
        self.end = self.end.max(entry.span.end);
        let place = self.entries.partition_point(|other| other.span.start <= entry.span.start);
        self.entries.insert(place, entry);
    }

    pub fn set_signal(&mut self, index: usize, signal: Excerpt) {
        self.entries[index].signal = Some(signal);
    }

    /// The entry at `index`, and its upper layer if it has one.
    pub fn layers(&self, index: usize) -> Vec<&Entry> {
        let base = &self.entries[index];
        let header = base.psdu().and_then(|psdu| Some(*psdu.reception.upper_layer()?.header()));
        let is_upper = |entry: &&Entry| {
            entry.layer() == Layer::Upper
                && entry.starts_with(base)
                && entry.header() == header.as_ref()
        };
        [base].into_iter().chain(header.and_then(|_| self.entries.iter().find(is_upper))).collect()
    }

    /// Whether every bit of the burst at `index` is known.
    pub fn is_exact(&self, index: usize) -> bool {
        self.layers(index).iter().all(|layer| layer.health == Health::Whole)
    }

    /// The bursts to subtract next, the strongest first: all that are known exactly, or else the
    /// strongest one with errors. No burst is chosen twice.
    pub fn choose(&mut self, budget: &mut Budget) -> Vec<usize> {
        let mut chosen: Vec<_> =
            (0..self.entries.len()).filter_map(|index| self.candidate(index)).collect();
        chosen.sort_by(|a, b| b.level_dbfs.total_cmp(&a.level_dbfs));
        if chosen.iter().any(|candidate| self.is_exact(candidate.index)) {
            chosen.retain(|candidate| self.is_exact(candidate.index));
        } else {
            chosen.truncate(1);
        }
        let pay = |Candidate { index, overlap, .. }| {
            self.entries[index].is_tried = true;
            budget.spend(&self.entries[index].span, overlap).then_some(index)
        };
        chosen.into_iter().filter_map(pay).collect()
    }

    /// The burst at `index`, if it can be regenerated and may hide something.
    fn candidate(&self, index: usize) -> Option<Candidate> {
        let entry = &self.entries[index];
        if entry.is_tried || entry.health == Health::Failed || entry.layer() == Layer::Upper {
            return None;
        }
        let (reception, layers) = (&entry.psdu()?.reception, self.layers(index));
        let has_all_bytes = layers.len() == 1 + usize::from(reception.gratis().is_some())
            && layers.iter().all(|layer| layer.psdu().is_some_and(|psdu| psdu.is_complete()));
        let is_victim = |other: &Entry| {
            other.health != Health::Whole
                && other.overlaps(entry)
                && !layers.iter().any(|&layer| std::ptr::eq(layer, other))
        };
        let is_clear = |estimate: &Estimate| estimate.snr_db > RECOVERED_SNR_DB;
        let overlap = if self.entries.iter().any(is_victim) {
            Overlap::Likely
        } else if entry.is_recovered() && reception.estimate().is_some_and(is_clear) {
            Overlap::Unlikely
        } else {
            entry.overlap
        };
        (has_all_bytes && reception.scrambler_seed().is_some() && overlap > Overlap::Unlikely)
            .then(|| Candidate { index, overlap, level_dbfs: reception.level_dbfs() })
    }

    /// The start of the first burst that subtracting the `chosen` ones may change.
    pub fn first_affected(&self, chosen: &[usize]) -> i64 {
        let is_affected = |&(index, entry): &(usize, &Entry)| {
            let is_victim = entry.health != Health::Whole && entry.psdu().is_some();
            chosen
                .iter()
                .any(|&one| one == index || is_victim && entry.overlaps(&self.entries[one]))
        };
        self.entries.iter().enumerate().find(is_affected).map_or(self.end, |(_, e)| e.span.start)
    }

    /// Takes in what a search has `found` from sample `first` on.
    pub fn merge(&mut self, first: i64, found: impl Iterator<Item = Entry>) {
        self.losses_again.retain(|&start| start < first);
        for entry in found {
            match (&entry.finding, entry.health) {
                (Err(_), _) => self.losses_again.push(entry.span.start),
                (Ok(_), Health::Failed) => self.merge_failed(entry),
                (Ok(_), _) => self.merge_decoded(entry),
            }
        }
    }

    /// A frame that still fails may lie under further ones, so the episode lasts until its end.
    fn merge_failed(&mut self, mut entry: Entry) {
        let Some(Psdu { reception, .. }) = entry.psdu() else { return };
        // The search may have ended in quiet air, which shows that the header was a chance match.
        let is_cut = reception.ended_early() == Some(DropReason::Cut);
        if !is_cut {
            entry.span.end = entry.span.start + reception.header().frame_len() as i64;
            self.end = self.end.max(entry.span.end);
        }
        let mut alike = self.entries.iter_mut().filter(|known| known.is_like(&entry)).peekable();
        if alike.peek().is_none() && !is_cut {
            return self.insert(entry);
        }
        for known in alike.filter(|known| known.health != Health::Whole) {
            known.span.end = known.span.end.max(entry.span.end.min(self.end));
        }
    }

    fn merge_decoded(&mut self, mut entry: Entry) {
        // What a subtraction leaves of a frame may be decoded again.
        let alike = self.entries.iter().filter(|known| known.is_like(&entry));
        let known: Vec<&[u8]> = alike.flat_map(Entry::intact).collect();
        if entry.intact().iter().all(|mpdu| known.contains(mpdu)) {
            return;
        }
        if let Ok(psdu) = &mut entry.finding {
            psdu.reception.mark_from_collision();
        }
        let is_superseded = |known: &Entry| match known.health {
            Health::Failed => known.is_like(&entry),
            Health::Partial => known.is_like(&entry) && known.header() == entry.header(),
            Health::Whole => false,
        };
        if let Some(index) = self.entries.iter().position(is_superseded) {
            let earlier = self.entries.remove(index);
            if earlier.health == Health::Partial {
                entry.complete_from(&earlier);
            }
            if entry.layer() == Layer::Upper {
                entry.span.start = entry.span.start.max(earlier.span.start);
            }
        }
        self.insert(entry);
    }

    pub fn has_recovered(&self) -> bool {
        self.entries.iter().any(Entry::is_recovered)
    }

    /// The findings, without those losses in the detector that were parts of a recovered frame.
    pub fn take(&mut self) -> Vec<Entry> {
        let recovered = self.entries.iter().filter(|entry| entry.is_recovered());
        let spans: Vec<_> = recovered.map(|entry| entry.span.clone()).collect();
        let is_explained = |entry: &Entry| {
            let start = entry.span.start;
            entry.finding.as_ref().is_err_and(|dropped| !dropped.reason.is_unsupported())
                && spans.iter().any(|span| span.contains(&start))
                && !self.losses_again.iter().any(|again| (again - start).abs() < SAME_START)
        };
        self.entries.retain(|entry| !is_explained(entry));
        std::mem::take(&mut self.entries)
    }
}

struct Candidate {
    index: usize,
    overlap: Overlap,
    level_dbfs: f64,
}
