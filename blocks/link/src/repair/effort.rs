//! How much work may go into searches that find nothing.
//!
//! On a full channel just below the edge, every frame is worth a search and few are repaired. The
//! limit keeps the receiver at real time there. It goes by the clock of the samples, so it is the
//! same on every run.

/// The steps through the trellis for each second of samples: a quarter of a core at 5 ns a step.
const STEPS_PER_SECOND: f64 = 50e6;
/// What quiet air saves up: about a hundred such searches of 1500 bytes.
const MOST_STEPS: f64 = 3e6;

/// A token bucket of steps.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effort {
    /// The steps that time has not yet paid for.
    owed_steps: f64,
    time_s: f64,
}

impl Effort {
    /// Moves the clock on to the start of a frame. A clock that goes back starts afresh.
    pub fn advance_to(&mut self, time_s: f64) {
        let elapsed_s = time_s - std::mem::replace(&mut self.time_s, time_s);
        let paid = if elapsed_s < 0.0 { self.owed_steps } else { elapsed_s * STEPS_PER_SECOND };
        self.owed_steps = (self.owed_steps - paid).max(0.0);
    }

    pub fn allows_search(self) -> bool {
        self.owed_steps < MOST_STEPS
    }

    pub fn waste(&mut self, steps: usize) {
        self.owed_steps += steps as f64;
    }
}
