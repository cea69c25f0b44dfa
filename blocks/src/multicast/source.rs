//! A video as the payloads of multicast frames.

use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use airloom_formats::output::{Contents, Output};
use airloom_formats::video::Video;
use airloom_link::multicast::{Adapter, bitrate_mbps, frame_bytes};
use airloom_phy::multicast::ack::Counts;
use airloom_phy::multicast::{Format, Header};
use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::messages::unexpected;

/// Counts that take this long will never come.
const PATIENCE: Duration = Duration::from_secs(60);

struct Player {
    video: Video,
    /// The samples of the latest frame.
    sent: Range<usize>,
    outbox: Outbox<u8>,
}

impl Player {
    fn new(video: Video) -> Self {
        Self { video, sent: 0..0, outbox: Outbox::default() }
    }

    /// Puts the next frame in the outbox, and says whether there was one.
    fn send(&mut self, format: Format) -> Result<bool, Error> {
        let rest = &self.video.samples()[self.sent.end..];
        let payload = &rest[..rest.len().min(frame_bytes(format))];
        if !payload.is_empty() {
            self.outbox.items().extend_from_slice(payload);
            self.outbox.tag_frame(Header::new(format, payload.len(), self.sent.end as u64)?);
            self.sent = self.sent.end..self.sent.end + payload.len();
        }
        Ok(!payload.is_empty())
    }
}

/// Sends a video in frames of a millisecond, all in one format, and ends with it.
///
/// Its port `output` carries the payloads, each tagged with its [`Header`].
#[derive(Block)]
pub struct VideoSource {
    #[output]
    output: DefaultCpuWriter<u8>,
    player: Player,
    format: Format,
}

impl VideoSource {
    /// The source of `video`.
    pub fn new(video: Video, format: Format) -> Self {
        Self { output: output_port(), player: Player::new(video), format }
    }
}

impl Kernel for VideoSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        while !io.finished && self.player.outbox.is_clear(&mut self.output) {
            io.finished = !self.player.send(self.format)?;
        }
        self.player.outbox.publish(&mut self.output);
        Ok(())
    }
}

/// Sends a video in the formats that an [`Adapter`] chooses, and writes a line of CSV for each
/// frame. What it has spent on the trial of a format that failed, it sends again.
///
/// | Port | Carries |
/// |---|---|
/// | `counts` | a [`Pmt::VecF32`] for each frame, with the replies of each quality. The next frame waits for it, and after a minute the block fails |
/// | `output` | the payloads, each tagged with its [`Header`] |
#[derive(Block)]
#[message_inputs(counts)]
pub struct AdaptiveVideoSource {
    #[output]
    output: DefaultCpuWriter<u8>,
    player: Player,
    adapter: Adapter,
    log: Output,
    frames: u64,
    waiting_since: Option<Instant>,
}

impl AdaptiveVideoSource {
    /// A source whose lines go to `log`, or to standard output for `-`.
    ///
    /// # Errors
    /// If the file cannot be created.
    pub fn create(video: Video, adapter: Adapter, log: impl AsRef<Path>) -> Result<Self, Error> {
        let mut log = Output::create_for(log, Contents::Csv)?;
        writeln!(
            log,
            "frame,streams,blocks,bits_per_point,bitrate_mbps,bad,poor,fair,good,excellent,repeated"
        )?;
        let player = Player::new(video);
        Ok(Self { output: output_port(), player, adapter, log, frames: 0, waiting_since: None })
    }

    async fn counts(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let counts = match &message {
            Pmt::VecF32(counts) => Counts::try_from(&counts[..]).ok(),
            _ => None,
        };
        match counts {
            Some(counts) => self.hear(counts)?,
            None if message == Pmt::Finished => io.finished = true,
            None => return Err(unexpected("the counts of five qualities", &message).into()),
        }
        Ok(Pmt::Ok)
    }

    fn hear(&mut self, counts: Counts) -> Result<(), Error> {
        if self.waiting_since.take().is_some() {
            let format = self.adapter.format();
            let is_repeated = self.adapter.hear(counts);
            if is_repeated {
                self.player.sent.end = self.player.sent.start;
            }
            self.frames += 1;
            writeln!(
                self.log,
                "{},{},{},{},{:.1},{},{is_repeated}",
                self.frames,
                format.streams(),
                format.blocks(),
                format.modulation().bits_per_point(),
                bitrate_mbps(format),
                counts.map(|count| format!("{count:.0}")).join(","),
            )?;
        }
        Ok(self.log.flush()?)
    }
}

impl Kernel for AdaptiveVideoSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        while self.player.outbox.is_clear(&mut self.output)
            && self.waiting_since.is_none()
            && !io.finished
        {
            io.finished = !self.player.send(self.adapter.format())?;
            self.waiting_since = Some(Instant::now());
        }
        self.player.outbox.publish(&mut self.output);
        if let Some(since) = self.waiting_since {
            let left = PATIENCE.checked_sub(since.elapsed()).ok_or_else(|| {
                let cause = "does ack_channel lack the misses of a client's detector?";
                Error::WrongInput(format!("no counts have come for a minute: {cause}"))
            })?;
            io.block_on(async move {
                Timer::after(left).await;
            });
        }
        Ok(())
    }
}
