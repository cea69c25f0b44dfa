//! What one exchange of a frame and its answer takes.

use airloom_phy::coding::TAIL_BITS;
use airloom_phy::ppdu::{Rate, SERVICE_BITS};

use super::Mode;
use crate::airtime::{DIFS, SIFS};
use crate::mac::ACK_BYTES;
use crate::partial::Request;

/// What a station adds to an ACK: a sequence number and the next rate.
const FEEDBACK_BYTES: usize = 3;

pub(super) fn data_bits(bytes: usize) -> usize {
    SERVICE_BITS + 8 * bytes + TAIL_BITS
}

/// The numerology and the MAC's intervals.
///
/// It extends [`airtime::frame`](crate::airtime::frame) to the testbed's numerology and to several
/// streams, which have no waveform.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The data subcarriers of a stream.
    pub subcarriers: usize,
    /// The length of a symbol. The preamble with SIGNAL takes five.
    pub symbol_us: f64,
    /// All the silence in an exchange: DIFS and SIFS, and whatever the stations need to turn round.
    pub silence_us: f64,
}

impl Default for Timing {
    /// The timing of 802.11a in 20 MHz.
    fn default() -> Self {
        Self { subcarriers: 48, symbol_us: 4.0, silence_us: (DIFS + SIFS).as_micros() as f64 }
    }
}

impl Timing {
    /// The paper's testbed: 80 of 128 subcarriers in 1 MHz, with a prefix of 32 and no intervals.
    pub const TESTBED: Self = Self { subcarriers: 80, symbol_us: 160.0, silence_us: 0.0 };

    /// The symbols of a frame of `bytes`.
    pub(super) fn symbols(&self, mode: Mode, bytes: usize) -> usize {
        data_bits(bytes).div_ceil(mode.rate().code_rate().data_bits(self.coded_bits(mode)))
    }

    /// The coded bits of a symbol.
    pub fn coded_bits(&self, mode: Mode) -> usize {
        self.subcarriers * mode.streams() * mode.rate().modulation().bits_per_point()
    }

    /// The airtime of a whole frame.
    pub fn frame_us(&self, mode: Mode, bytes: usize) -> f64 {
        self.airtime_us(mode, self.symbols(mode, bytes))
    }

    /// The airtime of a partial retransmission, with its header.
    pub fn partial_us(&self, mode: Mode, coded_bits: usize) -> f64 {
        self.airtime_us(mode, 1 + coded_bits.div_ceil(self.coded_bits(mode)))
    }

    /// The airtime of an ACK at the lowest rate, or of a partial one. A time-out takes as long.
    pub fn ack_us(&self, is_partial: bool) -> f64 {
        let bytes = ACK_BYTES + if is_partial { Request::LEN } else { FEEDBACK_BYTES };
        self.frame_us(Mode { rate: Rate::Mbps6, streams: 1 }, bytes)
    }

    /// Several streams need HT-SIG, a short training symbol, and two or four long ones.
    fn airtime_us(&self, mode: Mode, symbols: usize) -> f64 {
        let training = if mode.streams() == 1 { 0 } else { 3 + mode.streams().next_power_of_two() };
        (5 + training + symbols) as f64 * self.symbol_us
    }
}

/// A Wi-Fi card whose energy per frame was measured, by M. O. Khan et al., "Model-driven
/// energy-aware rate adaptation".
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Card {
    /// The Intel 5300.
    #[default]
    Intel,
    /// An Atheros card.
    Atheros,
}

/// The time and the energy of one exchange.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// On the air, intervals included.
    pub time_us: f64,
    /// At the sender of the data, in microjoules.
    pub sender_uj: f64,
    /// At its receiver.
    pub receiver_uj: f64,
}

impl Costs {
    /// For data on `streams`, with an antenna in use for each, and its ACK.
    pub fn new(timing: &Timing, card: Card, streams: usize, data_us: f64, ack_us: f64) -> Self {
        // Watts, and microjoules for each frame.
        let sending = |n: f64| match card {
            Card::Intel => (0.24 * n + if n > 1.0 { 0.425 } else { 0.0 } + 1.02, 45.0 * n + 108.0),
            Card::Atheros => (0.38 * n + 0.108, 40.0 * n + 62.0),
        };
        let receiving = |n: f64| match card {
            Card::Intel => (0.30 * n + 0.61, 64.0 * n + 167.0),
            Card::Atheros => (0.142 * n + 0.30, 48.0 * n + 106.0),
        };
        let data = |(watts, fixed_uj): (f64, f64)| watts * data_us + fixed_uj;
        Self {
            time_us: data_us + ack_us + timing.silence_us,
            sender_uj: data(sending(streams as f64)) + receiving(1.0).0 * ack_us,
            receiver_uj: data(receiving(streams as f64)) + sending(1.0).0 * ack_us,
        }
    }
}

/// What a [`RateSearch`](super::RateSearch) minimises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The time.
    #[default]
    Time,
    /// The sender's energy.
    SenderEnergy(Card),
    /// The receiver's energy.
    ReceiverEnergy(Card),
}

impl Objective {
    pub(super) fn cost(self, timing: &Timing, streams: usize, data_us: f64, ack_us: f64) -> f64 {
        let costs = |card: Card| Costs::new(timing, card, streams, data_us, ack_us);
        match self {
            Self::Time => costs(Card::default()).time_us,
            Self::SenderEnergy(card) => costs(card).sender_uj,
            Self::ReceiverEnergy(card) => costs(card).receiver_uj,
        }
    }
}
