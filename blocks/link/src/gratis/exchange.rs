//! One transmission with its answers, and the airtime that they take.

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::{Layer, Mode, smack};
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::tx::TxVector;

use crate::mac::{ACK_BYTES, Address};

/// Times are counted in samples of a 20 MHz channel in the 5 GHz band.
const SAMPLES_PER_US: usize = 20;
const SIFS: usize = 16 * SAMPLES_PER_US;
const DIFS: usize = 34 * SAMPLES_PER_US;
const TONE: usize = SIFS + smack::TONE_LEN;

/// A frame in the access point's queue.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outgoing {
    /// Its first address.
    pub receiver: Address,
    /// Its bytes, with the FCS.
    pub mpdu: Vec<u8>,
    /// How often it has been sent in vain.
    pub failures: usize,
}

/// What the access point sends next.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Exchange {
    pub(super) choice: Choice,
    pub(super) frames: Vec<Outgoing>,
}

/// How to send, and the samples that it takes from the start of DIFS to the end of the answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Choice {
    rate: Rate,
    mode: Option<Mode>,
    pub samples: usize,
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
        (self.samples / SAMPLES_PER_US) as u64
    }

    pub fn alone(rate: Rate, frame: &Outgoing, gets_tone: bool) -> Self {
        let answer = if gets_tone { TONE } else { ack(rate) };
        let answer = if frame.receiver.is_group() { 0 } else { answer };
        Self { rate, mode: None, samples: DIFS + samples(rate, frame.mpdu.len()) + answer }
    }

    /// Also says whether the upper frame outlasts the base frame. The tones of both stations come
    /// at once, but a legacy station sends an ACK, which the other's tone must wait for.
    pub fn merged(mode: Mode, frames: [&Outgoing; 2], has_legacy_base: bool) -> (Self, bool) {
        let [base, upper] =
            Layer::BOTH.map(|layer| samples(mode.rate(layer), frames[layer as usize].mpdu.len()));
        let rate = mode.rate(Layer::Base);
        let answers = TONE + if has_legacy_base { ack(rate) } else { 0 };
        (Self { rate, mode: Some(mode), samples: DIFS + base.max(upper) + answers }, upper > base)
    }
}

fn samples(rate: Rate, bytes: usize) -> usize {
    Header::new(rate, bytes).expect("the queue admits only what can be sent").frame_len()
}

/// SIFS and an ACK, at the fastest mandatory rate that does not exceed the frame's (10.6.6.5.2).
fn ack(rate: Rate) -> usize {
    let mandatory = [Rate::Mbps24, Rate::Mbps12].into_iter().find(|&own| own <= rate);
    SIFS + samples(mandatory.unwrap_or(Rate::Mbps6), ACK_BYTES)
}
