//! What a receiver holds of a frame, and what a retransmission would add.

use airloom_phy::dsp::{from_db, to_db};

use super::bit_errors::{Harm, Strengths, strengths};
use super::{Decoding, Merging, Mode, Settings, delivery};

/// How reliable the coded bits of a frame are, on each subcarrier of its first transmission.
#[derive(Debug, Clone)]
pub struct Evidence {
    decoding: Decoding,
    harm: Harm,
    pub(super) mode: Mode,
    pub(super) bytes: usize,
    strengths: Vec<Strengths>,
    pub(super) harms: Vec<f32>,
}

/// What a retransmission brings each of its bits. They are spread over all its subcarriers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Boost {
    merging: Merging,
    strength: f32,
}

impl Evidence {
    pub(super) fn new(settings: &Settings, mode: Mode, snrs: &[f32], bytes: usize) -> Self {
        let (modulation, decoding) = (mode.rate().modulation(), settings.decoding);
        let harm = Harm::new(decoding, settings.averaging);
        let strengths: Vec<_> = snrs.iter().map(|&snr| strengths(modulation, snr)).collect();
        let harms = strengths.iter().map(|&bits| harm.of_point(modulation, bits)).collect();
        Self { decoding, harm, mode, bytes, strengths, harms }
    }

    /// The probability that the frame decodes.
    pub fn delivery(&self) -> f64 {
        (-self.events(self.total_harm())).exp()
    }

    /// The SNR of the flat channel over which one transmission would fare as well, in dB on a
    /// subcarrier and from -20 to 45.
    pub fn effective_snr_db(&self) -> f64 {
        let (modulation, harm) = (self.mode.rate().modulation(), self.mean_harm());
        let (mut low, mut high) = (from_db(-20.0), from_db(45.0));
        for _ in 0..16 {
            let middle = (low * high).sqrt();
            let flat = self.harm.of_point(modulation, strengths(modulation, middle as f32));
            if flat > harm { low = middle } else { high = middle }
        }
        to_db(low)
    }

    /// The same bits with another code rate.
    pub(super) fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }

    pub(super) fn total_harm(&self) -> f64 {
        self.harms.iter().copied().map(f64::from).sum()
    }

    /// The error events to expect if the subcarriers' harms add up to `total_harm`.
    pub(super) fn events(&self, total_harm: f64) -> f64 {
        delivery::events(
            self.decoding,
            self.harm,
            self.mode.rate(),
            total_harm / self.harms.len() as f64,
            self.bytes,
        )
    }

    /// The subcarriers, the worst first.
    pub(super) fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.harms.len()).collect();
        order.sort_by(|&a, &b| self.harms[b].total_cmp(&self.harms[a]));
        order
    }

    /// What these bits bring to those of another transmission.
    pub(super) fn boost(&self, merging: Merging) -> Boost {
        Boost { merging, strength: self.harm.strength(self.mean_harm()) }
    }

    pub(super) fn harm_after(&self, subcarrier: usize, boost: Boost) -> f32 {
        self.harm.of_point(self.mode.rate().modulation(), boost.apply(self.strengths[subcarrier]))
    }

    pub(super) fn strengthen(&mut self, subcarrier: usize, boost: Boost) {
        self.harms[subcarrier] = self.harm_after(subcarrier, boost);
        self.strengths[subcarrier] = boost.apply(self.strengths[subcarrier]);
    }

    fn mean_harm(&self) -> f32 {
        self.total_harm() as f32 / self.harms.len() as f32
    }
}

impl Boost {
    fn apply(self, strengths: Strengths) -> Strengths {
        strengths.map(|old| match self.merging {
            Merging::Add => old + self.strength,
            Merging::Surer => old.max(self.strength),
            Merging::Replace => self.strength,
        })
    }
}
