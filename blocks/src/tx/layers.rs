//! From two packet captures to the layers of GRaTIS frames.

use airloom_phy::gratis::Mode;

use super::capture::Capture;
use crate::Error;
use crate::messages::Psdu;

/// The frames of `base`, each followed by the frame at the same place in `upper`. Those that are
/// left when `upper` has ended are ordinary frames.
pub(super) struct Layers {
    base: Capture,
    upper: Capture,
    mode: Mode,
    pairs: u64,
    waiting: Option<Psdu>,
}

impl Layers {
    pub fn new(base: Capture, upper: Capture, mode: Mode) -> Self {
        Self { base, upper, mode, pairs: 0, waiting: None }
    }

    fn next_base(&mut self) -> Result<Option<Psdu>, Error> {
        let base = self.base.next().transpose()?;
        let upper = self.upper.next().transpose().map_err(|error| match error {
            Error::Unsendable { number, reason } => refuse(number, reason),
            other => other,
        })?;
        let Some(upper) = upper else { return Ok(base) };
        self.pairs += 1;
        let base = base.ok_or_else(|| refuse(self.pairs, "no base frame is left to carry it"))?;
        let vectors =
            self.mode.vectors([base.data.len(), upper.data.len()], base.vector.scrambler_seed);
        let [base_vector, upper_vector] = vectors.map_err(|error| refuse(self.pairs, error))?;
        self.waiting = Some(Psdu::new(upper_vector, upper.data));
        Ok(Some(Psdu::new(base_vector, base.data)))
    }
}

fn refuse(number: u64, reason: impl std::fmt::Display) -> Error {
    Error::WrongInput(format!("frame {number} of the upper capture: {reason}"))
}

impl Iterator for Layers {
    type Item = Result<Psdu, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.waiting.take().map(Ok).or_else(|| self.next_base().transpose())
    }
}
