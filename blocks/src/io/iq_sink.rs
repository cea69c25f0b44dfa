use std::path::Path;

use airloom_formats::iq::{WriteOptions, Writer};
use futuresdr::runtime::dev::prelude::*;

use crate::Error;

/// Writes the samples of its port `input` to a recording, in the container that its name asks for.
#[derive(Block)]
pub struct IqSink {
    #[input]
    input: DefaultCpuReader<Complex32>,
    writer: Option<Writer>,
}

impl IqSink {
    /// # Errors
    /// If the file cannot be created, or cannot hold what `options` ask for.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self, Error> {
        Ok(Self {
            input: DefaultCpuReader::default(),
            writer: Some(Writer::create(path, options)?),
        })
    }
}

impl Kernel for IqSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished();
        let samples = self.input.slice();
        let count = samples.len();
        if let Some(writer) = self.writer.as_mut().filter(|_| count > 0) {
            writer.write(samples).and_then(|()| writer.flush()).map_err(Error::from)?;
            self.input.consume(count);
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        Ok(self.writer.take().map_or(Ok(()), Writer::finish).map_err(Error::from)?)
    }
}
