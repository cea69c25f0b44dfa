//! One self-contained HTML page that shows what is in a recording.

mod columns;
mod findings;
mod page;
mod plots;
mod spectrogram;
mod timeline;

use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::next_piece;
use findings::Findings;

/// Writes a page with a spectrogram, the frames marked on it, tables of stations and frames, and
/// plots of constellations and channels. It has no scripts, and stays under 2 MB.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the source's samples, before any resampling |
/// | `frames` | each [`Frame`](crate::messages::Frame); the block ends with this port and `input` |
/// | `drops` | each [`Loss`](crate::messages::Loss) |
#[derive(Block)]
#[message_inputs(frames, drops)]
pub struct HtmlReport {
    #[input]
    input: DefaultCpuReader<Complex32>,
    has_all_frames: bool,
    findings: Findings,
    title: String,
    output: Output,
}

impl HtmlReport {
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>, title: &str) -> Result<Self, Error> {
        Ok(Self {
            input: DefaultCpuReader::default(),
            has_all_frames: false,
            findings: Findings::default(),
            title: title.to_owned(),
            output: Output::create_for(path, Contents::Html)?,
        })
    }

    async fn frames(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        meta: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.has_all_frames |= message == Pmt::Finished;
        self.drops(io, messages, meta, message).await
    }

    async fn drops(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        if message != Pmt::Finished {
            self.findings.add_message(&message)?;
        }
        Ok(Pmt::Ok)
    }
}

impl Kernel for HtmlReport {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished() && self.has_all_frames;
        let (samples, tags) = self.input.slice_with_tags();
        let mut position = 0;
        while let Some((info, piece)) = next_piece(samples, tags, position) {
            self.findings.add_samples(info, piece);
            position += piece.len();
        }
        if position > 0 {
            self.input.consume(position);
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let page = page::render(&self.title, &self.findings).into_string();
        Ok(self
            .output
            .write_all(page.as_bytes())
            .and_then(|()| self.output.flush())
            .map_err(Error::from)?)
    }
}
