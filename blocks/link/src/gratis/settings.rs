use super::Requirements;

/// When an upper frame may join a base frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Never, as in plain 802.11.
    Never,
    /// If it ends no later, since a legacy station answers as soon as the base frame is over.
    Fit,
    /// Also if it ends later, as the paper's analysis of traces allows. Such a frame can be sent
    /// only with a padded base layer.
    Outlast,
}

/// The settings of a [`Scheduler`](super::Scheduler).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What each rate and layer needs.
    pub requirements: Requirements,
    /// How far a station must be above that. The default of 1 dB allows for long frames.
    pub margin_db: f64,
    /// When frames may be merged: [`Rule::Fit`] by default.
    pub rule: Rule,
    /// How many of the oldest frames are considered, from 1 to 1024: the paper's 10 by default.
    pub queue: usize,
    /// How often a frame is sent before it is given up, from 1 to 255: 8 by default.
    pub tries: usize,
}

impl Default for Settings {
    fn default() -> Self {
        let requirements = Requirements::MEASURED;
        Self { requirements, margin_db: 1.0, rule: Rule::Fit, queue: 10, tries: 8 }
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        let limits = [
            ("the margin in dB", self.margin_db, -100.0, 100.0),
            ("the length of the queue", self.queue as f64, 1.0, 1024.0),
            ("the number of tries", self.tries as f64, 1.0, 255.0),
        ];
        match limits.into_iter().find(|&(_, value, min, max)| !(min..=max).contains(&value)) {
            Some((what, value, min, max)) => {
                Err(airloom_phy::Error::OutOfRange { what, value, min, max }.into())
            }
            None => Ok(()),
        }
    }
}

/// What the access point knows of a station.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Peer {
    /// The SNR at which it hears the access point.
    pub snr_db: f64,
    /// Whether it can neither read an upper layer nor answer with a tone.
    pub is_legacy: bool,
}

impl Peer {
    /// A station that knows GRaTIS.
    pub fn new(snr_db: f64) -> Self {
        Self { snr_db, is_legacy: false }
    }

    /// One that does not.
    pub fn legacy(snr_db: f64) -> Self {
        Self { snr_db, is_legacy: true }
    }
}

/// A setting or a frame that a [`Scheduler`](super::Scheduler) refuses.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or a frame is too long.
    #[error(transparent)]
    Phy(#[from] airloom_phy::Error),
    /// The bytes are no frame that can be sent to anyone.
    #[error("the frame has no receiver's address, or its FCS is wrong")]
    Malformed,
    /// Too many frames wait already.
    #[error("{0} frames are waiting already")]
    Full(usize),
}
