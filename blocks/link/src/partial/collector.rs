//! The receiver's side.

use std::collections::VecDeque;

use airloom_phy::Llr;
use airloom_phy::coding::Viterbi;
use airloom_phy::ppdu::{Header, SERVICE_BITS};
use airloom_phy::rx::Reception;

use super::Request;
use super::ppdu::Answer;
use crate::fcs;
use crate::repair::Repairer;

/// Keeps the soft bits of the last eight failed frames, and adds their partial retransmissions.
#[derive(Debug, Clone, Default)]
pub struct Collector {
    held: VecDeque<Held>,
    viterbi: Viterbi,
    repairer: Repairer,
    repairs: bool,
}

#[derive(Debug, Clone)]
struct Held {
    /// Where its latest part arrived.
    sample: u64,
    header: Header,
    soft_bits: Vec<Llr>,
    awaited: Option<Answer>,
}

impl Collector {
    const CAPACITY: usize = 8;

    /// Sets whether a frame that fails its FCS with all its parts so far is
    /// [repaired](crate::repair). At first it is not.
    pub fn set_repair(&mut self, repairs: bool) {
        self.repairs = repairs;
    }

    /// Notes that `request` has gone out for the failure at `sample`.
    pub fn expect(&mut self, sample: u64, request: &Request) {
        if let Some(held) = self.held.iter_mut().find(|held| held.sample == sample) {
            held.awaited = Answer::new(&held.header, request).ok();
        }
    }

    /// Takes each received frame in order, with the demapper's `soft_bits` and the descrambled
    /// `psdu`, and says whether it is an awaited retransmission.
    ///
    /// If so, `psdu` becomes the frame that it belongs to, decoded with all its parts so far. That
    /// may still fail its FCS. `reception` then gives the frame's seed and its parts as its copies.
    pub fn offer(
        &mut self,
        reception: &mut Reception,
        soft_bits: &[Llr],
        psdu: &mut Vec<u8>,
    ) -> bool {
        let (header, sample) = (*reception.header(), reception.sample());
        if header.rate().legacy_index().is_none() || fcs::is_valid(psdu) {
            return false;
        }
        let answered = self.held.iter_mut().enumerate().find_map(|(index, held)| {
            let answer = held
                .awaited
                .take_if(|answer| answer.add_to(&mut held.soft_bits, &header, soft_bits))?;
            Some((index, answer.request))
        });
        let Some((index, request)) = answered else {
            if reception.ended_early().is_none() {
                self.held.truncate(Self::CAPACITY - 1);
                self.held.push_front(Held {
                    sample,
                    header,
                    soft_bits: soft_bits.to_vec(),
                    awaited: None,
                });
            }
            return false;
        };
        let held = &mut self.held[index];
        held.sample = sample;
        let mut scrambled = Vec::new();
        self.viterbi.decode(&held.soft_bits, &mut scrambled);
        psdu.clone_from(&scrambled);
        request.seed.apply(psdu);
        psdu.drain(..psdu.len().min(SERVICE_BITS / 8));
        psdu.truncate(held.header.length());
        reception.set_combined(usize::from(request.round) + 1, Some(request.seed));
        if self.repairs
            && !fcs::is_valid(psdu)
            && let Some((frame, seed)) =
                self.repairer.repair_sum(reception.time_s(), &held.soft_bits, scrambled, |_| true)
        {
            *psdu = frame;
            reception.set_repaired(&[0], seed);
        }
        if fcs::is_valid(psdu) {
            self.held.remove(index);
        }
        true
    }
}
