//! The six schemes of the paper's section VI, each delivering one frame.

use airloom_link::partial::{Layout, spread};
use airloom_link::rate_search::{
    Averaging, Card, Costs, Evidence, Merging, Mode, Next, RateSearch, Settings,
};
use airloom_phy::Llr;
use airloom_phy::channel::Noise;
use airloom_phy::coding::Viterbi;
use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use crate::radio::tones::{Decoder, Frame, Heard};

/// A frame is dropped after seven retries.
pub const TRIES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    /// The whole frame again, decoded alone
    Wifi,
    /// The whole frame again at the same rate, with its symbols combined
    Soft,
    /// The worst subcarriers again, and the surer copy of each bit kept
    Ppr,
    /// The worst subcarriers again, with soft bits added and rates that count on it
    Smart,
    /// The same, but a bit that is sent again replaces the old one
    SmartNoComb,
    /// The same as smart, with rates that do not count on it
    SmartUnaware,
}

impl Scheme {
    fn merging(self) -> Option<Merging> {
        match self {
            Self::Wifi | Self::Soft => None,
            Self::Ppr => Some(Merging::Surer),
            Self::Smart | Self::SmartUnaware => Some(Merging::Add),
            Self::SmartNoComb => Some(Merging::Replace),
        }
    }

    fn plans_ahead(self) -> bool {
        matches!(self, Self::Smart | Self::SmartNoComb)
    }
}

/// One frame with its channel and noise, which are the same for every scheme.
pub struct Trial<'a> {
    pub frame: Frame,
    pub bytes: usize,
    pub decoder: Decoder,
    pub settings: Settings,
    /// The effective SNR by which wifi, soft and ppr choose their rates.
    pub averaging: Averaging,
    pub card: Card,
    /// The SNRs expected from earlier frames, for each number of streams.
    pub forecast: Vec<Vec<f32>>,
    /// The SNRs that the frame's own first try shows, without any collision.
    pub measured: Vec<Vec<f32>>,
    /// The true SNRs of a try with a number of streams.
    pub truth: &'a dyn Fn(usize, usize) -> Vec<f32>,
    pub noise_seed: u64,
}

/// What became of a frame.
pub struct Outcome {
    pub is_delivered: bool,
    pub first_mode: Mode,
    /// For each try, its costs and the coded bits that are wrong after it.
    pub tries: Vec<(Costs, usize)>,
}

/// What the receiver has of the frame's latest whole transmission.
struct Held {
    layout: Layout,
    places: Vec<usize>,
    heard: Heard,
    soft_bits: Vec<Llr>,
    evidence: Evidence,
}

impl Trial<'_> {
    pub fn deliver(&self, scheme: Scheme, viterbi: &mut Viterbi) -> Result<Outcome> {
        let (mut settings, timing) = (self.settings, &self.settings.timing);
        settings.merging = scheme.merging().unwrap_or_default();
        let search = RateSearch::new(settings);
        if scheme != Scheme::SmartUnaware {
            settings.averaging = self.averaging;
        }
        let by_effective_snr =
            |forecast: &[Vec<f32>]| RateSearch::new(settings).alone(forecast, self.bytes).mode;
        let first_mode = if scheme.plans_ahead() {
            search.first(&self.forecast, self.bytes).mode
        } else {
            by_effective_snr(&self.forecast)
        };

        let mut outcome = Outcome { is_delivered: false, first_mode, tries: Vec::new() };
        let (mut next, mut last) = (Next::Whole(first_mode), None);
        while !outcome.is_delivered && outcome.tries.len() < TRIES {
            let attempt = outcome.tries.len();
            let (held, mode, data_us) = match (&next, last.take()) {
                (&Next::Whole(mode), old) => {
                    let held = self.send_whole(
                        &search,
                        mode,
                        attempt,
                        old.filter(|_| scheme == Scheme::Soft),
                    )?;
                    (held, mode, timing.frame_us(mode, self.bytes))
                }
                (Next::Partial { mode, subcarriers }, Some(mut held)) => {
                    let bits = self.send_partial(
                        &mut held,
                        &search,
                        settings.merging,
                        (*mode, subcarriers),
                        attempt,
                    )?;
                    (held, *mode, timing.partial_us(*mode, bits))
                }
                _ => bail!("the rate search asks for {next:?}, which this study cannot send"),
            };
            outcome.is_delivered =
                self.frame.errors(viterbi, self.decoder, &held.places, &held.soft_bits) == 0;
            let ack_us = timing.ack_us(!outcome.is_delivered && scheme.merging().is_some());
            let wrong = held
                .places
                .iter()
                .filter(|&&place| held.soft_bits[place].bit() != self.frame.mother[place]);
            outcome.tries.push((
                Costs::new(timing, self.card, mode.streams(), data_us, ack_us),
                wrong.count(),
            ));
            if !outcome.is_delivered {
                next = match scheme {
                    Scheme::Wifi => Next::Whole(by_effective_snr(&self.measured)),
                    Scheme::Soft => Next::Whole(mode),
                    Scheme::Ppr | Scheme::SmartUnaware => search.next_in(
                        by_effective_snr(&self.measured),
                        &held.evidence,
                        &self.measured,
                    ),
                    Scheme::Smart | Scheme::SmartNoComb => {
                        search.next(&held.evidence, &self.measured)
                    }
                };
            }
            last = Some(held);
        }
        Ok(outcome)
    }

    fn send(&self, places: &[usize], mode: Mode, attempt: usize) -> (Heard, Vec<f32>) {
        let snrs = (self.truth)(attempt, mode.streams());
        let mut noise = Noise::new(1.0, self.noise_seed.wrapping_add(attempt as u64));
        (self.frame.send(places, mode.rate().modulation(), &snrs, &mut noise), snrs)
    }

    fn send_whole(
        &self,
        search: &RateSearch,
        mode: Mode,
        attempt: usize,
        earlier: Option<Held>,
    ) -> Result<Held> {
        let (layout, places) = self.frame.layout(mode, self.settings.timing.subcarriers)?;
        let (mut heard, snrs) = self.send(&places, mode, attempt);
        earlier.inspect(|earlier| heard.combine(&earlier.heard));
        let soft_bits = self.frame.scatter(&places, &heard.soft_bits()?);
        Ok(Held {
            layout,
            places,
            heard,
            soft_bits,
            evidence: search.evidence(mode, &snrs, self.bytes),
        })
    }

    /// Gives the number of bits that were asked for.
    fn send_partial(
        &self,
        held: &mut Held,
        search: &RateSearch,
        merging: Merging,
        (mode, subcarriers): (Mode, &[bool]),
        attempt: usize,
    ) -> Result<usize> {
        let asked = held.layout.places(subcarriers);
        let places = spread(&asked, self.settings.timing.coded_bits(mode), attempt);
        let (heard, snrs) = self.send(&places, mode, attempt);
        for (&place, new) in places.iter().zip(heard.soft_bits()?) {
            let old = held.soft_bits[place];
            held.soft_bits[place] = match merging {
                Merging::Add => old + new,
                Merging::Surer if old.nats().abs() > new.nats().abs() => old,
                Merging::Surer | Merging::Replace => new,
                _ => bail!("this study cannot merge soft bits by {merging:?}"),
            };
        }
        search.add(&mut held.evidence, subcarriers, mode, &snrs);
        Ok(asked.len())
    }
}
