//! The two ends of a link.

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
        let seed = ScramblerSeed::new(random.random_range(1..=127))?;
        let vector = TxVector::new(rate, psdu.len())?.with_seed(seed);
        self.frame.clear();
        self.transmitter.transmit(&vector, psdu, &mut self.frame)?;
        link.carry(&self.frame, &mut self.capture);
        let heard = self.receiver.receive(&self.capture.samples)?;
        Ok(Transmission { vector, psdu, capture: &self.capture, heard })
    }
}

impl Transmission<'_> {
    /// Only the very bytes that were sent count, which is stricter than a good FCS.
    pub fn is_received(&self) -> bool {
        self.heard.iter().any(|heard| heard.psdu == self.psdu)
    }
}
