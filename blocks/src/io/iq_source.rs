use airloom_formats::iq::Reader;
use futuresdr::runtime::dev::prelude::*;

use super::{Feed, Recording};
use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::tags::StreamInfo;

/// Reads a recording in any format of `airloom-formats`, and ends with it.
///
/// Its port `output` carries the samples, with a [`StreamInfo`] tag on the first.
#[derive(Block)]
pub struct IqSource {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    info: Option<StreamInfo>,
    samples: Samples,
}

enum Samples {
    /// Read straight into the stream buffer.
    File(Box<Reader>),
    /// Read on a thread, since a pipe may keep its reader waiting.
    Pipe(Feed<Vec<Complex32>>, Outbox<Complex32>),
}

impl IqSource {
    /// The source of `recording`.
    pub fn new(recording: Recording) -> Self {
        /// A pipe holds 64 KiB, which is this many samples of the narrowest format.
        const PIPE_SAMPLES: usize = 1 << 15;
        const READ_AHEAD: usize = 16;

        let (info, mut reader) = (Some(recording.stream_info()), recording.into_reader());
        let samples = if reader.is_seekable() {
            Samples::File(Box::new(reader))
        } else {
            let mut buffer = vec![Complex32::ZERO; PIPE_SAMPLES];
            let pieces = std::iter::from_fn(move || match read(&mut reader, &mut buffer) {
                Ok(0) => None,
                count => Some(count.map(|count| buffer[..count].to_vec())),
            });
            Samples::Pipe(Feed::new(pieces, READ_AHEAD), Outbox::default())
        };
        Self { output: output_port(), info, samples }
    }
}

impl Kernel for IqSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        match &mut self.samples {
            Samples::File(reader) => {
                let (room, mut tags) = self.output.slice_with_tags();
                if room.is_empty() {
                    return Ok(());
                }
                let count = read(reader, room)?;
                if let Some(info) = self.info.take_if(|_| count > 0) {
                    tags.add_tag(0, info.into());
                }
                self.output.produce(count);
                (io.finished, io.call_again) = (count == 0, true);
            }
            Samples::Pipe(pieces, outbox) => {
                if let Some(info) = self.info.take() {
                    outbox.tag(info);
                }
                pieces
                    .drain(io, outbox, &mut self.output, |outbox, piece| *outbox.items() = piece)?;
            }
        }
        Ok(())
    }
}

fn read(reader: &mut Reader, samples: &mut [Complex32]) -> Result<usize, Error> {
    let count = reader.read(samples)?;
    if count == 0 && reader.stray_bytes() > 0 {
        let (bytes, format) = (reader.stray_bytes(), reader.info().format);
        tracing::warn!(
            "ignored {bytes} stray bytes at the end, which make no whole {format} sample"
        );
    }
    Ok(count)
}
