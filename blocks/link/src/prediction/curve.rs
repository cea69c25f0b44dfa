use std::f64::consts::PI;

use airloom_phy::dsp::to_db;

/// The mean of the standard Gumbel distribution.
const GUMBEL_MEAN: f64 = 0.5772;

/// Loss against SNR.
///
/// A packet with its noise has a threshold, the SNR from which it decodes, so loss is the share of
/// thresholds above the SNR. The worst stretch of the packet sets the threshold, so thresholds are
/// taken to have Gumbel's distribution of maxima.
#[derive(Debug, Clone, Copy)]
pub(super) struct ErrorCurve {
    /// The mean of the thresholds.
    pub mean_db: f64,
    /// Their standard deviation.
    pub spread_db: f64,
}

impl ErrorCurve {
    pub fn loss(self, snr: f64) -> f64 {
        self.loss_of(1.0, snr)
    }

    /// For a packet that is `lengths` times as long as those that were measured.
    pub fn loss_of(self, lengths: f64, snr: f64) -> f64 {
        let excess = (to_db(snr) - self.mean_db) / self.spread_db * PI / 6_f64.sqrt();
        let error_events = lengths * (-excess - GUMBEL_MEAN).exp();
        -(-error_events).exp_m1()
    }
}
