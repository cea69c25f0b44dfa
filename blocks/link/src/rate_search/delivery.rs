//! The delivery table: how our decoder fares on a flat channel.
//!
//! `airloom sim delivery --frames 600 --csv FILE` makes `delivery.csv`.
//!
//! The decoder's errors come in short, independent events. A frame gets through if it has none, so
//! all lengths share one curve, of events per bit. Beyond the SNRs at which frames both fail and
//! succeed, that curve goes on straight.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::{Bandwidth, FFT_SIZE, Rate};

use super::Decoding;
use super::bit_errors::{ErrorMetric, bit_snrs};
use super::cost::data_bits;

/// A point whose relative variance is above the inverse of this is left out.
const LEAST_WEIGHT: f64 = 15.0;

/// The logarithm of the events per bit against that of the mean error metric, rising.
type Curve = Vec<(f64, f64)>;

/// How many error events to expect in a frame whose `metric` has the mean `error`. It gets
/// through with the probability exp(-events).
pub(super) fn events(
    decoding: Decoding,
    metric: ErrorMetric,
    rate: Rate,
    error: f64,
    bytes: usize,
) -> f64 {
    static CURVES: LazyLock<[[[Curve; 8]; 3]; 2]> = LazyLock::new(|| {
        ["hard", "soft"].map(|name| {
            ErrorMetric::ALL.map(|metric| Rate::LEGACY.map(|rate| curve(name, metric, rate)))
        })
    });
    let index = rate.legacy_index().expect("a mode has a legacy rate");
    let (curve, x) = (&CURVES[decoding as usize][metric as usize][index], error.max(1e-30).ln());
    let above = curve.partition_point(|point| point.0 < x);
    // The slope between neighbouring points is too noisy to extrapolate, so use half the curve.
    let reach = curve.len() / 2;
    let [(x0, y0), (x1, y1)] = match above {
        0 => [curve[0], curve[reach]],
        _ if above == curve.len() => [curve[above - 1 - reach], curve[above - 1]],
        _ => [curve[above - 1], curve[above]],
    };
    (y0 + (x - x0) * (y1 - y0) / (x1 - x0)).exp() * data_bits(bytes) as f64
}

fn curve(name: &str, metric: ErrorMetric, rate: Rate) -> Curve {
    let start = format!("{name},{},", rate.name(Bandwidth::Mhz20));
    // The weighted sum of the lengths' estimates and its weight, by the SNR in hundredths of a dB.
    let mut sums = BTreeMap::<i64, (f64, f64)>::new();
    for row in include_str!("delivery.csv").lines().filter_map(|line| line.strip_prefix(&start)) {
        let cells: Vec<f64> = row.split(',').filter_map(|cell| cell.parse().ok()).collect();
        if let [snr_db, bytes, frames, delivery, ..] = cells[..]
            && 0.0 < delivery
            && delivery < 1.0
        {
            let weight = frames * delivery * delivery.ln().powi(2) / (1.0 - delivery);
            let sum = sums.entry((100.0 * snr_db).round() as i64).or_default();
            *sum = (
                sum.0 + weight * (-delivery.ln() / data_bits(bytes as usize) as f64).ln(),
                sum.1 + weight,
            );
        }
    }
    let point = |(snr, (sum, weight)): (i64, (f64, f64))| {
        let snr =
            from_db(snr as f64 / 100.0) * FFT_SIZE as f64 / rate.numerology().used_count() as f64;
        let error = metric.of_point(rate.modulation(), bit_snrs(rate.modulation(), snr as f32));
        (f64::from(error).ln(), sum / weight)
    };
    sums.into_iter().rev().filter(|(_, (_, weight))| *weight >= LEAST_WEIGHT).map(point).collect()
}
