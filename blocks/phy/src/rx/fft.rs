//! From a burst's samples to the tones of its symbols.

use num_complex::Complex32;

use super::Reception;
use super::pilot_tracker::{PilotTracker, Pilots, Prior, pilot_noises, pilots_of};
use super::window::add_window;
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::ppdu::training::PILOT_PLACES;
use crate::ppdu::{FFT_SIZE, GuardInterval, Layout, Rate};
use crate::{Error, Stage};

/// From a burst to 64 tones a symbol, from the lowest subcarrier up: first the
/// [long training symbols](Layout::training_symbols), and then the data.
///
/// The window starts where the channel's paths cause the least interference between symbols. In a
/// long frame it follows the sender's clock, so that it stays there.
#[derive(Clone)]
pub struct Fft(Transform);

/// The window moves by one sample at most in this many symbols. A clock error of 100 ppm is half a sample.
const SYMBOLS_PER_RUN: usize = 64;

impl Default for Fft {
    fn default() -> Self {
        Self(Transform::new(Rate::Mbps6.numerology()))
    }
}

impl Stage for Fft {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        burst: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("samples", burst, reception.burst_len())?;
        let (layout, frame) = (reception.layout(), tones.len());
        let shift = reception.windows.shift(GuardInterval::Long.samples());
        for &(start, _) in layout.format.training {
            add_window(burst, start, shift, tones);
        }
        self.0.to_tones(&mut tones[frame..]);

        let shift = reception.windows.shift(layout.numerology().prefix_len());
        let (mut clock, mut drift) = (None, 0);
        for first in (0..reception.symbols).step_by(SYMBOLS_PER_RUN) {
            let (run, next) = (tones.len(), first + SYMBOLS_PER_RUN);
            for symbol in first..reception.symbols.min(next) {
                add_window(burst, layout.data_start(symbol), shift + drift, tones);
            }
            self.0.to_tones(&mut tones[run..]);
            if next < reception.symbols {
                let (symbols, _) = tones[frame..].as_chunks();
                let (training, data) = symbols.split_at(layout.training_symbols());
                let pilots = std::array::from_fn(|n| {
                    pilots_of(layout.format, first + n, &data[first + n], 1.0)
                });
                let clock = clock.get_or_insert_with(|| ClockDrift::new(layout, training, &pilots));
                drift += clock.follow(first, pilots).saturating_sub(drift).signum();
            }
        }
        Ok(())
    }
}

/// How far the SFO has moved the symbols since the training.
struct ClockDrift {
    layout: Layout,
    /// The conjugate of each pilot's channel, over its noise.
    matched: Pilots,
    tracker: PilotTracker,
}

impl ClockDrift {
    fn new(layout: Layout, training: &[[Complex32; FFT_SIZE]], first_run: &[Pilots]) -> Self {
        let (symbols, noises) = (&training[layout.data_training()], pilot_noises(first_run));
        let channel = PILOT_PLACES.map(|place| {
            let sum: Complex32 = symbols.iter().map(|tones| tones[place]).sum();
            sum * layout.format.tone_plan.long_training()[place] / symbols.len() as f32
        });
        let snrs: [f32; 4] = std::array::from_fn(|n| channel[n].norm_sqr() / noises[n]);
        let prior = Prior::after_preamble(snrs.iter().sum::<f32>() / 4.0);
        let matched = std::array::from_fn(|n| channel[n].conj() / noises[n]);
        Self { layout, matched, tracker: PilotTracker::new(snrs, prior) }
    }

    /// Takes the pilots of the run that starts with symbol `first`, and gives how many samples late
    /// the next run will come.
    fn follow(&mut self, first: usize, mut run: [Pilots; SYMBOLS_PER_RUN]) -> isize {
        for pilots in &mut run {
            *pilots = std::array::from_fn(|n| pilots[n] * self.matched[n]);
        }
        let time = |symbol: usize| {
            self.layout.data_start(symbol) as f64 - self.layout.format.training_time()
        };
        // Once the residual CFO is known, the tracker holds its lock with fewer updates.
        let group = if first == 0 { 4 } else { 16 };
        for (symbol, symbols) in (first..).step_by(group).zip(run.chunks_exact(group)) {
            self.tracker.update((time(symbol) + time(symbol + group - 1)) / 2.0, symbols);
        }
        let next_middle = time(first + 3 * SYMBOLS_PER_RUN / 2);
        (-self.tracker.fit().clock_error() * next_middle).round() as isize
    }
}
