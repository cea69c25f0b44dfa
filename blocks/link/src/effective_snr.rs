//! Rate control by effective SNR (Halperin, Hu, Sheth and Wetherall, SIGCOMM 2010).
//!
//! A channel's effective SNR is that of the flat channel with the same uncoded bit error rate.
//! Unlike the mean SNR, it falls with every faded subcarrier.

use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::modulation::Modulation;
use airloom_phy::ppdu::Rate;

/// The SNR on a subcarrier at which each of [`Rate::LEGACY`] loses under 1 % of 1500-byte frames
/// in white noise: 1.5 dB above the ideal receiver's 10 % point for 1000 bytes.
const NEEDED_DB: [f64; 8] = [2.1, 4.7, 5.1, 7.8, 10.7, 14.1, 18.1, 19.5];

/// The effective SNR, in dB, of subcarriers with these linear SNRs. With none it is -infinity.
///
/// ```
/// use airloom_link::effective_snr::effective_snr_db;
/// use airloom_phy::modulation::Modulation;
///
/// assert!((effective_snr_db(Modulation::Qpsk, &[10.0; 48]) - 10.0).abs() < 0.01);
/// assert!(effective_snr_db(Modulation::Qpsk, &[1.0, 19.0]) < 4.0);
/// ```
pub fn effective_snr_db(modulation: Modulation, snrs: &[f32]) -> f64 {
    const LIMITS: (f64, f64) = (1e-10, 1e10);

    if snrs.is_empty() {
        return f64::NEG_INFINITY;
    }
    // The error rate between two neighbouring points. The bit error rate is a multiple of it.
    let errors = |snr: f64| libm::erfc(f64::from(modulation.half_spacing()) * snr.sqrt());
    let snrs = snrs.iter().map(|&snr| f64::from(snr).max(LIMITS.0).min(LIMITS.1));
    let mean = snrs.clone().map(errors).sum::<f64>() / snrs.len() as f64;
    let lowest_db = to_db(snrs.clone().fold(LIMITS.1, f64::min));
    let highest_db = to_db(snrs.fold(LIMITS.0, f64::max));
    flat_snr_db(errors, mean, [lowest_db, highest_db])
}

/// The SNR in dB, within `range_db`, of the flat channel whose error metric equals `mean`.
/// `metric` takes a linear SNR, and falls as that rises.
pub(crate) fn flat_snr_db(metric: impl Fn(f64) -> f64, mean: f64, range_db: [f64; 2]) -> f64 {
    /// Enough to bring a range of 200 dB down to a thousandth of a decibel.
    const STEPS: usize = 18;
    bisect(|snr_db| metric(from_db(snr_db)), mean, range_db, STEPS)
}

/// Where a `falling` function crosses `target`, found by halving `range` that many `steps`.
pub(crate) fn bisect(
    falling: impl Fn(f64) -> f64,
    target: f64,
    range: [f64; 2],
    steps: usize,
) -> f64 {
    let [mut low, mut high] = range;
    for _ in 0..steps {
        let middle = (low + high) / 2.0;
        if falling(middle) > target { low = middle } else { high = middle }
    }
    low
}

/// The fastest legacy rate that subcarriers with these linear SNRs carry reliably, or the slowest.
pub fn best_rate(snrs: &[f32]) -> Rate {
    let mut rates = Rate::LEGACY.into_iter().zip(NEEDED_DB);
    let best =
        rates.rfind(|&(rate, needed_db)| effective_snr_db(rate.modulation(), snrs) >= needed_db);
    best.map_or(Rate::Mbps6, |(rate, _)| rate)
}
