//! The residual CFO, the SFO and a first estimate of the CPE, from the pilots of the whole frame.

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

/// How the residual CFO and the SFO have turned each subcarrier since the training.
pub(super) struct Drift {
    pub fit: CfoSfoFit,
    pub at_first_symbol: Tones,
    pub per_symbol: Tones,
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
        let pilots = &mut pilots[1..];
        // After the matched filter, a pilot's magnitude is its SNR and its angle its phase error.
        let matched: Pilots = std::array::from_fn(|pilot| {
            training.channel.get(PILOT_PLACES[pilot]).conj() / noises[pilot]
        });
        for pilots in pilots.iter_mut() {
            *pilots = std::array::from_fn(|pilot| pilots[pilot] * matched[pilot]);
        }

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
        phase_noise.estimate(pilots.iter().map(|pilots| {
            let sum = pilots.iter().zip(turns).map(|(pilot, turn)| pilot * turn.conj()).sum();
            turns = std::array::from_fn(|pilot| turns[pilot] * per_symbol.get(PILOT_PLACES[pilot]));
            sum
        }));
        Self { fit, at_first_symbol, per_symbol }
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
