//! Rate control for 802.11 by κESM and expected goodput, for a receiver that combines retries.

use std::sync::LazyLock;
use std::time::Duration;

use airloom_phy::ppdu::{Bandwidth, Header, Rate};

use super::calibration::rows;
use super::curve::ErrorCurve;
use super::go_amc::best;
use super::{expected_goodput, kappa_esm};
use crate::airtime;

/// The length of the frames with which the error curves of the 802.11 rates are measured.
pub const WIFI_CALIBRATION_BYTES: usize = 1000;

/// For each of [`Rate::LEGACY`], as `airloom sim calibrate-wifi` writes them.
static CURVES: LazyLock<Vec<ErrorCurve>> = LazyLock::new(|| {
    let curve = |[_mbps, mean_db, spread_db]: [f64; 3]| ErrorCurve { mean_db, spread_db };
    rows(include_str!("wifi.csv")).map(curve).collect()
});

/// What a frame's tries cost besides their own airtime.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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

/// The legacy rate with the best expected goodput for frames of `bytes`, given the linear SNR of
/// each subcarrier. If none is expected to get through, it is the slowest.
pub fn best_rate(snrs: &[f32], bytes: usize, retries: &Retries) -> Rate {
    let goodput = |(rate, curve): (Rate, &ErrorCurve)| {
        let airtime = airtime::frame(&Header::new(rate, bytes).ok()?, retries.bandwidth);
        let snr = kappa_esm(rate.modulation(), snrs);
        let lengths = bytes as f64 / WIFI_CALIBRATION_BYTES as f64;
        // At one code rate, the recursion of αESM is a plain sum.
        let losses =
            (1..=retries.tries).map(|copies| curve.loss_of(lengths, f64::from(copies) * snr));
        let duration_s = airtime.saturating_add(retries.overhead).as_secs_f64();
        Some((rate, expected_goodput(losses, 0.0, duration_s, retries.penalty.as_secs_f64())))
    };
    best(Rate::LEGACY.into_iter().zip(&*CURVES).filter_map(goodput)).unwrap_or(Rate::Mbps6)
}

#[cfg(test)]
mod tests {
    use airloom_phy::dsp::from_db;

    use super::*;

    /// The standard's 7 tries, each with about 160 µs for the gaps, the backoff and the ACK.
    fn retries(penalty: Duration) -> Retries {
        let overhead = Duration::from_micros(160);
        Retries { bandwidth: Bandwidth::Mhz20, tries: 7, overhead, penalty }
    }

    #[test]
    fn the_rate_rises_with_the_snr_and_falls_with_the_cost_of_a_failure() {
        let rates = |penalty: Duration| -> Vec<Rate> {
            let snrs = |step: i32| [from_db(f64::from(step) / 10.0) as f32; 48];
            (50..300).map(|step| best_rate(&snrs(step), 1500, &retries(penalty))).collect()
        };
        let (bold, wary) = (rates(Duration::ZERO), rates(Duration::from_millis(25)));
        assert!(wary.is_sorted() && wary.last() == Some(&Rate::Mbps54));
        assert!(bold != wary && bold.iter().zip(&wary).all(|(bold, wary)| bold >= wary));
        assert_eq!(best_rate(&[20.0; 48], 1500, &retries(Duration::from_micros(72))), Rate::Mbps36);
    }

    #[test]
    fn without_subcarriers_or_a_legal_length_the_rate_is_the_slowest() {
        assert_eq!(best_rate(&[], 1500, &retries(Duration::ZERO)), Rate::Mbps6);
        assert_eq!(best_rate(&[1e4; 48], 5000, &retries(Duration::ZERO)), Rate::Mbps6);
    }
}
