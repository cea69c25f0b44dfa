//! The residual CFO, the SFO and a first estimate of the CPE, from the pilots of the whole frame,
//! and the test of whether the channel moves.

use num_complex::Complex32;

use super::Tones;
use super::phase_noise::PhaseNoise;
use super::symbols::Symbols;
use super::training::Training;
use crate::ppdu::Layout;
use crate::ppdu::training::PILOT_PLACES;
use crate::rx::pilot_tracker::{CfoSfoFit, PilotTracker, Pilots, Prior, pilot_noises, pilots_of};

/// From this many symbols on, the tracker takes [`GROUP`] at a time, which saves most of its work.
const LONG_FRAME: usize = 32;
/// A residual CFO of 4 kHz turns the pilots by 0.4 rad in so many symbols, so they still add up.
const GROUP: usize = 4;
/// The test for a moving channel compares the means of this many stretches of the frame.
const STRETCHES: usize = 8;
/// It takes up to this many symbols of each, which shows changes of a tenth of the noise's power.
const STRETCH_SYMBOLS: usize = 12;
/// The standard deviations by which the pilots must vary more than noise makes them. A still
/// channel gets there about once in 1000 frames, and then only costs time.
const MOVING_THRESHOLD: f32 = 4.0;
/// Moving paths can pass for any SFO, so no more than this is believed of a moving channel.
const MAX_MOVING_CLOCK_ERROR: f64 = 100e-6;

/// How the residual CFO and the SFO have turned each subcarrier since the training.
pub(super) struct Drift {
    pub fit: CfoSfoFit,
    pub at_first_symbol: Tones,
    pub per_symbol: Tones,
    /// The drift to track the channel from, if the pilots change by more than `fit` and the CPE.
    pub moving: Option<CfoSfoFit>,
}

impl Drift {
    /// Fits the drift, and gives `phase_noise` the phase of the pilots against it.
    #[inline(always)]
    pub fn fit(
        layout: &Layout,
        training: &Training,
        symbols: Symbols,
        phase_noise: &mut PhaseNoise,
    ) -> Self {
        // The training counts as one more symbol while the pilots are compared with each other.
        let mut pilots = Vec::with_capacity(1 + symbols.tones.len());
        pilots.push(PILOT_PLACES.map(|place| training.observed.get(place)));
        for (symbol, tones) in symbols.tones.iter().enumerate() {
            pilots.push(pilots_of(layout.format, symbol, tones, symbols.gain));
        }
        let noises = interference(&pilots).map(|factor| factor * training.noise);
        // After the matched filter, a pilot's magnitude is its SNR and its angle its phase error.
        let matched: Pilots = std::array::from_fn(|pilot| {
            training.channel.get(PILOT_PLACES[pilot]).conj() / noises[pilot]
        });
        for pilots in pilots.iter_mut() {
            *pilots = std::array::from_fn(|pilot| pilots[pilot] * matched[pilot]);
        }

        let (trained, pilots) = (pilots[0], &mut pilots[1..]);
        let snrs = std::array::from_fn(|pilot| matched[pilot].norm_sqr() * noises[pilot]);
        let mut tracker = PilotTracker::new(snrs, Prior::after_preamble(training.snr()));
        let first_time = layout.data_start(0) as f64 - training.time;
        let period = layout.numerology().symbol_len() as f64;
        let group = if pilots.len() < LONG_FRAME { 1 } else { GROUP };
        for (index, symbols) in pilots.chunks_exact(group).enumerate() {
            let middle = (index * group) as f64 + (group - 1) as f64 / 2.0;
            tracker.update(first_time + period * middle, symbols);
        }
        let fit = tracker.fit();
        let (at_first_symbol, per_symbol) = (fit.rotation(first_time), fit.rotation(period));

        let mut turns = PILOT_PLACES.map(|place| at_first_symbol.get(place));
        phase_noise.estimate(pilots.iter_mut().map(|pilots| {
            *pilots = std::array::from_fn(|pilot| pilots[pilot] * turns[pilot].conj());
            turns = std::array::from_fn(|pilot| turns[pilot] * per_symbol.get(PILOT_PLACES[pilot]));
            pilots.iter().sum()
        }));
        let moving = is_moving((trained, training.repeats), pilots, phase_noise.cpes(), snrs)
            .then(|| mean_drift(fit, pilots, period));
        Self { fit, at_first_symbol, per_symbol, moving }
    }
}

