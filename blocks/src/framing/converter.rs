use airloom_phy::Complex32;
use futuresdr::runtime::dev::{BufferReader, CpuBufferReader, DefaultCpuReader, DefaultCpuWriter};

use super::{Outbox, next_piece};
use crate::Error;
use crate::tags::StreamInfo;

/// Turns one endless stream of samples into another.
pub(crate) trait Converter {
    /// Gets ready for a stretch of input that `info` describes, and describes its output.
    fn start(&mut self, info: Option<StreamInfo>) -> Result<Option<StreamInfo>, Error>;
    /// Appends the output that `input` completes.
    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>);
    /// Appends the rest of the stretch.
    fn finish(&mut self, output: &mut Vec<Complex32>);
}

/// Moves samples between two ports and a [`Converter`], with a new stretch at each [`StreamInfo`].
#[derive(Debug, Default)]
pub(crate) struct Pump {
    outbox: Outbox<Complex32>,
    is_started: bool,
}

impl Pump {
    /// Does what the buffers allow, and says whether the stream has ended.
    pub fn work(
        &mut self,
        input: &mut DefaultCpuReader<Complex32>,
        converter: &mut impl Converter,
        output: &mut DefaultCpuWriter<Complex32>,
    ) -> Result<bool, Error> {
        let is_last = input.finished();
        let (items, tags) = input.slice_with_tags();
        let (mut position, mut has_ended) = (0, false);
        while self.outbox.is_clear(output) {
            let piece = next_piece(items, tags, position);
            let ends_stretch = piece.map_or(is_last, |(info, _)| info.is_some());
            if self.is_started && ends_stretch {
                converter.finish(self.outbox.items());
                self.is_started = false;
                continue;
            }
            let Some((info, piece)) = piece else {
                has_ended = is_last;
                break;
            };
            if !std::mem::replace(&mut self.is_started, true)
                && let Some(info) = converter.start(info)?
            {
                self.outbox.tag(info);
            }
            converter.process(piece, self.outbox.items());
            position += piece.len();
        }
        self.outbox.publish(output);
        if position > 0 {
            input.consume(position);
        }
        Ok(has_ended)
    }
}
