//! The rate search on received frames.

use std::collections::VecDeque;

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{Rate, SERVICE_BITS};
use airloom_phy::rx::Reception;

use super::{Evidence, Mode, Next, Prediction, Predictor, RateSearch, Settings};
use crate::fcs;
use crate::mac::{Address, Mpdu};
use crate::partial::Request;
use crate::recent::Recent;
use crate::station::ANY_STATION;

/// A data frame's header and FCS. Anything shorter is not worth asking for.
const MIN_LENGTH: usize = 28;
/// Where the receiver's address lies in a frame.
const RECEIVER: std::ops::Range<usize> = 4..10;
/// The bits of that address that may be wrong. One stranger in 2500 comes as close under some seed.
const ADDRESS_ERRORS: u32 = 8;
const MAX_PENDING: usize = 8;
/// A symbol with this share of the usual SNR has been hit by a burst.
const BURST: f32 = 0.2;
const SURE: f64 = 0.999;

/// What a station is to tell the sender of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// The frame is good. This is the rate for the next one.
    Rate(Rate),
    /// The frame that arrived at `sample` has failed.
    Resend {
        /// Where it, or its latest part, starts.
        sample: u64,
        /// What to ask for.
        request: Request,
    },
}

/// Watches the frames sent to one station, good and bad, and says how to answer each.
#[derive(Debug, Clone)]
pub struct Adviser {
    search: RateSearch,
    address: Option<Address>,
    prediction: Prediction,
    predictors: Recent<Predictor>,
    pending: VecDeque<Pending>,
}

/// A failed frame, and the latest request for it.
#[derive(Debug, Clone)]
struct Pending {
    request: Request,
    evidence: Evidence,
    /// Whether its sender keeps its rate when asked for a slower one.
    has_fixed_rate: bool,
}

impl Adviser {
    /// For the frames sent to `address` or to [`ANY_STATION`].
    pub fn new(settings: Settings, prediction: Prediction, address: Option<Address>) -> Self {
        let (predictors, pending) = Default::default();
        Self { search: RateSearch::new(settings), address, prediction, predictors, pending }
    }

    /// Takes a frame as it leaves a [`Collector`](crate::partial::Collector).
    pub fn advise(&mut self, reception: &Reception, psdu: &[u8]) -> Option<Advice> {
        let mode =
            Mode::new(reception.header().rate(), 1).ok().filter(|_| psdu.len() >= MIN_LENGTH)?;
        // These are measured on the data as well as the preamble, so interference counts. A burst
        // of it sets what the frame lacks, but says nothing of the next transmission.
        let estimate = reception.estimate()?;
        let weights = || estimate.symbol_weights.iter().copied();
        let (least, most) = (weights().reduce(f32::min)?, weights().reduce(f32::max)?);
        let [hit, clear] = [least, most].map(|weight| {
            estimate.subcarrier_snrs.iter().map(|snr| snr * weight).collect::<Vec<_>>()
        });
        if fcs::is_valid(psdu) {
            return self.next_rate(&Mpdu::new(psdu)?, clear, psdu.len()).map(Advice::Rate);
        }
        let mut pending = self.gather(reception, psdu, mode, &hit)?;
        let request = self.choose(&mut pending, &[clear], least < BURST * most);
        self.pending.truncate(MAX_PENDING - 1);
        self.pending.push_front(pending);
        Some(Advice::Resend { sample: reception.sample(), request })
    }

    /// What is now held of the failed frame.
    fn gather(
        &mut self,
        reception: &Reception,
        psdu: &[u8],
        mode: Mode,
        snrs: &[f32],
    ) -> Option<Pending> {
        let length = psdu.len() as u16;
        if reception.copies() > 1 {
            let is_it = |old: &Pending| {
                (old.request.length, Some(old.request.seed)) == (length, reception.scrambler_seed())
            };
            let mut pending = self.pending.remove(self.pending.iter().position(is_it)?)?;
            self.search.add(&mut pending.evidence, &pending.request.chosen(), mode, snrs);
            return Some(pending);
        }
        let seed = self
            .seed_if_addressed(reception, psdu)
            .filter(|_| reception.ended_early().is_none())?;
        let is_ignored =
            |old: &Request| old.length == length && old.subcarriers == 0 && old.rate < mode.rate();
        Some(Pending {
            request: Request { length, seed, round: 0, rate: mode.rate(), subcarriers: 0 },
            evidence: self.search.evidence(mode, snrs, psdu.len()),
            has_fixed_rate: self.pending.front().is_some_and(|old| {
                old.evidence.mode == mode && (old.has_fixed_rate || is_ignored(&old.request))
            }),
        })
    }

    fn choose(&self, pending: &mut Pending, forecast: &[Vec<f32>], is_hit: bool) -> Request {
        let Pending { request, evidence, has_fixed_rate } = pending;
        request.round += 1;
        // A frame that should have decoded has met something that the SNRs do not show.
        // And no choice of subcarriers covers a burst.
        let is_mendable =
            !is_hit && evidence.delivery() < SURE && request.round < Request::MAX_ROUND;
        let next = match (is_mendable, *has_fixed_rate) {
            (false, _) => Next::Whole(self.search.alone(forecast, request.length.into()).mode),
            (true, true) => self.search.next_in(evidence.mode, evidence, forecast),
            (true, false) => self.search.next(evidence, forecast),
        };
        (request.rate, request.subcarriers) = match next {
            Next::Whole(mode) => (mode.rate(), 0),
            Next::Partial { mode, subcarriers } => (
                mode.rate(),
                subcarriers.iter().rfold(0, |bitmap, &is_set| bitmap << 1 | u64::from(is_set)),
            ),
        };
        *request
    }

    fn addresses(&self) -> impl Iterator<Item = Address> {
        self.address.into_iter().chain([ANY_STATION])
    }

    /// The next frame is taken to be as long as this one.
    fn next_rate(&mut self, mpdu: &Mpdu<'_>, snrs: Vec<f32>, bytes: usize) -> Option<Rate> {
        let is_addressed =
            mpdu.kind().is_data() && self.addresses().any(|own| Some(own) == mpdu.receiver());
        let sender = mpdu.transmitter().filter(|_| is_addressed)?;
        let mut predictor =
            self.predictors.get(sender).unwrap_or_else(|| Predictor::new(self.prediction));
        predictor.observe(&snrs);
        let rate = self.search.first(&[predictor.forecast()], bytes).mode.rate();
        self.predictors.insert(sender, predictor);
        Some(rate)
    }

    /// The seed under which a failed frame is for this station. The one decoded may be wrong.
    fn seed_if_addressed(&self, reception: &Reception, psdu: &[u8]) -> Option<ScramblerSeed> {
        const SERVICE_LEN: usize = SERVICE_BITS / 8;

        let mut scrambled = [0; SERVICE_LEN + RECEIVER.end];
        scrambled[SERVICE_LEN..].copy_from_slice(&psdu[..RECEIVER.end]);
        reception.scrambler_seed().inspect(|seed| seed.apply(&mut scrambled));
        let errors = |seed: ScramblerSeed| {
            let mut bytes = scrambled;
            seed.apply(&mut bytes);
            let heard = &bytes[SERVICE_LEN..][RECEIVER];
            self.addresses()
                .map(|own| own.0.iter().zip(heard).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>())
                .min()
        };
        let seeds = (1..=127).filter_map(|state| ScramblerSeed::new(state).ok());
        seeds.min_by_key(|&seed| errors(seed)).filter(|&seed| errors(seed) <= Some(ADDRESS_ERRORS))
    }
}
