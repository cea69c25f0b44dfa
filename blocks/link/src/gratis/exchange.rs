//! One transmission with its answers, and the airtime that they take.

use std::time::Duration;

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::{Layer, Mode, smack};
use airloom_phy::ppdu::{Bandwidth, Header, Rate};
use airloom_phy::tx::TxVector;

use crate::airtime::{self, DIFS, SIFS};
use crate::mac::Address;

/// A frame in the access point's queue.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outgoing {
    /// Its first address.
    pub receiver: Address,
    /// Its bytes, with the FCS.
    pub mpdu: Vec<u8>,
    /// How many of its transmissions went unacknowledged.
    pub failures: usize,
}

/// What the access point sends next.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Exchange {
    pub(super) choice: Choice,
    pub(super) frames: Vec<Outgoing>,
}

/// How to send, and the time that it takes from the start of DIFS to the end of the answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Choice {
    rate: Rate,
    mode: Option<Mode>,
    pub duration: Duration,
}

impl Exchange {
    /// One frame, or a base and an upper frame.
    pub fn frames(&self) -> &[Outgoing] {
        &self.frames
    }

    /// The rate of the only frame, or of the base layer.
    pub fn rate(&self) -> Rate {
        self.choice.rate
    }

    /// How two frames are merged.
    pub fn mode(&self) -> Option<Mode> {
        self.choice.mode
    }

    /// The time from the start of DIFS to the end of the answers, in 20 MHz and without backoff.
    pub fn airtime_us(&self) -> u64 {
        self.choice.airtime_us()
    }

    /// How to send each of the frames.
    ///
    /// # Errors
    /// If the upper frame outlasts the base frame.
    pub fn vectors(&self, seed: ScramblerSeed) -> Result<Vec<TxVector>, airloom_phy::Error> {
        let length = |place: usize| self.frames[place].mpdu.len();
        Ok(match self.mode() {
            Some(mode) => mode.vectors([length(0), length(1)], seed)?.to_vec(),
            None => vec![TxVector::new(self.rate(), length(0))?.with_seed(seed)],
        })
    }
}

impl Choice {
    pub fn airtime_us(self) -> u64 {
        self.duration.as_micros() as u64
    }

    pub fn alone(rate: Rate, frame: &Outgoing, gets_tone: bool) -> Self {
        let answer = if gets_tone { tone() } else { SIFS + airtime::ack(rate) };
        let answer = if frame.receiver.is_group() { Duration::ZERO } else { answer };
        Self { rate, mode: None, duration: DIFS + duration(rate, frame) + answer }
    }

    /// Two frames as layers, and whether the upper one outlasts the base one. Both stations send
    /// their tones at once. If the base station is legacy, the other's tone follows its ACK.
    pub fn merged(mode: Mode, frames: [&Outgoing; 2], has_legacy_base: bool) -> (Self, bool) {
        let [base, upper] =
            Layer::BOTH.map(|layer| duration(mode.rate(layer), frames[layer as usize]));
        let rate = mode.rate(Layer::Base);
        let ack = if has_legacy_base { SIFS + airtime::ack(rate) } else { Duration::ZERO };
        (
            Self { rate, mode: Some(mode), duration: DIFS + base.max(upper) + ack + tone() },
            upper > base,
        )
    }
}

fn duration(rate: Rate, frame: &Outgoing) -> Duration {
    let header = Header::new(rate, frame.mpdu.len());
    airtime::frame(&header.expect("the queue admits only what can be sent"), Bandwidth::Mhz20)
}

/// SIFS and a tone acknowledgement.
fn tone() -> Duration {
    SIFS + airtime::samples(smack::TONE_LEN, Bandwidth::Mhz20)
}
