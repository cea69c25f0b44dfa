use airloom_phy::Error;
use airloom_phy::harq::{MAX_ANTENNAS, Mcs};

use super::calibration::Calibration;
use super::{Aggregate, Method, eesm, kappa_esm, miesm};

/// Predicts the loss of one 1056-bit packet on the link of [`airloom_phy::harq`], round by round.
///
/// Its constants were fitted to that link's decoder on the typical urban channel, with random
/// payloads. The link has no scrambler, so a payload of mostly ones needs more SNR.
#[derive(Debug, Clone)]
pub struct Predictor {
    method: Method,
    antennas: usize,
    /// The MCS and the calibrated effective SNR of each round so far.
    rounds: Vec<(Mcs, f64)>,
}

impl Predictor {
    /// For a new packet, with `antennas` at each end.
    ///
    /// # Errors
    /// Unless there are 1 to 8.
    pub fn new(method: Method, antennas: usize) -> Result<Self, Error> {
        if !(1..=MAX_ANTENNAS).contains(&antennas) {
            let (value, max) = (antennas as f64, MAX_ANTENNAS as f64);
            return Err(Error::OutOfRange { what: "the number of antennas", value, min: 1.0, max });
        }
        Ok(Self { method, antennas, rounds: Vec::new() })
    }

    /// Notes that a round was sent over subchannels with these SNRs.
    pub fn record(&mut self, mcs: Mcs, snrs: &[f32]) {
        self.rounds.push((mcs, self.effective_snr(mcs, snrs)));
    }

    /// The probability that the packet does not decode after such a round on top of those recorded.
    pub fn loss(&self, mcs: Mcs, snrs: &[f32]) -> f64 {
        self.loss_after(1, mcs, self.effective_snr(mcs, snrs))
    }

    /// The MCS of each recorded round.
    pub(super) fn history(&self) -> impl Iterator<Item = Mcs> + Clone {
        self.rounds.iter().map(|&(mcs, _)| mcs)
    }

    /// That of one round at each MCS. Schemes that share a constellation share its mapping.
    pub(super) fn effective_snrs(&self, snrs: &[f32]) -> impl Iterator<Item = (Mcs, f64)> {
        let mut last = None;
        Mcs::all().map(move |mcs| {
            last.take_if(|(shared, _)| *shared != mcs.modulation() || self.method == Method::Eesm);
            let (_, mapped) = *last.get_or_insert_with(|| (mcs.modulation(), self.map(mcs, snrs)));
            (mcs, mapped * self.gain(mcs))
        })
    }

    /// The loss after `repeats` more rounds that each have the effective SNR `snr` (eq. 31).
    pub(super) fn loss_after(&self, repeats: usize, mcs: Mcs, snr: f64) -> f64 {
        let rounds = self.rounds.iter().copied().chain(std::iter::repeat_n((mcs, snr), repeats));
        let states = rounds.clone().map(|(mcs, snr)| Aggregate::new(snr, mcs.code_rate()));
        let recursion = || states.clone().reduce(Aggregate::then).map_or(0.0, |state| state.snr);
        let sum = || rounds.clone().map(|(_, snr)| snr).sum();
        let longest =
            self.history().chain([mcs]).min_by(|a, b| a.code_rate().total_cmp(&b.code_rate()));
        let (latest, longest) = (self.constants(mcs), self.constants(longest.unwrap_or(mcs)));
        match self.method {
            Method::AlphaEsm => {
                longest.kappa.loss(Aggregate::exact(&states.collect::<Vec<_>>()).snr)
            }
            Method::AlphaEsmRecursion => longest.kappa.loss(recursion()),
            Method::AlphaEsmLatestRate => latest.kappa.loss(recursion()),
            Method::Eesm | Method::EesmFixedBeta(_) => latest.eesm.loss(sum()),
            Method::Miesm => latest.miesm.loss(sum()),
        }
    }

    fn effective_snr(&self, mcs: Mcs, snrs: &[f32]) -> f64 {
        self.map(mcs, snrs) * self.gain(mcs)
    }

    fn map(&self, mcs: Mcs, snrs: &[f32]) -> f64 {
        match self.method {
            Method::Eesm => eesm(self.constants(mcs).eesm_beta, snrs),
            Method::EesmFixedBeta(beta) => eesm(beta.get().into(), snrs),
            Method::Miesm => miesm(mcs.modulation(), snrs),
            Method::AlphaEsm | Method::AlphaEsmRecursion | Method::AlphaEsmLatestRate => {
                kappa_esm(mcs.modulation(), snrs)
            }
        }
    }

    fn gain(&self, mcs: Mcs) -> f64 {
        match self.method {
            Method::Eesm | Method::EesmFixedBeta(_) => 1.0,
            Method::Miesm => self.constants(mcs).miesm_gain,
            Method::AlphaEsm | Method::AlphaEsmRecursion | Method::AlphaEsmLatestRate => {
                self.constants(mcs).kappa_gain
            }
        }
    }

    fn constants(&self, mcs: Mcs) -> &'static Calibration {
        Calibration::of(mcs, self.antennas)
    }
}
