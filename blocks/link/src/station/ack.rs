//! The standard's ACK, with more bytes before its FCS.
//!
//! The standard tells which frame is meant by timing alone. A host's ACK may arrive after the next
//! frame has gone out, so it carries the sequence number, in two bytes. The third is the place of
//! the advised rate among the eight legacy ones. A partial ACK carries a [`Request`] instead.

use airloom_phy::ppdu::Rate;

use super::ANY_STATION;
use crate::fcs;
use crate::mac::{self, Address, Mpdu};
use crate::partial::Request;

#[derive(Debug, Clone, Copy)]
pub(super) enum Ack {
    Whole {
        receiver: Address,
        /// The sequence number and the advised rate, which an ordinary station's ACK lacks.
        feedback: Option<(u16, Rate)>,
    },
    /// It goes to any station, since the failed frame's sender is not known for sure.
    Partial(Request),
}

impl Ack {
    pub fn read(mpdu: &Mpdu<'_>) -> Option<Self> {
        let feedback = match mpdu.body()? {
            [] => None,
            &[low, high, rate] => {
                Some((u16::from_le_bytes([low, high]), *Rate::LEGACY.get(usize::from(rate))?))
            }
            other => return Request::from_bytes(other.try_into().ok()?).map(Self::Partial),
        };
        Some(Self::Whole { receiver: mpdu.receiver()?, feedback })
    }

    pub fn build(&self) -> Vec<u8> {
        let (receiver, body) = match *self {
            Self::Whole { receiver, feedback: None } => (receiver, Vec::new()),
            Self::Whole { receiver, feedback: Some((sequence, advice)) } => {
                let rate = advice.legacy_index().unwrap_or(0) as u8;
                (receiver, [&sequence.to_le_bytes()[..], &[rate]].concat())
            }
            Self::Partial(request) => (ANY_STATION, request.to_bytes().to_vec()),
        };
        let mut frame = mac::ack(receiver, 0);
        frame.truncate(frame.len() - fcs::LEN);
        frame.extend(body);
        fcs::append(&mut frame);
        frame
    }
}
