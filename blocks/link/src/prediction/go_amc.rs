//! Goodput-oriented adaptive modulation and coding.

use airloom_phy::coding::turbo::RedundancyVersion;
use airloom_phy::harq::{BLOCK_BITS, MAX_ROUNDS, Mcs, Round};
use airloom_phy::{Error, Stage};

use super::{Method, Predictor};

/// The packets delivered per unit of time (eq. 32), for a packet that has taken `spent` so far.
///
/// `losses` holds the loss after each round that is left. Each lasts `duration`, which is above 0,
/// and a failed one costs `penalty` more. Unlike eq. 34, this also counts the time of a packet that
/// is never delivered, as eq. 48 requires.
///
/// ```
/// use airloom_link::prediction::expected_goodput;
///
/// assert_eq!(expected_goodput([0.5, 0.5], 0.0, 1.0, 0.0), 0.75 / 1.5);
/// ```
pub fn expected_goodput(
    losses: impl IntoIterator<Item = f64>,
    spent: f64,
    duration: f64,
    penalty: f64,
) -> f64 {
    let (mut missing, mut time) = (1.0, spent);
    for loss in losses {
        time += missing * (duration + loss * penalty);
        missing *= loss;
        // Later rounds no longer change the result, so they need not be predicted.
        if missing < f64::EPSILON {
            break;
        }
    }
    if missing < 1.0 { (1.0 - missing) / time } else { 0.0 }
}

/// The first of `choices` with the highest goodput. So if nothing gets through, it is the first.
pub(super) fn best<T>(choices: impl Iterator<Item = (T, f64)>) -> Option<T> {
    choices
        .reduce(|best, other| if other.1 > best.1 { other } else { best })
        .map(|(choice, _)| choice)
}

/// GO-AMC (eq. 35): gives each round the MCS with the highest expected goodput, as if the channel
/// and the MCS then stayed the same. A [`Method`] that allows no change keeps a packet's first MCS.
///
/// As a stage, it sets the round's MCS and passes the payload on unchanged.
#[derive(Debug, Clone, Default)]
pub struct GoAmc {
    method: Method,
    /// The packet under way, and what is known of it.
    packet: Option<(u64, Predictor)>,
}

impl GoAmc {
    /// A controller that predicts by `method`.
    pub fn new(method: Method) -> Self {
        Self { method, packet: None }
    }

    /// Sets the MCS of `round`, and remembers it for the packet's later rounds.
    ///
    /// # Errors
    /// If the round has no channel, or is not of the size and version that were calibrated.
    pub fn adapt(&mut self, round: &mut Round) -> Result<Mcs, Error> {
        if round.block_size.bits() != BLOCK_BITS || round.version != RedundancyVersion::Rv0 {
            return Err(Error::Conflict(
                "link adaptation is calibrated for blocks of 1056 bits with redundancy version 0",
            ));
        }
        let (snrs, fresh) = (round.snrs()?, Predictor::new(self.method, round.antennas())?);
        self.packet.take_if(|(packet, _)| round.number == 0 || *packet != round.packet);
        let (_, predictor) = self.packet.get_or_insert((round.packet, fresh));

        let kept = predictor.history().next().filter(|_| !self.method.allows_change());
        let mcs = kept.or_else(|| search(predictor, snrs)).unwrap_or_default();
        predictor.record(mcs, snrs);
        round.set_mcs(mcs);
        Ok(mcs)
    }
}

fn search(predictor: &Predictor, snrs: &[f32]) -> Option<Mcs> {
    let duration = |mcs: Mcs| mcs.points(BLOCK_BITS) as f64;
    let spent = predictor.history().map(duration).sum();
    let rounds_left = MAX_ROUNDS.saturating_sub(predictor.history().count());
    best(predictor.effective_snrs(snrs).map(|(mcs, snr)| {
        let losses = (1..=rounds_left).map(|repeats| predictor.loss_after(repeats, mcs, snr));
        (mcs, expected_goodput(losses, spent, duration(mcs), 0.0))
    }))
}

impl Stage for GoAmc {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        payload: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.adapt(round)?;
        output.extend_from_slice(payload);
        Ok(())
    }
}
