//! The failed frames that wait for their retries.

use std::collections::VecDeque;

use airloom_phy::Llr;

use super::Settings;
use super::header::Label;
use super::sketch::Sketch;

/// A frame that failed its FCS.
#[derive(Debug, Clone)]
pub(super) struct Failed {
    pub time_s: f64,
    /// The bytes of the PSDU, as its signal field gives them.
    pub length: usize,
    /// Two for each data bit. If the frame ended early, the rest are erased.
    pub soft_bits: Vec<Llr>,
    pub fingerprint: Fingerprint,
}

/// What a method recognises a frame by.
#[derive(Debug, Clone)]
pub(super) enum Fingerprint {
    Sketch(Sketch),
    Label(Label),
}

impl Failed {
    fn bytes(&self) -> usize {
        let fingerprint =
            if let Fingerprint::Sketch(sketch) = &self.fingerprint { sketch.bytes() } else { 0 };
        size_of::<Self>() + self.soft_bits.capacity() * size_of::<Llr>() + fingerprint
    }
}

/// Failed frames in order of arrival.
///
/// Copies are kept apart and summed anew for each retry, so one that was taken for a copy by
/// mistake leaves no trace in the others.
#[derive(Debug, Clone, Default)]
pub(super) struct Store(VecDeque<Failed>);

impl Store {
    pub fn frames(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(Failed::bytes).sum()
    }

    /// The frames of `length` bytes with their places in the store, the newest first.
    pub fn of_length(&self, length: usize) -> impl Iterator<Item = (usize, &Failed)> {
        self.0.iter().enumerate().rev().filter(move |(_, failed)| failed.length == length)
    }

    /// Drops the frames that are too old at `now_s`. The clock may also have been set back.
    pub fn expire(&mut self, now_s: f64, settings: &Settings) {
        let max_age_s = settings.max_age.as_secs_f64();
        self.0.retain(|failed| (now_s - failed.time_s).abs() < max_age_s);
    }

    /// Adds a frame, and drops the oldest until the limits hold.
    pub fn keep(&mut self, failed: Failed, settings: &Settings) {
        if failed.bytes() > settings.max_bytes {
            return;
        }
        self.0.push_back(failed);
        while self.frames() > settings.max_frames || self.bytes() > settings.max_bytes {
            self.0.pop_front();
        }
    }

    pub fn remove(&mut self, places: &[usize]) {
        let mut all_places = 0..;
        self.0.retain(|_| all_places.next().is_some_and(|place| !places.contains(&place)));
    }
}
