//! What a receiver holds of a frame, and what a retransmission would add.

use super::bit_errors::{BitSnrs, ErrorMetric, bit_snrs};
use super::{Decoding, Merging, Mode, Settings, delivery};
use crate::effective_snr::flat_snr_db;

/// How reliable the coded bits of a frame are, on each subcarrier of its first transmission.
#[derive(Debug, Clone)]
pub struct Evidence {
    decoding: Decoding,
    metric: ErrorMetric,
    pub(super) mode: Mode,
    pub(super) bytes: usize,
    bit_snrs: Vec<BitSnrs>,
    /// The metric of each subcarrier.
    pub(super) errors: Vec<f32>,
}

/// The bit SNR of a retransmission. Its bits are spread over all subcarriers, so one value serves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Increment {
    merging: Merging,
    bit_snr: f32,
}

impl Evidence {
    pub(super) fn new(settings: &Settings, mode: Mode, snrs: &[f32], bytes: usize) -> Self {
        let modulation = mode.rate().modulation();
        let decoding = settings.decoding;
        let metric = ErrorMetric::new(decoding, settings.averaging);
        let bit_snrs: Vec<_> = snrs.iter().map(|&snr| bit_snrs(modulation, snr)).collect();
        let errors = bit_snrs.iter().map(|&bits| metric.of_point(modulation, bits)).collect();
        Self { decoding, metric, mode, bytes, bit_snrs, errors }
    }

    /// The probability that the frame decodes.
    pub fn delivery(&self) -> f64 {
        (-self.events(self.total_error())).exp()
    }

    /// The SNR of the flat channel over which one transmission would fare as well, in dB on a
    /// subcarrier and from -20 to 45.
    pub fn effective_snr_db(&self) -> f64 {
        let modulation = self.mode.rate().modulation();
        let metric =
            |snr: f64| self.metric.of_point(modulation, bit_snrs(modulation, snr as f32)).into();
        flat_snr_db(metric, self.mean_error().into(), [-20.0, 45.0])
    }

    /// A copy for `mode`, which has the same modulation and another code rate.
    pub(super) fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }

    pub(super) fn total_error(&self) -> f64 {
        self.errors.iter().copied().map(f64::from).sum()
    }

    /// The error events to expect if the subcarriers' metrics add up to `total_error`.
    pub(super) fn events(&self, total_error: f64) -> f64 {
        delivery::events(
            self.decoding,
            self.metric,
            self.mode.rate(),
            total_error / self.errors.len() as f64,
            self.bytes,
        )
    }

    /// The subcarriers, the worst first.
    pub(super) fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.errors.len()).collect();
        order.sort_by(|&a, &b| self.errors[b].total_cmp(&self.errors[a]));
        order
    }

    /// This transmission as a retransmission of another's bits.
    pub(super) fn increment(&self, merging: Merging) -> Increment {
        Increment { merging, bit_snr: self.metric.bit_snr(self.mean_error()) }
    }

    pub(super) fn error_after(&self, subcarrier: usize, increment: Increment) -> f32 {
        self.metric
            .of_point(self.mode.rate().modulation(), increment.apply(self.bit_snrs[subcarrier]))
    }

    pub(super) fn combine(&mut self, subcarrier: usize, increment: Increment) {
        self.errors[subcarrier] = self.error_after(subcarrier, increment);
        self.bit_snrs[subcarrier] = increment.apply(self.bit_snrs[subcarrier]);
    }

    fn mean_error(&self) -> f32 {
        self.total_error() as f32 / self.errors.len() as f32
    }
}

impl Increment {
    fn apply(self, bit_snrs: BitSnrs) -> BitSnrs {
        bit_snrs.map(|old| match self.merging {
            Merging::Add => old + self.bit_snr,
            Merging::Surer => old.max(self.bit_snr),
            Merging::Replace => self.bit_snr,
        })
    }
}
