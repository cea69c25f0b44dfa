use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_formats::video::Video;
use airloom_link::multicast::{energy_j, psnr_db, squared_error};
use airloom_phy::multicast::Reception;
use airloom_phy::multicast::ack::Quality;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::FrameReader;

/// Noise gets a wrong offset past the header's CRC now and then, but not this often in a row.
const MAX_STRAYS: u32 = 3;

/// Puts a video together from the payloads on its port `input`, each tagged with its [`Reception`].
/// What never arrives stays grey, and what arrives twice shows the later copy.
///
/// At the end it prints the PSNR and the client's energy on standard error, and writes the video.
#[derive(Block)]
pub struct VideoSink {
    #[input]
    input: DefaultCpuReader<u8>,
    frames: FrameReader<Reception, u8>,
    screen: Screen,
}

struct Screen {
    label: String,
    reference: Video,
    shown: Video,
    output: Option<Output>,
    frames: u64,
    short_frames: u64,
    /// Those with enough equations, but most of whose points were decoded under 0 dB.
    drowned_frames: u64,
    energy_j: f64,
    /// The latest frames in a row that had no place in the video.
    strays: u32,
}

impl VideoSink {
    /// A sink that calls itself `label`, and writes y4m to `path` if there is one. `reference` is
    /// what was sent, which gives the size of the pictures and their errors.
    ///
    /// # Errors
    /// If the file cannot be created.
    pub fn create(label: &str, reference: Video, path: Option<&Path>) -> Result<Self, Error> {
        let screen = Screen {
            label: label.to_owned(),
            shown: reference.blank(),
            reference,
            output: path.map(|path| Output::create_for(path, Contents::Y4m)).transpose()?,
            frames: 0,
            short_frames: 0,
            drowned_frames: 0,
            energy_j: 0.0,
            strays: 0,
        };
        Ok(Self { input: DefaultCpuReader::default(), frames: FrameReader::default(), screen })
    }
}

impl Screen {
    fn show(&mut self, reception: &Reception, payload: &[u8]) -> Result<(), Error> {
        let start = usize::try_from(reception.header().offset()).unwrap_or(usize::MAX);
        let place = self.shown.samples_mut().get_mut(start..start.saturating_add(payload.len()));
        let too_short = "frames lie beyond the video's end: \
                         give this block the same video and pictures as the sender";
        let Some(place) = place else {
            self.strays += 1;
            return if self.strays < MAX_STRAYS {
                Ok(())
            } else {
                Err(Error::WrongInput(too_short.into()))
            };
        };
        place.copy_from_slice(payload);
        self.strays = 0;
        self.frames += 1;
        let snrs = reception.snrs();
        if reception.missing_equations() > 0 {
            self.short_frames += 1;
        } else if 2 * snrs.iter().filter(|&&snr| snr < 1.0).count() > snrs.len() {
            self.drowned_frames += 1;
        }
        self.energy_j += energy_j(reception);
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Error> {
        let (sent, shown) = (self.reference.samples(), self.shown.samples());
        let psnr_db = psnr_db(squared_error(sent, shown) as f64 / sent.len() as f64);
        let drowned = match self.drowned_frames {
            0 => String::new(),
            count => format!(" and {count} whose equations were too weak or too alike"),
        };
        let line = format!(
            "{}: {} frames, {} with too few equations{drowned}, {:.3} mJ, PSNR {psnr_db:.1} dB ({})\n",
            self.label,
            self.frames,
            self.short_frames,
            1e3 * self.energy_j,
            Quality::of(psnr_db),
        );
        // The video matters more than a summary that cannot be shown.
        let _ = std::io::stderr().write_all(line.as_bytes());
        Ok(self.output.as_mut().map_or(Ok(()), |output| self.shown.write(output))?)
    }
}

impl Kernel for VideoSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        while let Some((reception, payload)) = self.frames.peek(items, tags)? {
            self.screen.show(&reception, payload)?;
            self.frames.advance();
        }
        io.finished = self.frames.consume(&mut self.input);
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        Ok(self.screen.finish()?)
    }
}
