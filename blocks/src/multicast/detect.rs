use airloom_formats::number::Hertz;
use airloom_phy::multicast::Detector;
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Outbox, next_piece, output_port};
use crate::tags::StreamInfo;

/// Finds multicast frames with any number of antennas, and cuts them out.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | a sample of each antenna in turn, at 20 MS/s. Without a [`StreamInfo`] tag there is one antenna |
/// | `output` | the burst of each frame, tagged with its [`Reception`](airloom_phy::multicast::Reception) |
/// | `misses` | [`Pmt::Null`] when no frame lay between two `StreamInfo` tags |
#[derive(Block)]
#[message_outputs(misses)]
pub struct MulticastDetect {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    stretch: Option<Stretch>,
}

/// The search in the samples from one [`StreamInfo`] to the next.
struct Stretch {
    detector: Detector,
    has_frame: bool,
    has_ended: bool,
}

impl Stretch {
    fn new(info: Option<StreamInfo>) -> Result<Self, Error> {
        if let Some(info) = info.filter(|info| info.tuning != Bandwidth::Mhz20.into()) {
            return Err(Error::WrongInput(format!(
                "a multicast needs a 20 MHz channel at 20 MS/s, not a {} one at {}S/s",
                info.tuning.bandwidth(),
                Hertz(info.tuning.sample_rate_hz()),
            )));
        }
        let detector = Detector::new(info.map_or(1, |info| info.antennas))?;
        Ok(Self { detector, has_frame: false, has_ended: false })
    }
}

impl Default for MulticastDetect {
    fn default() -> Self {
        let (input, output) = (DefaultCpuReader::default(), output_port());
        Self { input, output, outbox: Outbox::default(), stretch: None }
    }
}

impl Kernel for MulticastDetect {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let is_last = self.input.finished();
        let (samples, tags) = self.input.slice_with_tags();
        let mut position = 0;
        while self.outbox.is_clear(&mut self.output) {
            let piece = next_piece(samples, tags, position);
            if let Some(stretch) = &mut self.stretch {
                if let Some(reception) = stretch.detector.pop(self.outbox.items()) {
                    self.outbox.tag_frame(reception);
                    stretch.has_frame = true;
                    continue;
                }
                if stretch.has_ended {
                    if !stretch.has_frame && piece.is_some() {
                        messages.post("misses", Pmt::Null).await?;
                    }
                    self.stretch = None;
                } else if piece.map_or(is_last, |(info, _)| info.is_some()) {
                    stretch.detector.finish();
                    stretch.has_ended = true;
                    continue;
                }
            }
            let Some((info, piece)) = piece else {
                io.finished = is_last;
                break;
            };
            let stretch = self.stretch.take().map_or_else(|| Stretch::new(info), Ok)?;
            self.stretch.insert(stretch).detector.push(piece);
            position += piece.len();
        }
        self.outbox.publish(&mut self.output);
        if position > 0 {
            self.input.consume(position);
        }
        Ok(())
    }
}
