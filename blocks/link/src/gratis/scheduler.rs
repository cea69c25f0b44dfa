use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use airloom_phy::gratis::{Layer, Mode};
use airloom_phy::ppdu::{Header, Rate};

use super::exchange::Choice;
use super::{Error, Exchange, Outgoing, Peer, Rule, Settings};
use crate::fcs;
use crate::mac::{self, Address, Mpdu};

/// Each failure of a frame makes its station count as this much weaker, for that frame.
const FALLBACK_DB: f64 = 1.5;

/// What a [`Scheduler`] has done so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The frames that were acknowledged, or sent to a group.
    pub delivered: u64,
    /// Those of them that arrived as one of two layers.
    pub merged: u64,
    /// The transmissions of a frame that got no answer.
    pub failures: u64,
    /// Those of them in an upper layer.
    pub upper_failures: u64,
    /// The frames that ran out of tries.
    pub given_up: u64,
    /// The airtime of all exchanges.
    pub airtime_us: u64,
}

/// Sends a queue of frames, two at a time where that saves airtime.
///
/// The oldest frame is always sent, so no station starves. Its partner is the one that saves the
/// most, of the oldest frames for the other stations, so each station's frames stay in order.
#[derive(Debug, Clone)]
pub struct Scheduler {
    settings: Settings,
    modes: Vec<Mode>,
    peers: HashMap<Address, Peer>,
    queue: VecDeque<Outgoing>,
    /// The exchange that awaits its answers, and the places of its frames in the queue.
    planned: Option<(Choice, Vec<usize>)>,
    statistics: Statistics,
}

impl Scheduler {
    /// The most frames that may wait, those behind the [queue](Settings::queue) included.
    pub const CAPACITY: usize = 16_384;

