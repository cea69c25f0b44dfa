//! A two-way station: sequence numbers, acknowledgements, retries with backoff, removal of
//! duplicates, and rate control.
//!
//! It does no input or output and has no clock. It has one frame in flight at a time, so frames
//! arrive in order. It senses no carrier, since a host learns of one far too late.
//!
//! ```
//! use std::time::Duration;
//! use airloom_link::mac::Address;
//! use airloom_link::station::{Payload, Settings, Station};
//!
//! let mut a = Station::new(Settings::new(Address([2, 0, 0, 0, 0, 1])))?;
//! let mut b = Station::new(Settings::new(Address([2, 0, 0, 0, 0, 2])))?;
//! let (now, snrs) = (Duration::ZERO, [100.0; 48]);
//!
//! a.send(Payload::Datagram(b"hello".to_vec()));
//! let frame = a.transmit(now).unwrap();
//! assert_eq!(b.receive(&frame.data, &snrs), Some(Payload::Datagram(b"hello".to_vec())));
//! a.receive(&b.transmit(now).unwrap().data, &snrs);
//! assert_eq!(a.statistics().delivered, 1);
//! # Ok::<(), airloom_link::station::SettingsError>(())
//! ```

mod ack;
mod payload;
mod rate_control;
mod sender;
mod settings;
mod statistics;

use std::collections::VecDeque;
use std::time::Duration;

use airloom_phy::ppdu::Rate;
use airloom_phy::tx::TxVector;

pub use payload::Payload;
pub use rate_control::RateControl;
pub use settings::{Settings, SettingsError};
pub use statistics::Statistics;

use crate::fcs;
use crate::mac::{Address, FrameKind, Mpdu};
use crate::rate_search::Advice;
use crate::recent::Recent;
use ack::Ack;
use sender::Sender;

/// An address that every station takes for its own, so that two need not be told of each other.
pub const ANY_STATION: Address = Address(*b"\x02airlm");

/// A frame to put on the air.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission {
    /// A frame with its FCS, or the bits of a partial retransmission.
    pub data: Vec<u8>,
    /// How to send it.
    pub vector: TxVector,
}

/// One end of a link.
#[derive(Debug)]
pub struct Station {
    settings: Settings,
    sender: Sender,
    acks: VecDeque<Ack>,
    /// The rate for the next ACK, in place of that of its own rate control.
    advice: Option<Rate>,
    /// The last sequence number from each sender.
    sequences: Recent<u16>,
    /// The station behind which each Ethernet address was last heard.
    bridges: Recent<Address>,
    statistics: Statistics,
}

impl Station {
    /// An acknowledgement that has waited behind this many would come too late to matter.
    const MAX_ACKS: usize = 64;

    /// # Errors
    /// If a setting is out of range.
    pub fn new(settings: Settings) -> Result<Self, SettingsError> {
        settings.check()?;
        Ok(Self {
            settings,
            sender: Sender::new(settings),
            acks: VecDeque::new(),
            advice: None,
            sequences: Recent::default(),
            bridges: Recent::default(),
            statistics: Statistics::default(),
        })
    }

    /// Queues `payload`, or drops and counts it if the queue is full or no frame can hold it.
    pub fn send(&mut self, payload: Payload) {
        let receiver = payload.destination().and_then(|address| self.bridges.get(address));
        match payload.pack(receiver.unwrap_or(self.settings.peer), self.settings.address) {
            Some(frame) => self.sender.push(frame, &mut self.statistics),
            None => self.statistics.unfit += 1,
        }
    }

    /// Takes a frame off the air, with the linear SNR of each subcarrier, and gives what is new in
    /// it for this station.
    pub fn receive(&mut self, mpdu_with_fcs: &[u8], snrs: &[f32]) -> Option<Payload> {
        let bytes =
            fcs::is_valid(mpdu_with_fcs).then(|| &mpdu_with_fcs[..mpdu_with_fcs.len() - fcs::LEN]);
        let mpdu = Mpdu::new(bytes?)?;
        let (receiver, own) = (mpdu.receiver()?, self.settings.address);
        let advice = self.advice.take();
        if mpdu.kind() == FrameKind::Ack {
            match Ack::read(&mpdu)? {
                Ack::Whole { feedback, .. } if receiver == own => {
                    self.sender.acknowledge(feedback, &mut self.statistics)
                }
                Ack::Whole { .. } => {}
                Ack::Partial(request) => self.sender.take_request(request),
            }
            return None;
        }
        let is_addressed = receiver == own || receiver == ANY_STATION;
        // A radio may hear its own frames.
        let transmitter = mpdu.transmitter().filter(|&transmitter| transmitter != own)?;
        if !mpdu.kind().is_data() || !(is_addressed || receiver.is_group()) {
            return None;
        }
        let sequence = mpdu.sequence()?;
        if is_addressed {
            let (control, bytes) = (self.settings.rate_control, mpdu_with_fcs.len());
            let rate = advice.unwrap_or_else(|| control.best_rate(snrs, bytes, &self.settings));
            self.answer(Ack::Whole { receiver: transmitter, feedback: Some((sequence, rate)) });
            if self.sequences.insert(transmitter, sequence) == Some(sequence) && mpdu.retry() {
                self.statistics.duplicates += 1;
                return None;
            }
        }
        if let Some((_, source)) = mpdu.destination_and_source().filter(|(_, s)| !s.is_group()) {
            self.bridges.insert(source, transmitter);
        }
        Payload::unpack(&mpdu).inspect(|_| self.statistics.received += 1)
    }

    /// Takes an [`Adviser`](crate::rate_search::Adviser)'s word on a frame. For a good frame, this
    /// comes just before [`receive`](Self::receive).
    pub fn advise(&mut self, advice: Advice) {
        match advice {
            Advice::Rate(rate) => self.advice = Some(rate),
            Advice::Resend { request, .. } => self.answer(Ack::Partial(request)),
        }
    }

    /// The next frame that is due at `now`, on any clock that does not run backwards. Call this
    /// until it gives none: after each [`send`](Self::send) and [`receive`](Self::receive), and at
    /// the [`deadline`](Self::deadline).
    pub fn transmit(&mut self, now: Duration) -> Option<Transmission> {
        match self.acks.pop_front() {
            Some(ack) => self.sender.whole(ack.build(), Rate::Mbps6),
            None => self.sender.transmit(now, &mut self.statistics),
        }
    }

    /// When a time-out or a backoff ends, if one is running.
    pub fn deadline(&self) -> Option<Duration> {
        self.sender.deadline()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics { waiting: self.sender.waiting(), ..self.statistics }
    }

    fn answer(&mut self, ack: Ack) {
        if self.acks.len() == Self::MAX_ACKS {
            self.acks.pop_front();
        }
        self.acks.push_back(ack);
    }
}
