use airloom_phy::multicast::{Header, MAX_ANTENNAS};
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{FrameReader, Outbox, output_port};
use crate::tags::StreamInfo;

/// The silent samples of each antenna before and after a frame.
const IDLE_LEN: usize = 320;

/// Puts multicast frames on an array of antennas, with silence around them.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the samples of each frame, tagged with its [`Header`] |
/// | `output` | a sample of each antenna in turn. A [`StreamInfo`] tag comes first, and again after each frame, where the sender stops to hear the ACKs |
#[derive(Block)]
pub struct MulticastBurst {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    frames: FrameReader<Header, Complex32>,
    outbox: Outbox<Complex32>,
    info: StreamInfo,
    is_tag_due: bool,
}

impl MulticastBurst {
    /// For an array of `antennas`. A frame for fewer takes the first ones.
    ///
    /// # Errors
    /// Unless there are 1 to 8.
    pub fn new(antennas: usize) -> Result<Self, Error> {
        if !(1..=MAX_ANTENNAS).contains(&antennas) {
            let reason = format!("an array has from 1 to {MAX_ANTENNAS} antennas, not {antennas}");
            return Err(Error::Setting(reason));
        }
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            frames: FrameReader::default(),
            outbox: Outbox::default(),
            info: StreamInfo { antennas, ..StreamInfo::new(Bandwidth::Mhz20.into()) },
            is_tag_due: true,
        })
    }
}

/// Appends `frame` with zeros for the `antennas` that it does not use.
fn widen(
    header: Header,
    frame: &[Complex32],
    antennas: usize,
    samples: &mut Vec<Complex32>,
) -> Result<(), Error> {
    let used = header.format().antennas();
    let unused = antennas.checked_sub(used).ok_or_else(|| {
        Error::WrongInput(format!(
            "a frame for {used} antennas does not fit an array of {antennas}"
        ))
    })?;
    for row in frame.chunks_exact(used) {
        samples.extend_from_slice(row);
        samples.resize(samples.len() + unused, Complex32::ZERO);
    }
    Ok(())
}

impl Kernel for MulticastBurst {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        while self.outbox.is_clear(&mut self.output) {
            if std::mem::take(&mut self.is_tag_due) {
                self.outbox.tag(self.info);
            } else if let Some((header, frame)) = self.frames.peek(items, tags)? {
                widen(header, frame, self.info.antennas, self.outbox.items())?;
                self.frames.advance();
                self.is_tag_due = true;
            } else {
                break;
            }
            let samples = self.outbox.items();
            samples.resize(samples.len() + IDLE_LEN * self.info.antennas, Complex32::ZERO);
            self.info.first_sample += (samples.len() / self.info.antennas) as u64;
        }
        self.outbox.publish(&mut self.output);
        io.finished = self.frames.consume(&mut self.input);
        Ok(())
    }
}