/// Whether the means of the pilots differ between stretches of the frame by more than their noise
/// explains: an analysis of variance. `trained` is the training's mean and its number of symbols.
#[inline(always)]
fn is_moving(
    trained: (Pilots, f32),
    pilots: &[Pilots],
    cpes: &[Complex32],
    snrs: [f32; 4],
) -> bool {
    // A matched pilot's noise has a variance equal to its SNR.
    let precisions = snrs.map(|snr| snr.max(1e-6).recip());
    let distance = |a: &Pilots, b: &Pilots| -> f32 {
        (0..4).map(|pilot| (a[pilot] - b[pilot]).norm_sqr() * precisions[pilot]).sum()
    };
    let stretches = pilots.len().min(STRETCHES);
    let len = (pilots.len() / stretches).min(STRETCH_SYMBOLS);
    let (mut means, mut steps) = ([trained; STRETCHES + 1], 0.0);
    for (stretch, mean) in means[1..=stretches].iter_mut().enumerate() {
        let first = stretch * (pilots.len() - len) / (stretches - 1).max(1);
        let steady = |symbol: usize| pilots[symbol].map(|pilot| pilot * cpes[symbol].conj());
        let mut previous = steady(first);
        let mut sum = previous;
        for own in (first + 1..first + len).map(steady) {
            steps += distance(&own, &previous);
            sum = std::array::from_fn(|pilot| sum[pilot] + own[pilot]);
            previous = own;
        }
        *mean = (sum.map(|sum| sum / len as f32), len as f32);
    }
    let means = &means[..=stretches];
    let total: f32 = means.iter().map(|(_, count)| count).sum();
    let overall: Pilots = std::array::from_fn(|pilot| {
        means.iter().map(|(mean, count)| mean[pilot] * (count / total)).sum()
    });
    let variation: f32 = means.iter().map(|(mean, count)| count * distance(mean, &overall)).sum();
    // Interference may have begun after the training, so the noise is measured again.
    let noise = (steps / (2 * 4 * stretches * (len - 1)).max(1) as f32).max(1.0);
    let freedom = 4.0 * stretches as f32;
    variation > noise * (freedom + MOVING_THRESHOLD * freedom.sqrt())
}

/// `fit`, with the mean rotation from one symbol to the next that is left in `pilots` added to its
/// carrier. That needs no reference from the training, which a moving channel soon leaves behind.
fn mean_drift(fit: CfoSfoFit, pilots: &[Pilots], period: f64) -> CfoSfoFit {
    let pairs = pilots.windows(2).flat_map(|pair| pair[1].iter().zip(&pair[0]));
    let rotation: Complex32 = pairs.map(|(later, earlier)| later * earlier.conj()).sum();
    let excess = (fit.clock_error().abs() / MAX_MOVING_CLOCK_ERROR).max(1.0);
    CfoSfoFit {
        carrier: fit.carrier + f64::from(rotation.arg()) / period,
        clock: fit.clock / excess,
    }
}

/// How many times noisier each pilot is than the other three, or 1 if chance explains the ratio.
fn interference(pilots: &[Pilots]) -> [f32; 4] {
    // 6 dB is far beyond chance in a long frame. With few symbols the ratio has a heavy tail.
    let threshold = 4.0 + 60.0 / pilots.len().pow(2) as f32;
    let noises = pilot_noises(pilots);
    let total: f32 = noises.iter().sum();
    noises.map(|own| {
        let factor = own / ((total - own) / 3.0).max(1e-4 * own);
        if factor > threshold { factor } else { 1.0 }
    })
}
