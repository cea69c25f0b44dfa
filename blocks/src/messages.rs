//! The messages of airloom's blocks. Each travels as a [`Pmt::Any`], which its `from_pmt` reads.

use std::sync::Arc;
use std::time::Duration;

use airloom_link::fcs;
use airloom_link::mac::Mpdu;
use airloom_link::rate_search::Advice;
use airloom_phy::gratis::smack::Answers;
use airloom_phy::rx::{Dropped, Reception};
use airloom_phy::tx::TxVector;
use futuresdr::runtime::Pmt;

use crate::Error;

/// A received MAC frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Frame {
    /// Where and how it arrived.
    pub reception: Reception,
    /// The MPDU, FCS included.
    pub data: Arc<[u8]>,
    /// Whether the FCS is right.
    pub fcs_ok: bool,
    /// Whether the FCS was used to choose it among candidates.
    pub repaired: bool,
    /// Its place in an A-MPDU, if it came in one.
    pub subframe: Option<Subframe>,
}

/// The place of a frame in an A-MPDU.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subframe {
    /// The number of the A-MPDU, from 0.
    pub aggregate: u32,
    /// The number of the frame among those found in it, from 0.
    pub index: usize,
    /// Whether no frame was found after it.
    pub is_last: bool,
}

impl Frame {
    /// A frame that came alone. This checks its FCS.
    pub fn new(reception: Reception, data: &[u8]) -> Self {
        let (fcs_ok, repaired) = (fcs::is_valid(data), reception.repaired() == [0]);
        Self { reception, data: data.into(), fcs_ok, repaired, subframe: None }
    }

    /// The frame in `message`, if it holds one.
    pub fn from_pmt(message: &Pmt) -> Option<&Self> {
        downcast(message)
    }

    /// The MAC header and body, unless the frame is too short to have a type.
    pub fn mpdu(&self) -> Option<Mpdu<'_>> {
        Mpdu::new(&self.data[..self.data.len().saturating_sub(fcs::LEN)])
    }

    /// The name of its type, such as `beacon`.
    pub fn kind_name(&self) -> &'static str {
        self.mpdu().map_or("unknown", |mpdu| mpdu.kind().name())
    }

    /// The name of its rate, such as `54` or `mcs7`.
    pub fn rate_name(&self) -> String {
        self.reception.header().rate().name(self.reception.origin().bandwidth)
    }

    /// Its rate for people: `54 Mb/s` or `mcs7`.
    pub(crate) fn rate_with_unit(&self) -> String {
        self.rate_name() + self.reception.header().rate().legacy_index().map_or("", |_| " Mb/s")
    }

    /// What is unusual about it, for people.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let copies = self.reception.copies();
        let layer = self.reception.layer().name();
        let remarks = [
            self.reception.gratis().map(|mode| format!("{} {layer}", mode.group())),
            self.mpdu().is_some_and(|mpdu| mpdu.retry()).then(|| "retry".to_owned()),
            (copies > 1).then(|| format!("recovered from {copies} copies")),
            self.repaired.then(|| "repaired".to_owned()),
            self.reception.is_from_collision().then(|| "recovered from a collision".to_owned()),
            (!self.fcs_ok).then(|| "bad FCS".to_owned()),
        ];
        remarks.into_iter().flatten().collect()
    }

    /// The SNR that the equalizer measured, or NaN if there was none.
    pub fn snr_db(&self) -> f64 {
        self.reception.estimate().map_or(f64::NAN, |estimate| estimate.snr_db)
    }

    /// The time of its preamble since the Unix epoch. A stream of unknown age starts at the epoch.
    pub fn timestamp(&self) -> Duration {
        let since_start = seconds(self.reception.time_s());
        self.reception.origin().start_time.unwrap_or_default().saturating_add(since_start)
    }
}

/// Something that the receiver lost.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// A burst, or a part of an A-MPDU, that gave no good frame.
    Frame(Dropped),
    /// Samples that never reached the receiver, as when a radio overflows.
    Gap,
}

impl Loss {
    /// The loss in `message`, if it holds one, with or without its time.
    pub fn from_pmt(message: &Pmt) -> Option<&Self> {
        downcast(message)
    }
}

/// A [`Loss`] with the time by which a merge orders it. A gap has none of its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TimedLoss {
    pub loss: Loss,
    /// The seconds from the first sample of the input to its start.
    pub time_s: f64,
}

impl From<Dropped> for TimedLoss {
    fn from(dropped: Dropped) -> Self {
        Self { loss: Loss::Frame(dropped), time_s: dropped.time_s }
    }
}

impl From<TimedLoss> for Pmt {
    fn from(timed: TimedLoss) -> Self {
        timed.loss.into()
    }
}

/// `time_s` as a duration. What no duration can hold counts as zero.
pub(crate) fn seconds(time_s: f64) -> Duration {
    Duration::try_from_secs_f64(time_s).unwrap_or_default()
}

/// A PSDU to be sent, and how.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Psdu {
    /// Its rate, length and scrambler seed.
    pub vector: TxVector,
    /// Its bytes: an MPDU with its FCS, an A-MPDU, or the bits of a precoded frame.
    pub data: Vec<u8>,
}

impl Psdu {
    /// `data` must have the length that `vector` gives.
    pub fn new(vector: TxVector, data: Vec<u8>) -> Self {
        Self { vector, data }
    }

    /// The PSDU in `message`, if it holds one.
    pub fn from_pmt(message: &Pmt) -> Option<&Self> {
        downcast(message)
    }
}

impl From<Frame> for Pmt {
    fn from(frame: Frame) -> Self {
        Self::Any(Box::new(frame))
    }
}

impl From<Loss> for Pmt {
    fn from(loss: Loss) -> Self {
        Self::Any(Box::new(loss))
    }
}

impl From<Psdu> for Pmt {
    fn from(psdu: Psdu) -> Self {
        Self::Any(Box::new(psdu))
    }
}

/// The message that carries `advice`.
pub fn advice_message(advice: Advice) -> Pmt {
    Pmt::Any(Box::new(advice))
}

/// The advice in `message`, if it holds some.
pub fn advice_from_pmt(message: &Pmt) -> Option<Advice> {
    downcast(message).copied()
}

/// The message that carries the slots in which tones were heard.
pub fn answers_message(answers: Answers) -> Pmt {
    Pmt::Any(Box::new(answers))
}

/// The slots in `message`, if it holds some.
pub fn answers_from_pmt(message: &Pmt) -> Option<Answers> {
    downcast(message).copied()
}

pub(crate) fn downcast<T: Clone + Send + Sync + 'static>(message: &Pmt) -> Option<&T> {
    match message {
        Pmt::Any(value) => value.downcast_ref(),
        _ => None,
    }
}

/// The error of a port that takes `expected` and got `message`.
pub(crate) fn unexpected(expected: &str, message: &Pmt) -> Error {
    Error::WrongInput(format!("expected {expected}, but got a message of kind {}", message.kind()))
}

/// The answer of a port that takes `expected`, and goes on when a sender has finished.
pub(crate) fn end_or_refuse(expected: &str, message: &Pmt) -> futuresdr::runtime::Result<Pmt> {
    if *message == Pmt::Finished { Ok(Pmt::Ok) } else { Err(unexpected(expected, message).into()) }
}
