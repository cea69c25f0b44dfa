//! The PSNR of a video: measured from its samples, or expected from the decoder's SNRs.

use std::sync::LazyLock;

use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::{Format, Scheme};

use crate::prediction::kappa_esm;
use crate::rate_search::{bit_error_rate, majority_wrong};

/// A video with no error has no finite PSNR. It counts as this, and so does any better than this.
pub const MAX_PSNR_DB: f64 = 60.0;

const PEAK: f64 = 255.0;
/// The squared errors of flipping each bit of a sample, added up.
const ALL_BITS: f64 = (PEAK * (PEAK + 2.0)) / 3.0;
/// The distances of the rate-1/2 code, each with the wrong bits of all its error events.
const SPECTRUM: [(f64, f64); 4] = [(10.0, 36.0), (12.0, 211.0), (14.0, 1404.0), (16.0, 11633.0)];

const LOWEST_DB: f32 = -30.0;
const STEPS_PER_DB: f32 = 16.0;
const STEPS: usize = 70 * STEPS_PER_DB as usize;

/// The sum of the squared differences of two runs of samples.
pub fn squared_error(sent: &[u8], received: &[u8]) -> u64 {
    sent.iter().zip(received).map(|(&a, &b)| u64::from(a.abs_diff(b)).pow(2)).sum()
}

/// The PSNR of samples with this mean squared error, up to [`MAX_PSNR_DB`].
///
/// ```
/// assert!((airloom_link::multicast::psnr_db(1.0) - 48.13).abs() < 0.01);
/// ```
pub fn psnr_db(mean_squared_error: f64) -> f64 {
    to_db(PEAK * PEAK / mean_squared_error).min(MAX_PSNR_DB)
}

/// The PSNR when this share of the bits is wrong, in any place of a sample alike.
pub fn expected_psnr_db(bit_errors: f64) -> f64 {
    psnr_db(bit_errors * ALL_BITS)
}

/// The share of the payload's bits that will be wrong, if the decoded points have these linear
/// SNRs. Under the convolutional code it is the union bound, which is high where errors are common.
pub fn expected_bit_errors(format: Format, snrs: &[f32]) -> f64 {
    if format.scheme().is_coded() {
        let snr = kappa_esm(format.modulation(), snrs);
        let events =
            SPECTRUM.map(|(distance, bits)| bits * libm::erfc((distance * snr).sqrt()) / 2.0);
        return events.iter().sum::<f64>().min(0.5);
    }
    let voters = if format.scheme() == Scheme::Wifi { (format.blocks() - 1) | 1 } else { 1 };
    let table = error_table(format.modulation());
    let rates = snrs.iter().flat_map(|snr| {
        let step = (10.0 * snr.log10() - LOWEST_DB) * STEPS_PER_DB + 0.5;
        &table[(step as usize).min(STEPS - 1)]
    });
    let (count, sum) =
        rates.fold((0.0, 0.0), |(n, sum), &rate| (n + 1.0, sum + majority_wrong(voters, rate)));
    if snrs.is_empty() { 0.5 } else { sum / count }
}

/// For each step of SNR, the error rate of each bit on an axis of a point.
fn error_table(modulation: Modulation) -> &'static [Vec<f64>] {
    static TABLES: LazyLock<Vec<Vec<Vec<f64>>>> = LazyLock::new(|| {
        let row = |modulation: Modulation, step: usize| {
            let snr = from_db((LOWEST_DB + step as f32 / STEPS_PER_DB).into());
            let bits = 0..modulation.bits_per_point() / 2;
            bits.map(|bit| bit_error_rate(modulation, bit, snr)).collect()
        };
        let table = |&modulation| (0..STEPS).map(|step| row(modulation, step)).collect();
        Format::MODULATIONS.iter().map(table).collect()
    });
    &TABLES[modulation.bits_per_point() / 2 - 1]
}
