use futuresdr::runtime::dev::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;

/// Posts random payloads to its port `out`, each a [`Pmt::Blob`], and then ends.
#[derive(Block)]
#[message_outputs(out)]
pub struct TestPayloads {
    left: u64,
    bytes: usize,
    random: Xoshiro256PlusPlus,
}

impl TestPayloads {
    /// `count` payloads of `bytes` each.
    ///
    /// # Errors
    /// If `bytes` is over 65,535.
    pub fn new(count: u64, bytes: usize, seed: u64) -> Result<Self, Error> {
        if bytes > u16::MAX.into() {
            return Err(Error::Setting(format!("a payload has up to 65535 bytes, not {bytes}")));
        }
        Ok(Self { left: count, bytes, random: Xoshiro256PlusPlus::seed_from_u64(seed) })
    }
}

impl Kernel for TestPayloads {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        (io.finished, io.call_again) = (self.left == 0, true);
        if !io.finished {
            let mut payload = vec![0; self.bytes];
            self.random.fill(&mut payload[..]);
            messages.post("out", Pmt::Blob(payload)).await?;
            self.left -= 1;
        }
        Ok(())
    }
}
