//! The second receiver, which searches what is left after a subtraction.

use airloom_phy::dsp::mean_power;
use airloom_phy::rx::{Excerpt, Origin, Receiver};
use airloom_phy::{Complex32, Error};

use super::episode::Input;
use super::{Finding, Psdu};

/// The samples that the search takes at a time beyond the end of the known frames.
pub(super) const STEP: i64 = 256;
/// The air is quiet below this many times the noise floor, which is a minimum and so is low.
const QUIET: f32 = 1.75;

/// What bounds a search.
pub(super) struct Bounds {
    /// It is over once it has found all that starts before this sample.
    pub starts_before: i64,
    /// It takes no sample from this one on.
    pub samples_before: i64,
    pub noise_floor: f32,
}

pub(super) struct Search {
    bounds: Bounds,
    /// The next sample for the receiver.
    next: i64,
    is_quiet: bool,
    found: Vec<Finding>,
}

impl Search {
    /// Starts `receiver` on a `residual`, whose last [`STEP`] samples follow the known frames.
    pub fn new(
        receiver: &mut Receiver,
        origin: Origin,
        residual: &Excerpt,
        mut bounds: Bounds,
    ) -> Self {
        // On air that never clears, the floor only shows where a frame has been subtracted.
        let powers = residual.samples().chunks_exact(STEP as usize).map(variance);
        bounds.noise_floor = powers.fold(bounds.noise_floor, f32::min);
        receiver.restart(origin, residual.span().start as u64);
        let mut search = Self { bounds, next: 0, is_quiet: false, found: Vec::new() };
        search.feed(receiver, residual);
        search
    }

    /// Goes on for as long as a frame that starts in time is on the air, and gives all that was
    /// found. It gives `None` while it waits for samples.
    pub fn run(
        &mut self,
        receiver: &mut Receiver,
        input: &Input,
    ) -> Result<Option<Vec<Finding>>, Error> {
        loop {
            self.collect(receiver)?;
            if receiver.detector().settled() as i64 >= self.bounds.starts_before {
                break;
            }
            // A false header may announce 5 ms, and a radio that sends only bursts never brings them.
            let is_over = self.is_quiet || self.next + STEP > self.bounds.samples_before;
            if is_over || (input.is_finished && self.next >= input.history.end()) {
                receiver.finish();
                self.collect(receiver)?;
                break;
            }
            if !input.has_samples(self.next + STEP) {
                return Ok(None);
            }
            self.feed(receiver, &input.history.copy(self.next..self.next + STEP));
        }
        Ok(Some(std::mem::take(&mut self.found)))
    }

    fn feed(&mut self, receiver: &mut Receiver, excerpt: &Excerpt) {
        let samples = excerpt.samples();
        receiver.push(samples);
        self.next = excerpt.span().end;
        let last = &samples[samples.len().saturating_sub(STEP as usize)..];
        self.is_quiet = variance(last) <= QUIET * self.bounds.noise_floor;
    }

    fn collect(&mut self, receiver: &mut Receiver) -> Result<(), Error> {
        while let Some(outcome) = receiver.pop()? {
            self.found.push(outcome.map(|received| Psdu::new(received.reception, received.psdu)));
        }
        Ok(())
    }
}

/// The mean power of `samples` without their DC offset.
fn variance(samples: &[Complex32]) -> f32 {
    let dc = samples.iter().sum::<Complex32>() / samples.len().max(1) as f32;
    mean_power(&Vec::from_iter(samples.iter().map(|sample| sample - dc)))
}
