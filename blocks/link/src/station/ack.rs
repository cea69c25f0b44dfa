//! The standard's ACK, with three more bytes before its FCS.
//!
//! The standard tells which frame is meant by timing alone. A host's ACK may arrive after the next
//! frame has gone out, so it carries the sequence number, in two bytes. The third is the place of
//! the advised rate among the eight legacy ones.

use airloom_phy::ppdu::Rate;

use crate::fcs;
use crate::mac::{self, Address, Mpdu};

#[derive(Debug, Clone, Copy)]
pub(super) struct Ack {
    receiver: Address,
    /// The sequence number and the advised rate, which an ordinary station's ACK lacks.
    pub feedback: Option<(u16, Rate)>,
}

impl Ack {
    pub fn new(receiver: Address, sequence: u16, advice: Rate) -> Self {
        Self { receiver, feedback: Some((sequence, advice)) }
    }

    pub fn read(mpdu: &Mpdu<'_>) -> Option<Self> {
        let feedback = match *mpdu.body()? {
            [] => None,
            [low, high, rate] => {
                Some((u16::from_le_bytes([low, high]), *Rate::LEGACY.get(usize::from(rate))?))
            }
            _ => return None,
        };
        Some(Self { receiver: mpdu.receiver()?, feedback })
    }

    pub fn build(&self) -> Vec<u8> {
        let mut frame = mac::ack(self.receiver, 0);
        if let Some((sequence, advice)) = self.feedback {
            frame.truncate(frame.len() - fcs::LEN);
            frame.extend(sequence.to_le_bytes());
            frame.push(Rate::LEGACY.iter().position(|&rate| rate == advice).unwrap_or(0) as u8);
            fcs::append(&mut frame);
        }
        frame
    }
}
