//! The way back from the clients to the sender. Samples travel as [`Pmt::VecCF32`] messages, since
//! streams cannot form a loop.

use airloom_link::multicast::{expected_bit_errors, expected_psnr_db};
use airloom_phy::channel::Impairments;
use airloom_phy::multicast::Reception;
use airloom_phy::multicast::ack::{Counter, Quality, SLOTS, Uplink, reply};
use futuresdr::runtime::dev::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::Error;
use crate::framing::FrameReader;
use crate::messages::unexpected;

/// Answers each frame with the quality that the decoder's SNRs promise.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the payloads, each tagged with its [`Reception`] |
/// | `replies` | the samples of a reply to each, in a random slot |
#[derive(Block)]
#[message_outputs(replies)]
pub struct AckSender {
    #[input]
    input: DefaultCpuReader<u8>,
    frames: FrameReader<Reception, u8>,
    random: Random,
}

impl AckSender {
    /// Each client needs its own `seed`, or all pick the same slots.
    pub fn new(seed: u64) -> Self {
        let random = Random::seed_from_u64(seed);
        Self { input: DefaultCpuReader::default(), frames: FrameReader::default(), random }
    }
}

impl Kernel for AckSender {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        while let Some((reception, _)) = self.frames.peek(items, tags)? {
            let errors = expected_bit_errors(reception.header().format(), reception.snrs());
            let quality = Quality::of(expected_psnr_db(errors));
            self.frames.advance();
            let samples = reply(quality, self.random.random_range(0..SLOTS));
            messages.post("replies", Pmt::VecCF32(samples)).await?;
        }
        io.finished = self.frames.consume(&mut self.input);
        Ok(())
    }
}

/// The air on the way back: each reply fades by itself, and the sender hears their sum in noise.
///
/// | Port | Carries |
/// |---|---|
/// | `replies` | the samples with which a client answers a frame |
/// | `misses` | any message, for a client that has not heard the frame and stays silent |
/// | `polls` | the sum, once each client has replied or missed |
#[derive(Block)]
#[message_inputs(replies, misses)]
#[message_outputs(polls)]
pub struct AckChannel {
    clients: usize,
    snr_db: f64,
    impairments: Impairments,
    random: Random,
    gathered: Vec<Vec<Complex32>>,
    silent: usize,
}

impl AckChannel {
    /// The most clients.
    pub const MAX_CLIENTS: usize = 1000;

    /// For `clients` whose replies cross `impairments`, and each arrive with a mean of `snr_db`.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(
        clients: usize,
        snr_db: f64,
        impairments: &Impairments,
        seed: u64,
    ) -> Result<Self, Error> {
        if !(1..=Self::MAX_CLIENTS).contains(&clients) {
            let reason = format!("there may be 1 to {} clients, not {clients}", Self::MAX_CLIENTS);
            return Err(Error::Setting(reason));
        }
        Uplink::new(seed).add(&reply(Quality::Bad, 0), snr_db, impairments)?;
        let (impairments, random) = (impairments.clone(), Random::seed_from_u64(seed));
        Ok(Self { clients, snr_db, impairments, random, gathered: Vec::new(), silent: 0 })
    }

    async fn replies(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.gathered.extend(samples_of(message, io)?);
        self.post_if_complete(messages).await
    }

    /// A detector ends before the sender behind it, so only the end of `replies` ends the block.
    async fn misses(
        &mut self,
        _: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.silent += usize::from(message != Pmt::Finished);
        self.post_if_complete(messages).await
    }

    async fn post_if_complete(&mut self, messages: &mut MessageOutputs) -> Result<Pmt> {
        if self.gathered.len() + self.silent == self.clients {
            self.silent = 0;
            messages.post("polls", Pmt::VecCF32(self.overlap()?)).await?;
        }
        Ok(Pmt::Ok)
    }

    fn overlap(&mut self) -> Result<Vec<Complex32>, Error> {
        // The order in which the replies came must not decide which draw each meets.
        let bits = |sample: &Complex32| [sample.re.to_bits(), sample.im.to_bits()];
        self.gathered.sort_by(|a, b| a.iter().map(bits).cmp(b.iter().map(bits)));
        let mut uplink = Uplink::new(self.random.random());
        for reply in self.gathered.drain(..) {
            uplink.add(&reply, self.snr_db, &self.impairments)?;
        }
        Ok(uplink.finish())
    }
}

impl Kernel for AckChannel {}

/// Counts overlapping replies with a matched filter.
///
/// | Port | Carries |
/// |---|---|
/// | `polls` | the samples in which the clients answer one frame |
/// | `counts` | a [`Pmt::VecF32`] for each, with the replies of each quality from the worst up |
#[derive(Block, Default)]
#[message_inputs(polls)]
#[message_outputs(counts)]
pub struct AckCounter {
    counter: Counter,
}

impl AckCounter {
    async fn polls(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        if let Some(samples) = samples_of(message, io)? {
            messages.post("counts", Pmt::VecF32(self.counter.count(&samples)?.into())).await?;
        }
        Ok(Pmt::Ok)
    }
}

impl Kernel for AckCounter {}

/// The samples in `message`. The end of its senders has none, and ends the block.
fn samples_of(message: Pmt, io: &mut WorkIo) -> Result<Option<Vec<Complex32>>, Error> {
    match message {
        Pmt::VecCF32(samples) => return Ok(Some(samples)),
        Pmt::Finished => io.finished = true,
        _ => return Err(unexpected("samples", &message)),
    }
    Ok(None)
}
