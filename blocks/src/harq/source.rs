use airloom_phy::coding::turbo::{BlockSize, RedundancyVersion};
use airloom_phy::harq::{MAX_ROUNDS, Mcs, Round};
use futuresdr::runtime::dev::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::messages::unexpected;

/// What a [`HarqSource`] sends.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packets {
    /// How many.
    pub count: u64,
    /// The length of each with its CRC.
    pub block_size: BlockSize,
    /// The MCS of every round, unless a later block sets another.
    pub mcs: Mcs,
    /// The redundancy versions that a packet's rounds take in turn.
    pub versions: Vec<RedundancyVersion>,
    /// The seed of the payloads, the interleavers and the noise.
    pub seed: u64,
}

impl Default for Packets {
    /// Twenty of the paper's packets.
    fn default() -> Self {
        let Round { block_size, version, .. } = Round::new(0, 0, 0);
        Self { count: 20, block_size, mcs: Mcs::default(), versions: vec![version], seed: 1 }
    }
}

/// Sends random packets by stop and wait, each for up to ten rounds.
///
/// | Port | Carries |
/// |---|---|
/// | `acks` | a [`Pmt::Bool`] for each round, true if it was decoded; the next round waits for it |
/// | `output` | the payload of each round, tagged with its [`Round`] |
#[derive(Block)]
#[message_inputs(acks)]
pub struct HarqSource {
    #[output]
    output: DefaultCpuWriter<u8>,
    outbox: Outbox<u8>,
    packets: Packets,
    random: Xoshiro256PlusPlus,
    payload: Vec<u8>,
    /// The packet and the round of it that is due or under way.
    packet: u64,
    number: usize,
    is_waiting: bool,
}

impl HarqSource {
    /// # Errors
    /// If `packets` has no redundancy version.
    pub fn new(packets: Packets) -> Result<Self, Error> {
        if packets.versions.is_empty() {
            return Err(Error::Setting("a packet needs a redundancy version".into()));
        }
        Ok(Self {
            output: output_port(),
            outbox: Outbox::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(packets.seed),
            packets,
            payload: Vec::new(),
            packet: 0,
            number: 0,
            is_waiting: false,
        })
    }

    async fn acks(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match message {
            Pmt::Bool(is_decoded) => self.answer(is_decoded),
            Pmt::Finished => io.finished = true,
            _ => return Err(unexpected("true or false", &message).into()),
        }
        Ok(Pmt::Ok)
    }

    fn answer(&mut self, is_decoded: bool) {
        if std::mem::take(&mut self.is_waiting) {
            self.number += 1;
            if is_decoded || self.number == MAX_ROUNDS {
                (self.packet, self.number) = (self.packet + 1, 0);
            }
        }
    }

    fn send_round(&mut self) {
        let Packets { block_size, mcs, versions, .. } = &self.packets;
        let mut round = Round::new(self.packet, self.number, self.random.random());
        (round.block_size, round.version) = (*block_size, versions[self.number % versions.len()]);
        round.set_mcs(*mcs);
        if self.number == 0 {
            let bit = |_| u8::from(self.random.random::<bool>());
            self.payload = (0..round.payload_bits()).map(bit).collect();
        }
        self.outbox.items().extend_from_slice(&self.payload);
        self.outbox.tag_frame(round);
        self.is_waiting = true;
    }
}

impl Kernel for HarqSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished |= self.packet >= self.packets.count;
        while self.outbox.is_clear(&mut self.output) && !self.is_waiting && !io.finished {
            self.send_round();
        }
        self.outbox.publish(&mut self.output);
        Ok(())
    }
}
