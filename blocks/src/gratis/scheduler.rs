use std::io::Write;
use std::time::{Duration, Instant};

use airloom_link::gratis::{Exchange, Peer, Scheduler, Settings, Statistics};
use airloom_link::mac::{Address, FrameKind, Mpdu};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::smack::Slot;
use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::messages::{Frame, Psdu, answers_from_pmt, end_or_refuse};

/// The weight of a newly measured SNR against what was known of a station.
const SNR_WEIGHT: f64 = 0.25;

/// An access point's [`Scheduler`]. It waits for the answers to each transmission, and prints its
/// statistics on standard error at the end.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | a [`Pmt::Blob`] with each frame to send, FCS included; the block ends once all are sent |
/// | `frames` | each received [`Frame`]: the ACKs of legacy stations, and others that show a station's SNR |
/// | `answers` | the tones of the other stations, from a [`SmackDetect`](super::SmackDetect) |
/// | `psdus` | each [`Psdu`] to transmit, an upper layer right after its base layer |
#[derive(Block)]
#[message_inputs(r#in, frames, answers)]
#[message_outputs(psdus)]
pub struct GratisScheduler {
    scheduler: Scheduler,
    /// The stations that answer with tones, by slot.
    slots: Vec<Address>,
    ack_timeout: Duration,
    seed: ScramblerSeed,
    awaited: Option<Awaited>,
    refused: u64,
    has_all_frames: bool,
}

struct Awaited {
    /// The stations that have yet to answer.
    silent: Vec<Address>,
    /// The address to which an ACK comes.
    own: Option<Address>,
    since: Instant,
}

impl GratisScheduler {
    /// The nth of the `stations` that is no legacy one answers in slot n, counted from 0.
    ///
    /// # Errors
    /// If a setting is out of range, a station comes twice, or the slots do not suffice.
    pub fn new(
        settings: Settings,
        stations: &[(Address, Peer)],
        ack_timeout: Duration,
    ) -> Result<Self, Error> {
        let mut scheduler =
            Scheduler::new(settings).map_err(|error| Error::Setting(error.to_string()))?;
        let mut slots = Vec::new();
        for &(address, peer) in stations {
            if address.is_group() || scheduler.peer(address).is_some() {
                return Err(Error::Setting(format!("{address} is a group, or is listed twice")));
            }
            scheduler.set_peer(address, peer);
            slots.extend((!peer.is_legacy).then_some(address));
        }
        if slots.len() > Slot::COUNT {
            let problem = format!("at most {} stations can answer with tones", Slot::COUNT);
            return Err(Error::Setting(problem));
        }
        let seed = ScramblerSeed::default();
        Ok(Self {
            scheduler,
            slots,
            ack_timeout,
            seed,
            awaited: None,
            refused: 0,
            has_all_frames: false,
        })
    }

    async fn r#in(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.has_all_frames |= message == Pmt::Finished;
        let Pmt::Blob(mpdu) = message else { return end_or_refuse("bytes", &message) };
        if let Err(error) = self.scheduler.push(mpdu) {
            if self.refused == 0 {
                tracing::warn!("dropped a frame: {error}");
            }
            self.refused += 1;
        }
        Ok(Pmt::Ok)
    }

    async fn frames(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(frame) = Frame::from_pmt(&message) else {
            return end_or_refuse("a frame", &message);
        };
        let Some(mpdu) = frame.mpdu().filter(|_| frame.fcs_ok) else { return Ok(Pmt::Ok) };
        if let Some(awaited) = &mut self.awaited
            && mpdu.kind() == FrameKind::Ack
            && mpdu.receiver() == awaited.own
        {
            // An ACK names no sender, but an exchange has one legacy station at most.
            awaited.silent.retain(|station| self.slots.contains(station));
        }
        if let Some(sender) = mpdu.transmitter().filter(|_| frame.snr_db().is_finite())
            && let Some(mut peer) = self.scheduler.peer(sender)
        {
            peer.snr_db += SNR_WEIGHT * (frame.snr_db() - peer.snr_db);
            self.scheduler.set_peer(sender, peer);
        }
        Ok(Pmt::Ok)
    }

    async fn answers(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(answers) = answers_from_pmt(&message) else {
            return end_or_refuse("tones", &message);
        };
        if let Some(awaited) = &mut self.awaited {
            for heard in answers.iter().filter_map(|slot| self.slots.get(slot.number())) {
                awaited.silent.retain(|station| station != heard);
            }
        }
        Ok(Pmt::Ok)
    }

    async fn send(&mut self, exchange: &Exchange, messages: &mut MessageOutputs) -> Result<()> {
        self.seed = self.seed.successor();
        for (vector, frame) in exchange.vectors(self.seed)?.into_iter().zip(exchange.frames()) {
            messages.post("psdus", Psdu::new(vector, frame.mpdu.clone()).into()).await?;
        }
        let receivers = exchange.frames().iter().map(|frame| frame.receiver);
        self.awaited = Some(Awaited {
            silent: receivers.filter(|receiver| !receiver.is_group()).collect(),
            own: Mpdu::new(&exchange.frames()[0].mpdu).and_then(|mpdu| mpdu.transmitter()),
            since: Instant::now(),
        });
        Ok(())
    }
}

impl Kernel for GratisScheduler {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        if let Some(Awaited { silent, since, .. }) = &self.awaited {
            let left = self.ack_timeout.saturating_sub(since.elapsed());
            if !silent.is_empty() && !left.is_zero() {
                io.block_on(async move { _ = Timer::after(left).await });
                return Ok(());
            }
            self.scheduler.settle(|station| !silent.contains(&station));
            self.awaited = None;
        }
        match self.scheduler.plan() {
            Some(exchange) => {
                self.send(&exchange, messages).await?;
                io.call_again = true;
            }
            None => io.finished = self.has_all_frames,
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let Statistics {
            delivered, merged, failures, upper_failures, given_up, airtime_us, ..
        } = self.scheduler.statistics();
        let line = format!(
            "access point: delivered {delivered} ({merged} merged) in {airtime_us} us of airtime, \
             {failures} unanswered ({upper_failures} in upper layers), {given_up} given up, {} refused\n",
            self.refused
        );
        // Statistics that cannot be shown are no reason to fail the run.
        let _ = std::io::stderr().write_all(line.as_bytes());
        Ok(())
    }
}
