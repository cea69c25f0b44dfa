use airloom_formats::number::Hertz;
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::{Detection, Detector, Origin};
use futuresdr::runtime::dev::prelude::*;

use super::journal::{Journal, Note};
use super::progress::Progress;
use crate::Error;
use crate::framing::{Outbox, next_piece, output_port};
use crate::messages::{Loss, TimedLoss, seconds};
use crate::tags::StreamInfo;

/// Finds frames, reads their signal fields, and cuts them out without their DC offset.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | samples at the channel's rate; a [`StreamInfo`] tag after the first marks a gap |
/// | `output` | a burst for each frame, tagged with its [`Reception`](airloom_phy::rx::Reception) |
/// | `drops` | a [`Loss`] for each gap, and for each burst that the later stages cannot decode |
/// | `progress` | how far it has got, for an [`FcsCheck`](super::FcsCheck) that feeds a merge, and the samples around each burst, for a [`CollisionCancel`](super::CollisionCancel) |
#[derive(Block)]
#[message_outputs(drops, progress)]
pub struct PacketDetect {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    search: Search,
    /// The next report.
    progress: Progress,
}

impl PacketDetect {
    /// `bandwidth` overrides that of the stream's tags. With neither, it is 20 MHz.
    pub fn new(bandwidth: Option<Bandwidth>) -> Self {
        Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            outbox: Outbox::default(),
            search: Search { bandwidth, ..Search::default() },
            progress: Progress::default(),
        }
    }

    /// The message that says how far the search has got.
    fn report(&mut self) -> Pmt {
        let progress = &mut self.progress;
        progress.number += 1;
        progress.settled = seconds(self.search.time_s(self.search.detector.settled()));
        progress.start_time = self.search.origin.start_time;
        let notes = self.search.journal.report(&mut self.search.detector);
        let losses = std::mem::take(&mut progress.losses);
        Pmt::Any(Box::new(Progress { losses, notes, ..*progress }))
    }
}

impl Default for PacketDetect {
    fn default() -> Self {
        Self::new(None)
    }
}

impl Kernel for PacketDetect {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        // The first report must arrive before the first loss.
        if self.progress.number == 0 {
            messages.post("progress", self.report()).await?;
        }
        let is_last = self.input.finished();
        let (samples, tags) = self.input.slice_with_tags();
        let (search, mut position) = (&mut self.search, 0);
        while self.outbox.is_clear(&mut self.output) {
            match search.detector.pop(self.outbox.items()) {
                Some(Detection::Burst(reception)) => {
                    self.progress.last_burst = Some(seconds(reception.time_s()));
                    search.journal.note(Note::Burst(seconds(reception.time_s())));
                    self.outbox.tag_frame(reception);
                }
                Some(Detection::Dropped(dropped)) => {
                    let loss = TimedLoss::from(dropped);
                    search.journal.note(Note::Dropped(dropped));
                    self.progress.losses.push(loss);
                    messages.post("drops", loss.into()).await?;
                }
                None if search.must_wait(io) => break,
                None => match next_piece(samples, tags, position) {
                    Some((Some(_), _)) if search.is_running => {
                        search.finish();
                        let loss = TimedLoss { loss: Loss::Gap, time_s: search.time_s(search.end) };
                        search.journal.note(Note::Gap(loss));
                        self.progress.losses.push(loss);
                        messages.post("drops", loss.into()).await?;
                    }
                    Some((info, piece)) => {
                        search.push(info, piece)?;
                        position += piece.len();
                    }
                    None if is_last && search.is_running => search.finish(),
                    None => {
                        io.finished = is_last;
                        break;
                    }
                },
            }
        }
        // The report of a burst must arrive before the burst does.
        messages.post("progress", self.report()).await?;
        self.outbox.publish(&mut self.output);
        if position > 0 {
            self.input.consume(position);
        }
        Ok(())
    }
}

/// The detector, over one unbroken stretch of samples after another.
#[derive(Default)]
struct Search {
    detector: Detector,
    journal: Journal,
    bandwidth: Option<Bandwidth>,
    is_running: bool,
    origin: Origin,
    /// The number of the next sample.
    end: u64,
}

impl Search {
    /// Follows the detector's last finding so far, and says whether the input must wait.
    fn must_wait(&mut self, io: &mut WorkIo) -> bool {
        if !self.is_running {
            self.journal.end_stretch(&mut self.detector);
        }
        self.journal.must_wait(io)
    }

    fn push(&mut self, info: Option<StreamInfo>, samples: &[Complex32]) -> Result<(), Error> {
        if !std::mem::replace(&mut self.is_running, true) {
            let untagged = StreamInfo::new(self.bandwidth.unwrap_or_default().into());
            self.restart(info.unwrap_or(untagged))?;
        }
        self.detector.push(samples);
        self.end += samples.len() as u64;
        Ok(())
    }

    fn restart(&mut self, info: StreamInfo) -> Result<(), Error> {
        if !info.tuning.is_baseband() {
            return Err(Error::WrongInput(format!(
                "the input holds a {} channel {}Hz off centre at {}S/s: \
                 put a resample block before this one",
                info.tuning.bandwidth(),
                Hertz(info.tuning.offset_hz()),
                Hertz(info.tuning.sample_rate_hz()),
            )));
        }
        let mut origin = Origin::default();
        origin.bandwidth = self.bandwidth.unwrap_or(info.tuning.bandwidth());
        origin.input_rate_hz = info.input_rate_hz;
        origin.frequency_hz = info.frequency_hz;
        origin.start_time = info.start_time;
        origin.is_live = info.is_live;
        self.detector.restart(origin, info.first_sample);
        self.detector.keep_samples();
        self.journal.note(Note::Start(origin));
        self.origin = origin;
        self.end = info.first_sample;
        Ok(())
    }

    fn time_s(&self, samples: u64) -> f64 {
        samples as f64 / self.origin.bandwidth.hz()
    }

    fn finish(&mut self) {
        self.detector.finish();
        self.is_running = false;
    }
}