    /// # Errors
    /// If a setting is out of range.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        settings.check()?;
        Ok(Self {
            settings,
            modes: Mode::all().collect(),
            peers: HashMap::new(),
            queue: VecDeque::new(),
            planned: None,
            statistics: Statistics::default(),
        })
    }

    /// Adds a station, or updates it. Frames for any other address go alone, at the lowest rate.
    pub fn set_peer(&mut self, address: Address, peer: Peer) {
        self.peers.insert(address, peer);
    }

    /// What was last set for a station.
    pub fn peer(&self, address: Address) -> Option<Peer> {
        self.peers.get(&address).copied().filter(|_| !address.is_group())
    }

    /// Queues a frame that ends in its FCS.
    ///
    /// # Errors
    /// If it is malformed or too long, or [`CAPACITY`](Self::CAPACITY) frames are waiting.
    pub fn push(&mut self, mpdu: Vec<u8>) -> Result<(), Error> {
        Header::new(Rate::Mbps6, mpdu.len())?;
        let header = fcs::is_valid(&mpdu).then(|| &mpdu[..mpdu.len() - fcs::LEN]);
        let receiver =
            header.and_then(|bytes| Mpdu::new(bytes)?.receiver()).ok_or(Error::Malformed)?;
        if self.queue.len() == Self::CAPACITY {
            return Err(Error::Full(Self::CAPACITY));
        }
        self.queue.push_back(Outgoing { receiver, mpdu, failures: 0 });
        Ok(())
    }

    /// How many frames are neither delivered nor given up.
    pub fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// What to send next, if any frame waits. Follow it with [`settle`](Self::settle).
    pub fn plan(&mut self) -> Option<Exchange> {
        let alone = self.alone(self.queue.front()?);
        let window = || self.queue.iter().take(self.settings.queue);
        let is_first_of_station = |&(place, frame): &(usize, &Outgoing)| {
            window().take(place).all(|earlier| earlier.receiver != frame.receiver)
        };
        let (mut best, mut most_saved) = ((alone, vec![0]), Duration::ZERO);
        for (partner, frame) in window().enumerate().skip(1).filter(is_first_of_station) {
            let apart = alone.duration + self.alone(frame).duration;
            for places in [[0, partner], [partner, 0]] {
                let Some(merged) = self.merged(places.map(|place| &self.queue[place])) else {
                    continue;
                };
                if apart.saturating_sub(merged.duration) > most_saved {
                    (best, most_saved) = ((merged, places.to_vec()), apart - merged.duration);
                }
            }
        }
        let (choice, places) = self.planned.insert(best);
        let frames = places.iter().map(|&place| self.queue[place].clone()).collect();
        Some(Exchange { choice: *choice, frames })
    }

    /// Ends the exchange that was planned last. A frame whose receiver has not answered stays in
    /// its place with the Retry bit set, until it runs out of tries.
    pub fn settle(&mut self, has_answered: impl Fn(Address) -> bool) {
        let Some((choice, places)) = self.planned.take() else { return };
        let (statistics, mut done) = (&mut self.statistics, Vec::new());
        statistics.airtime_us += choice.airtime_us();
        for (layer, &place) in Layer::BOTH.into_iter().zip(&places) {
            let frame = &mut self.queue[place];
            if frame.receiver.is_group() || has_answered(frame.receiver) {
                statistics.delivered += 1;
                statistics.merged += u64::from(places.len() == 2);
                done.push(place);
                continue;
            }
            statistics.failures += 1;
            statistics.upper_failures += u64::from(layer == Layer::Upper);
            frame.failures += 1;
            mac::mark_retry(&mut frame.mpdu);
            if frame.failures == self.settings.tries {
                statistics.given_up += 1;
                done.push(place);
            }
        }
        done.sort_unstable();
        done.into_iter().rev().for_each(|place| drop(self.queue.remove(place)));
    }

    /// The receiver of `frame`, with the SNR that it can be trusted to have.
    fn cautious_peer(&self, frame: &Outgoing) -> Option<Peer> {
        let peer = self.peer(frame.receiver)?;
        let caution_db = self.settings.margin_db + FALLBACK_DB * frame.failures as f64;
        Some(Peer { snr_db: peer.snr_db - caution_db, ..peer })
    }

    fn alone(&self, frame: &Outgoing) -> Choice {
        let best = |peer: Peer| self.settings.requirements.best_rate(peer.snr_db);
        let peer = self.cautious_peer(frame);
        // A station may not hear that there is an upper layer, so it answers every frame alike.
        let gets_tone = self.settings.rule != Rule::Never && peer.is_some_and(|p| !p.is_legacy);
        Choice::alone(peer.and_then(best).unwrap_or(Rate::Mbps6), frame, gets_tone)
    }

    /// The quickest way to send a base and an upper frame together, if there is any.
    fn merged(&self, frames: [&Outgoing; 2]) -> Option<Choice> {
        let Settings { requirements, rule, .. } = &self.settings;
        let peers = [self.cautious_peer(frames[0])?, self.cautious_peer(frames[1])?];
        if *rule == Rule::Never || peers[1].is_legacy {
            return None;
        }
        let spare_db = |mode: Mode, layer: Layer| {
            Some(peers[layer as usize].snr_db - requirements.layer_db(mode, layer)?)
                .filter(|&spare_db| spare_db >= 0.0)
        };
        let option = |&mode: &Mode| {
            let spare_db = spare_db(mode, Layer::Base)?.min(spare_db(mode, Layer::Upper)?);
            let (choice, outlasts) = Choice::merged(mode, frames, peers[0].is_legacy);
            let longest_base = Header::max_length(mode.rate(Layer::Base));
            let can_pad =
                || mode.max_upper_length(longest_base).is_ok_and(|max| frames[1].mpdu.len() <= max);
            (!outlasts || *rule == Rule::Outlast && can_pad()).then_some((choice, spare_db))
        };
        // Among modes of equal airtime, prefer the one with the larger SNR margin.
        let order = |a: &(Choice, f64), b: &(Choice, f64)| {
            a.0.duration.cmp(&b.0.duration).then(b.1.total_cmp(&a.1))
        };
        self.modes.iter().filter_map(option).min_by(order).map(|(choice, _)| choice)
    }
}
