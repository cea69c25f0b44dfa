//! Finds the sample rate and the channel of an excerpt by trying which ones decode.

use airloom_link::receiver::Receiver;
use airloom_phy::Complex32;
use airloom_phy::ppdu::Bandwidth;

use crate::monitor::spectrum::{self, Spectrum};
use crate::rx::{Downconverter, TuningOptions};
use crate::tags::Tuning;

/// The rates in MS/s at which radios usually record, the likeliest first.
const USUAL_RATES: [f64; 19] = [
    20.0, 40.0, 25.0, 22.0, 30.72, 61.44, 50.0, 30.0, 24.0, 32.0, 23.04, 56.0, 60.0, 80.0, 100.0,
    10.0, 12.5, 15.36, 5.0,
];
/// Offsets are tried on this grid. The receiver takes the rest for a carrier offset.
const OFFSET_STEP_HZ: f64 = 500e3;
const SPECTRUM_BINS: usize = 512;
/// Most recordings show a frame this early, which saves decoding the whole excerpt.
const FIRST_LOOK: usize = 1 << 14;

/// A tuning that agrees with `known` and gives a frame with a good FCS from `samples`.
///
/// The default comes first. Then, unless the samples look like white noise, come the usual sample
/// rates or, at a known rate, the narrower channels, each at the centre and where the spectrum
/// suggests. The samples alone cannot tell a 10 MHz channel at 20 MS/s from a 20 MHz channel at
/// 40 MS/s, so with neither known the channel is taken to be 20 MHz wide.
pub fn find_tuning(samples: &[Complex32], known: &TuningOptions) -> Option<Tuning> {
    let mut receiver = Receiver::default();
    let mut works = |samples: &[Complex32], tuning: Tuning| decodes(&mut receiver, samples, tuning);
    let default = known.or_default().ok();
    let is_settled =
        known.sample_rate_hz.is_some() && known.bandwidth.is_some() && known.offset_hz.is_some();
    if default.is_some_and(|tuning| works(&samples[..samples.len().min(FIRST_LOOK)], tuning)) {
        return default;
    }
    let spectrum = Spectrum::new(SPECTRUM_BINS).mean_of_loudest(samples);
    if is_settled || spectrum::is_flat(&spectrum) {
        return default.filter(|&tuning| works(samples, tuning));
    }
    let others = candidates(known, &spectrum).into_iter().filter(|&other| Some(other) != default);
    default.into_iter().chain(others).find(|&tuning| works(samples, tuning))
}

fn candidates(known: &TuningOptions, spectrum: &[f32]) -> Vec<Tuning> {
    let rates =
        known.sample_rate_hz.map_or(USUAL_RATES.map(|rate| rate * 1e6).into(), |hz| vec![hz]);
    let widths = match (known.bandwidth, known.sample_rate_hz) {
        (None, Some(_)) => Bandwidth::ALL.to_vec(),
        (bandwidth, _) => vec![bandwidth.unwrap_or_default()],
    };
    let mut tunings = Vec::new();
    for &width in &widths {
        for &rate_hz in &rates {
            let centre =
                strongest_band(spectrum, Tuning::OCCUPIED * width.hz() / rate_hz) * rate_hz;
            let step = OFFSET_STEP_HZ * width.hz() / Bandwidth::Mhz20.hz();
            let nearest = (centre / step).round() * step;
            // Adding zero turns -0 into 0.
            let offsets = known.offset_hz.map_or([nearest + 0.0, 0.0], |offset| [offset; 2]);
            tunings.extend(offsets.iter().filter_map(|&hz| Tuning::new(rate_hz, width, hz).ok()));
        }
    }
    tunings.dedup();
    tunings
}

/// The centre, in cycles per sample, of the band of that `width` which stands out most.
fn strongest_band(spectrum: &[f32], width: f64) -> f64 {
    let bins = spectrum.len();
    let len = ((width * bins as f64).round() as usize).clamp(1, bins);
    // Logarithms keep a tone or a peak of the channel from pulling the band towards it.
    let levels: Vec<f32> = spectrum.iter().map(|power| power.max(f32::MIN_POSITIVE).ln()).collect();
    let total = |first: usize| levels.iter().cycle().skip(first).take(len).sum::<f32>();
    let totals = (0..bins).map(|first| (total(first), first));
    let first = totals.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, first)| first);
    ((first as f64 + (len - 1) as f64 / 2.0) / bins as f64).fract() - 0.5
}

fn decodes(receiver: &mut Receiver, samples: &[Complex32], tuning: Tuning) -> bool {
    let Ok(mut downconverter) = Downconverter::new(tuning) else { return false };
    let mut channel = Vec::new();
    downconverter.process(samples, &mut channel);
    downconverter.finish(&mut channel);
    receiver.receive(&channel).is_ok_and(|frames| !frames.is_empty())
}
