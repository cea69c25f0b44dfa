use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::time::{Duration, Instant};

use airloom_link::mac::Address;
use airloom_link::station::{self, Payload, Settings, Statistics};
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::messages::{Frame, Psdu, advice_from_pmt, end_or_refuse};

/// A locally administered address that differs from run to run.
pub fn random_address() -> Address {
    let [a, b, c, d, e, ..] = RandomState::new().hash_one(std::process::id()).to_le_bytes();
    Address([0x02, a, b, c, d, e])
}

/// Runs a [`station::Station`], and prints its statistics on standard error.
///
/// | Port | Carries |
/// |---|---|
/// | `frames` | each received [`Frame`]; the block ends with this port |
/// | `send_datagram`, `send_ethernet` | a [`Pmt::Blob`] to carry |
/// | `ready` | a [`Pmt::Bool`]; nothing is sent while the last one was false |
/// | `advice` | that of a [`RateSearch`](super::RateSearch), which replaces effective-SNR control |
/// | `psdus` | each [`Psdu`] to transmit |
/// | `datagrams`, `ethernet` | a [`Pmt::Blob`] that has arrived, in order and once |
#[derive(Block)]
#[message_inputs(frames, send_datagram, send_ethernet, ready, advice)]
#[message_outputs(psdus, datagrams, ethernet)]
pub struct Station {
    station: station::Station,
    start: Instant,
    is_ready: bool,
    ends_when_sent: bool,
    has_all_payloads: bool,
    log: Log,
}

impl Station {
    /// A station that prints a line every `interval` in which something happened, and at its end.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(settings: Settings, interval: Option<Duration>) -> Result<Self, Error> {
        Ok(Self {
            station: station::Station::new(settings)
                .map_err(|error| Error::Setting(error.to_string()))?,
            start: Instant::now(),
            is_ready: true,
            ends_when_sent: false,
            has_all_payloads: false,
            log: Log { interval, bandwidth: settings.bandwidth, ..Log::default() },
        })
    }

    /// Makes it end once a source of payloads has ended, and none is left to send.
    #[must_use]
    pub fn until_sent(self, ends_when_sent: bool) -> Self {
        Self { ends_when_sent, ..self }
    }

    async fn frames(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        io.finished |= message == Pmt::Finished;
        let Some(frame) = Frame::from_pmt(&message) else {
            return end_or_refuse("a frame", &message);
        };
        let snrs = frame.reception.estimate().map_or(&[][..], |estimate| &estimate.subcarrier_snrs);
        self.log.hear(frame);
        match self.station.receive(&frame.data, snrs) {
            Some(Payload::Datagram(bytes)) => messages.post("datagrams", Pmt::Blob(bytes)).await?,
            Some(Payload::Ethernet(bytes)) => messages.post("ethernet", Pmt::Blob(bytes)).await?,
            _ => {}
        }
        // A flood of payloads would keep `work` from running, and with it the ACK.
        self.transmit(messages).await?;
        Ok(Pmt::Ok)
    }

    async fn send_datagram(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.queue(message, Payload::Datagram)
    }

    async fn send_ethernet(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.queue(message, Payload::Ethernet)
    }

    async fn ready(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Pmt::Bool(is_ready) = message else { return end_or_refuse("true or false", &message) };
        self.is_ready = is_ready;
        Ok(Pmt::Ok)
    }

    async fn advice(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(advice) = advice_from_pmt(&message) else {
            return end_or_refuse("advice", &message);
        };
        self.station.advise(advice);
        Ok(Pmt::Ok)
    }

    fn queue(&mut self, message: Pmt, payload: fn(Vec<u8>) -> Payload) -> Result<Pmt> {
        self.has_all_payloads |= message == Pmt::Finished;
        let Pmt::Blob(bytes) = message else { return end_or_refuse("bytes", &message) };
        self.station.send(payload(bytes));
        Ok(Pmt::Ok)
    }

    async fn transmit(&mut self, messages: &mut MessageOutputs) -> Result<()> {
        while self.is_ready
            && let Some(frame) = self.station.transmit(self.start.elapsed())
        {
            messages.post("psdus", Psdu::new(frame.vector, frame.data).into()).await?;
        }
        Ok(())
    }
}

impl Kernel for Station {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        self.transmit(messages).await?;
        io.finished =
            self.ends_when_sent && self.has_all_payloads && self.station.statistics().waiting == 0;
        let now = self.start.elapsed();
        let next_line = self.log.print_if_due(now, self.station.statistics());
        let deadline = self.station.deadline().filter(|_| self.is_ready);
        if let Some(wake) = deadline.into_iter().chain(next_line).min() {
            io.block_on(async move { _ = Timer::after(wake.saturating_sub(now)).await });
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        if self.log.interval.is_some() {
            self.log.print(self.start.elapsed(), self.station.statistics());
        }
        Ok(())
    }
}

/// The lines of statistics.
#[derive(Default)]
struct Log {
    interval: Option<Duration>,
    bandwidth: Bandwidth,
    printed: (Duration, Statistics),
    snr_db: Option<f64>,
    recovered: u64,
}

impl Log {
    fn hear(&mut self, frame: &Frame) {
        self.snr_db = Some(frame.snr_db());
        self.recovered += u64::from(frame.reception.copies() > 1);
    }

    /// Gives the time of the next line, if there is news for one.
    fn print_if_due(&mut self, now: Duration, statistics: Statistics) -> Option<Duration> {
        let due = self.printed.0 + self.interval.filter(|_| statistics != self.printed.1)?;
        if now < due {
            return Some(due);
        }
        self.print(now, statistics);
        None
    }

    fn print(&mut self, now: Duration, statistics: Statistics) {
        let Statistics { delivered, retried, retries, waiting, received, duplicates, .. } =
            statistics;
        let Statistics { given_up, overflows, unfit, rate, partial_retries, .. } = statistics;
        let line = format!(
            "{:7.1} s  sent {delivered} ({retried} retried, {retries} retries, {partial_retries} partial), waiting {waiting}, \
             dropped {} ({given_up} unanswered, {overflows} queue full, {unfit} too long), \
             received {received} ({duplicates} duplicates, {} combined), rate {}, SNR {} dB\n",
            now.as_secs_f64(),
            given_up + overflows + unfit,
            self.recovered,
            rate.map_or("-".to_owned(), |rate| rate.name(self.bandwidth)),
            self.snr_db.map_or("-".to_owned(), |snr_db| format!("{snr_db:.1}")),
        );
        // Statistics that cannot be shown are no reason to drop the link.
        let _ = std::io::stderr().write_all(line.as_bytes());
        self.printed = (now, statistics);
    }
}
