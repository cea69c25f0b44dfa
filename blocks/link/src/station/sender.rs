//! The sending half of a station: stop and wait, with binary exponential backoff.

use std::collections::VecDeque;
use std::time::Duration;

use airloom_phy::ppdu::{Header, Rate};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ack::Ack;
use super::payload::Packed;
use super::recent::Recent;
use super::{Settings, Statistics, Transmission};

/// The standard's 9 microseconds would vanish in a host's jitter, and two senders would collide again.
const SLOT: Duration = Duration::from_micros(100);
/// The contention window doubles from aCWmin + 1 to aCWmax + 1 (IEEE 802.11-2020, 10.3.3).
const WINDOWS: [u32; 2] = [16, 1024];
const SEQUENCE_NUMBERS: u16 = 4096;
/// A frame gets this many tries at a rate before it moves down to the next.
const TRIES_PER_RATE: usize = 2;

#[derive(Debug)]
pub(super) struct Sender {
    settings: Settings,
    queue: VecDeque<Packed>,
    /// How often the first frame of the queue has gone out.
    tries: usize,
    sequence: u16,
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
            sequence: 0,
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

    pub fn acknowledge(&mut self, ack: Ack, statistics: &mut Statistics) {
        let Some(frame) = self.queue.front().filter(|_| self.tries > 0) else { return };
        if let Some((sequence, rate)) = ack.feedback {
            if sequence != self.sequence {
                return;
            }
            self.advice.insert(frame.header.receiver, rate);
        }
        statistics.delivered += 1;
        self.next_frame();
    }

    pub fn transmit(&mut self, now: Duration, statistics: &mut Statistics) -> Option<Transmission> {
        if self.deadline.is_some_and(|deadline| now < deadline) {
            return None;
        }
        if self.tries == self.settings.tries {
            statistics.given_up += 1;
            self.next_frame();
        }
        let Packed { header, body } = self.queue.front_mut()?;
        (header.sequence, header.retry) = (self.sequence, self.tries > 0);
        let (mpdu, receiver) = (header.build(body), header.receiver);
        let rate =
            self.settings.rate.unwrap_or_else(|| fall_back(self.advice.get(receiver), self.tries));
        statistics.retried += u64::from(self.tries == 1);
        statistics.retries += u64::from(self.tries > 0);
        statistics.rate = Some(rate);

        self.tries += 1;
        let mut wait = self.airtime(rate, mpdu.len());
        if receiver.is_group() {
            statistics.delivered += 1;
            self.next_frame();
        } else {
            wait += self.settings.ack_timeout + self.backoff();
        }
        self.deadline = Some(now + wait);
        Some(Transmission { mpdu, rate })
    }

    fn next_frame(&mut self) {
        self.queue.pop_front();
        (self.tries, self.deadline) = (0, None);
        self.sequence = (self.sequence + 1) % SEQUENCE_NUMBERS;
    }

    fn backoff(&mut self) -> Duration {
        let [least, most] = WINDOWS;
        let window = least << self.tries.min((most / least).ilog2() as usize);
        SLOT * self.random.random_range(0..window)
    }

    fn airtime(&self, rate: Rate, len: usize) -> Duration {
        let samples = Header::new(rate, len).map_or(0, |header| header.frame_len());
        Duration::from_secs_f64(samples as f64 / self.settings.bandwidth.hz())
    }
}

/// The rate for a frame that has failed `failures` times.
fn fall_back(advice: Option<Rate>, failures: usize) -> Rate {
    let advised = Rate::LEGACY.iter().position(|&rate| Some(rate) == advice).unwrap_or(0);
    Rate::LEGACY[advised.saturating_sub(failures / TRIES_PER_RATE)]
}
