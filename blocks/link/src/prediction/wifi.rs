//! The same prediction as a rate control for 802.11, where the receiver combines retries.

use std::sync::LazyLock;
use std::time::Duration;

use airloom_phy::ppdu::{Bandwidth, Header, Rate};

use super::calibration::rows;
use super::curve::ErrorCurve;
use super::go_amc::best;
use super::{expected_goodput, kappa_esm};

/// The length of the frames with which the stored curves were measured.
pub const CALIBRATED_BYTES: usize = 1000;

/// For each of [`Rate::LEGACY`], as `airloom sim calibrate-wifi` writes them.
static CURVES: LazyLock<Vec<ErrorCurve>> = LazyLock::new(|| {
    let curve = |[_mbps, mean_db, spread_db]: [f64; 3]| ErrorCurve { mean_db, spread_db };
    rows(include_str!("wifi.csv")).map(curve).collect()
});

/// What a frame's tries cost besides their own airtime.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retries {
    /// The channel's width, which sets the airtime.
    pub bandwidth: Bandwidth,
    /// How often a frame is sent before it is given up.
    pub tries: u8,
    /// The time that every try costs, such as that of its ACK.
    pub overhead: Duration,
    /// The further time that a failed try costs: the time-out and the backoff.
    pub penalty: Duration,
}

impl Default for Retries {
    /// The standard's, about: 7 tries, 160 µs for the gaps, the mean backoff and the ACK, and
    /// 72 µs more once the contention window has doubled.
    fn default() -> Self {
        let [overhead, penalty] = [160, 72].map(Duration::from_micros);
        Self { bandwidth: Bandwidth::default(), tries: 7, overhead, penalty }
    }
}

/// The legacy rate with the best expected goodput for frames of `bytes`, given the linear SNR of
/// each subcarrier. If none is expected to get through, it is the slowest.
///
/// ```
/// use airloom_link::prediction::wifi::{Retries, best_rate};
/// use airloom_phy::ppdu::Rate;
///
/// assert_eq!(best_rate(&[20.0; 48], 1500, &Retries::default()), Rate::Mbps36);
/// ```
pub fn best_rate(snrs: &[f32], bytes: usize, retries: &Retries) -> Rate {
    let goodput = |(rate, curve): (Rate, &ErrorCurve)| {
        let airtime_s = Header::new(rate, bytes).ok()?.frame_len() as f64 / retries.bandwidth.hz();
        let (snr, lengths) =
            (kappa_esm(rate.modulation(), snrs), bytes as f64 / CALIBRATED_BYTES as f64);
        // At one code rate, the recursion of αESM is a plain sum.
        let losses =
            (1..=retries.tries).map(|copies| curve.loss_of(lengths, f64::from(copies) * snr));
        let duration_s = airtime_s + retries.overhead.as_secs_f64();
        Some((rate, expected_goodput(losses, 0.0, duration_s, retries.penalty.as_secs_f64())))
    };
    best(Rate::LEGACY.into_iter().zip(&*CURVES).filter_map(goodput)).unwrap_or(Rate::Mbps6)
}
