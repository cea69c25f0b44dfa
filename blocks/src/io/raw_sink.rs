use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_phy::Llr;
use airloom_phy::rx::Reception;
use airloom_phy::tx::TxVector;
use futuresdr::runtime::dev::prelude::*;
use serde_json::json;

use crate::Error;
use crate::tags::FrameTag;

/// Writes the items of its port `input` to a file, a byte each and with nothing between frames.
///
/// An index has a JSON object on a line for each 802.11 frame: its `offset` and `length` in the
/// file, and the `sample` at which it was received, which is `null` in a transmitter.
#[derive(Block)]
pub struct RawSink<T: CpuSample + Copy> {
    #[input]
    input: DefaultCpuReader<T>,
    to_byte: fn(T) -> u8,
    output: Output,
    index: Option<Output>,
    written: u64,
}

impl RawSink<u8> {
    /// A sink for bytes, or for bits that take a byte each.
    ///
    /// # Errors
    /// If a file cannot be created.
    pub fn bytes(path: &Path, index: Option<&Path>) -> Result<Self, Error> {
        Self::create(path, index, |byte| byte)
    }
}

impl RawSink<Llr> {
    /// A sink for soft bits. Each is a signed byte in quarters of a nat, and positive for a 0.
    ///
    /// # Errors
    /// If a file cannot be created.
    pub fn soft_bits(path: &Path, index: Option<&Path>) -> Result<Self, Error> {
        Self::create(path, index, bytemuck::cast)
    }
}

impl<T: CpuSample + Copy> RawSink<T> {
    fn create(path: &Path, index: Option<&Path>, to_byte: fn(T) -> u8) -> Result<Self, Error> {
        Ok(Self {
            input: DefaultCpuReader::default(),
            to_byte,
            output: Output::create(path)?,
            index: index.map(|path| Output::create_for(path, Contents::JsonLines)).transpose()?,
            written: 0,
        })
    }

    fn write(&mut self) -> Result<(), Error> {
        let (items, tags) = self.input.slice_with_tags();
        if items.is_empty() {
            return Ok(());
        }
        let bytes: Vec<u8> = items.iter().copied().map(self.to_byte).collect();
        self.output.write_all(&bytes)?;
        self.output.flush()?;
        if let Some(index) = &mut self.index {
            for tag in tags.iter().filter(|tag| tag.index < bytes.len()) {
                let Some((length, sample)) = frame_at(&tag.tag) else { continue };
                let offset = self.written + tag.index as u64;
                let object = json!({ "offset": offset, "length": length, "sample": sample });
                index.write_all(format!("{object}\n").as_bytes())?;
            }
            index.flush()?;
        }
        self.written += bytes.len() as u64;
        self.input.consume(bytes.len());
        Ok(())
    }
}

/// The length of the frame that `tag` marks, and the sample at which it was received.
fn frame_at(tag: &Tag) -> Option<(usize, Option<u64>)> {
    match FrameTag::<Reception>::from_tag(tag) {
        Some(frame) => Some((frame.len, Some(frame.info.sample()))),
        None => FrameTag::<TxVector>::from_tag(tag).map(|frame| (frame.len, None)),
    }
}

impl<T: CpuSample + Copy> Kernel for RawSink<T> {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished();
        Ok(self.write()?)
    }
}
