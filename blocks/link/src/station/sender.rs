//! The sending half of a station: stop and wait, with binary exponential backoff.

use std::collections::VecDeque;
use std::time::Duration;

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::TxVector;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::payload::Packed;
use super::{Settings, Statistics, Transmission};
use crate::airtime;
use crate::partial::{self, Request};
use crate::recent::Recent;

/// The standard's 9 microseconds would vanish in a host's jitter, and two senders would collide again.
const SLOT: Duration = Duration::from_micros(100);
/// The contention window doubles from aCWmin + 1 to aCWmax + 1 (IEEE 802.11-2020, 10.3.3).
const WINDOWS: [u32; 2] = [16, 1024];
/// Half the window after one try, which has doubled once.
pub(super) const MEAN_FIRST_BACKOFF: Duration = SLOT.saturating_mul(WINDOWS[0]);
const SEQUENCE_NUMBERS: u16 = 4096;
/// A frame gets this many tries at a rate before it moves down to the next.
const TRIES_PER_RATE: usize = 2;

#[derive(Debug)]
pub(super) struct Sender {
    settings: Settings,
    queue: VecDeque<Packed>,
    /// How often the first frame of the queue has gone out.
    tries: usize,
    /// How many of those got no answer since the last advice.
    timeouts: usize,
    /// Its latest whole transmission, and the last round asked of that.
    sent: Option<(Transmission, u8)>,
    /// The answer to that round, until it goes out.
    retransmission: Option<Transmission>,
    sequence: u16,
    seed: ScramblerSeed,
    /// Until then nothing is sent, unless an ACK comes.
    deadline: Option<Duration>,
    /// The rate that each receiver last advised.
    advice: Recent<Rate>,
    random: Xoshiro256PlusPlus,
}

impl Sender {
    pub fn new(settings: Settings) -> Self {
        let seed = settings.address.0.iter().fold(0, |seed, &byte| seed << 8 | u64::from(byte));
        Self {
            settings,
            queue: VecDeque::new(),
            tries: 0,
            timeouts: 0,
            sent: None,
            retransmission: None,
            sequence: 0,
            seed: ScramblerSeed::new(1 + (seed % 127) as u8).unwrap_or_default(),
            deadline: None,
            advice: Recent::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    pub fn push(&mut self, frame: Packed, statistics: &mut Statistics) {
        if self.queue.len() < self.settings.queue {
            self.queue.push_back(frame);
        } else {
            statistics.overflows += 1;
        }
    }

    pub fn waiting(&self) -> usize {
        self.queue.len()
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.deadline.filter(|_| !self.queue.is_empty())
    }

    pub fn acknowledge(&mut self, feedback: Option<(u16, Rate)>, statistics: &mut Statistics) {
        let Some(frame) = self.queue.front().filter(|_| self.tries > 0) else { return };
        if let Some((sequence, rate)) = feedback {
            if sequence != self.sequence {
                return;
            }
            self.advice.insert(frame.header.receiver, rate);
        }
        statistics.delivered += 1;
        self.next_frame();
    }

    /// A request that is stale, repeated or someone else's is ignored. If none comes, or its answer
    /// is lost, the time-out sends the whole frame again.
    pub fn take_request(&mut self, request: Request) {
        let (Some((sent, round)), Some(frame)) = (&mut self.sent, self.queue.front()) else {
            return;
        };
        let is_ours = (usize::from(request.length), request.seed)
            == (sent.data.len(), sent.vector.scrambler_seed);
        if !is_ours || request.round != *round + 1 {
            return;
        }
        *round = request.round;
        let answer = partial::retransmission(&sent.vector, &sent.data, &request).ok();
        self.retransmission = answer.map(|(vector, data)| Transmission { data, vector });
        if request.subcarriers == 0 {
            self.advice.insert(frame.header.receiver, request.rate);
            self.timeouts = 0;
        }
        self.deadline = None;
    }

    pub fn transmit(&mut self, now: Duration, statistics: &mut Statistics) -> Option<Transmission> {
        if self.deadline.is_some_and(|deadline| now < deadline) {
            return None;
        }
        self.timeouts += usize::from(self.deadline.take().is_some() && self.tries > 0);
        if self.tries == self.settings.tries {
            statistics.given_up += 1;
            self.next_frame();
        }
        let is_to_group = self.queue.front()?.header.receiver.is_group();
        statistics.retried += u64::from(self.tries == 1);
        statistics.retries += u64::from(self.tries > 0);
        statistics.partial_retries += u64::from(self.retransmission.is_some());
        let transmission =
            self.retransmission.take().or_else(|| self.first_in_queue(statistics))?;

        self.tries += 1;
        let mut wait = airtime::frame(&transmission.vector.header, self.settings.bandwidth);
        if is_to_group {
            statistics.delivered += 1;
            self.next_frame();
        } else {
            wait += self.settings.ack_timeout + self.backoff();
        }
        self.deadline = Some(now + wait);
        Some(transmission)
    }

    /// `mpdu` with the next scrambler seed.
    pub fn whole(&mut self, mpdu: Vec<u8>, rate: Rate) -> Option<Transmission> {
        self.seed = self.seed.successor();
        let vector = TxVector::new(rate, mpdu.len()).ok()?.with_seed(self.seed);
        Some(Transmission { data: mpdu, vector })
    }

    fn first_in_queue(&mut self, statistics: &mut Statistics) -> Option<Transmission> {
        let Packed { header, body } = self.queue.front_mut()?;
        (header.sequence, header.retry) = (self.sequence, self.tries > 0);
        let (mpdu, advice) = (header.build(body), self.advice.get(header.receiver));
        let rate = self.settings.rate.unwrap_or_else(|| fall_back(advice, self.timeouts));
        statistics.rate = Some(rate);
        let transmission = self.whole(mpdu, rate)?;
        self.sent = Some((transmission.clone(), 0));
        Some(transmission)
    }

    fn next_frame(&mut self) {
        self.queue.pop_front();
        (self.tries, self.timeouts, self.deadline) = (0, 0, None);
        (self.sent, self.retransmission) = (None, None);
        self.sequence = (self.sequence + 1) % SEQUENCE_NUMBERS;
    }

    fn backoff(&mut self) -> Duration {
        let [least, most] = WINDOWS;
        let window = least << self.tries.min((most / least).ilog2() as usize);
        SLOT * self.random.random_range(0..window)
    }
}

/// The rate for a frame that has failed `failures` times.
fn fall_back(advice: Option<Rate>, failures: usize) -> Rate {
    let advised = advice.and_then(Rate::legacy_index).unwrap_or(0);
    Rate::LEGACY[advised.saturating_sub(failures / TRIES_PER_RATE)]
}
