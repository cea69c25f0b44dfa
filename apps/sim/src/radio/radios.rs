//! The two ends of a link.

use airloom_link::repair::Repairer;
use airloom_phy::Complex32;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{Received, Receiver};
use airloom_phy::tx::{Transmitter, TxVector};
use anyhow::Result;
use rand::Rng;

use super::link::{Capture, Link};
use crate::harness::Random;

/// The real transmitter and the real receiver.
#[derive(Default)]
pub struct Radios {
    transmitter: Transmitter,
    receiver: Receiver,
    legacy: Option<Receiver>,
    frame: Vec<Complex32>,
    capture: Capture,
}

/// One frame's way over a link.
pub struct Transmission<'a> {
    pub vector: TxVector,
    pub psdu: &'a [u8],
    pub capture: &'a Capture,
    /// What the real receiver found in the capture.
    pub heard: Vec<Received>,
}

impl Radios {
    /// Sends `psdu` with a random scrambler seed.
    pub fn send<'a>(
        &'a mut self,
        psdu: &'a [u8],
        rate: Rate,
        link: &mut Link,
        random: &mut Random,
    ) -> Result<Transmission<'a>> {
        let vector = TxVector::new(rate, psdu.len())?.with_seed(random_seed(random)?);
        self.transmit(&[vector], &[psdu])?;
        let heard = self.hear(link, false)?;
        Ok(Transmission { vector, psdu, capture: &self.capture, heard })
    }

    /// Makes the waveform of one PSDU, or of a base and an upper layer.
    pub fn transmit(&mut self, vectors: &[TxVector], psdus: &[impl AsRef<[u8]>]) -> Result<()> {
        self.frame.clear();
        let (frame, psdu) = (&mut self.frame, |layer: usize| psdus[layer].as_ref());
        Ok(match vectors.as_chunks().0.first() {
            Some(both) => self.transmitter.transmit_layers(both, [psdu(0), psdu(1)], frame),
            None => self.transmitter.transmit(&vectors[0], psdu(0), frame),
        }?)
    }

    /// What a station at the end of `link` makes of that waveform.
    pub fn hear(&mut self, link: &mut Link, is_legacy: bool) -> Result<Vec<Received>> {
        link.carry(&self.frame, &mut self.capture);
        let receiver = if is_legacy {
            self.legacy.get_or_insert_with(Receiver::legacy)
        } else {
            &mut self.receiver
        };
        Ok(receiver.receive(&self.capture.samples)?)
    }
}

pub fn random_seed(random: &mut Random) -> Result<ScramblerSeed> {
    Ok(ScramblerSeed::new(random.random_range(1..=127))?)
}

impl Transmission<'_> {
    /// Repairs what was heard.
    pub fn repair(&mut self, repairer: &mut Repairer) {
        for heard in &mut self.heard {
            repairer.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu);
        }
    }

    /// Only the very bytes that were sent count, which is stricter than a good FCS.
    pub fn is_received(&self) -> bool {
        self.heard.iter().any(|heard| heard.psdu == self.psdu)
    }
}
