use std::path::{Path, PathBuf};

use airloom_formats::iq::{WriteOptions, Writer, output_paths, records_rate};
use airloom_formats::number::Hertz;
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::Reception;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::tags::{FrameTag, StreamInfo};

/// Writes the samples of its port `input` to a recording, in the container that its name asks for.
///
/// A rate, a frequency or a number of channels that its options leave out comes
/// from the stream's [`StreamInfo`], or inside a receiver from its first frame.
#[derive(Block)]
pub struct IqSink {
    #[input]
    input: DefaultCpuReader<Complex32>,
    writer: Option<Writer>,
    /// Until the first sample, the file and what is known of it.
    undescribed: Option<(PathBuf, WriteOptions)>,
}

impl IqSink {
    /// # Errors
    /// If the file cannot be created, or cannot hold what `options` ask for.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self, Error> {
        let (path, mut for_now) = (path.as_ref(), options.clone());
        for_now.sample_rate_hz.get_or_insert(Bandwidth::default().hz());
        Ok(Self {
            input: DefaultCpuReader::default(),
            writer: Some(Writer::create(path, &for_now)?),
            undescribed: records_rate(path).then(|| (path.to_owned(), options.clone())),
        })
    }

    /// Starts the file afresh if its first sample says more than the options did.
    fn describe(&mut self) -> Result<(), Error> {
        let (samples, tags) = self.input.slice_with_tags();
        let Some((path, mut options)) = self.undescribed.take_if(|_| !samples.is_empty()) else {
            return Ok(());
        };
        let info = tags.iter().find_map(|tag| stream_info(&tag.tag));
        match info.filter(|_| output_paths(&path).iter().all(|file| file.is_file())) {
            Some(info) => {
                let stream_hz = info.tuning.sample_rate_hz();
                let marked_hz = *options.sample_rate_hz.get_or_insert(stream_hz);
                if marked_hz != stream_hz {
                    tracing::warn!(
                        "{} is marked as {}S/s, but its samples come at {}S/s; \
                         only resample or upconvert changes a rate",
                        path.display(),
                        Hertz(marked_hz),
                        Hertz(stream_hz)
                    );
                }
                options.frequency_hz = options.frequency_hz.or(info.frequency_hz);
                options.channels.get_or_insert(info.antennas as u64);
                self.writer = None;
                self.writer = Some(Writer::create(path, &options)?);
            }
            None if options.channels.is_none() && info.is_some_and(|info| info.antennas > 1) => {
                let reason = format!("{path:?} must be a regular file to hold several antennas");
                return Err(Error::Setting(reason));
            }
            None if options.sample_rate_hz.is_none() && !info.is_some_and(has_default_rate) => {
                tracing::warn!(
                    "{} is marked as 20 MS/s; if that is wrong, set its sample_rate",
                    path.display()
                );
            }
            None => {}
        }
        Ok(())
    }
}

/// What `tag` says of the samples, at a source or inside a receiver.
fn stream_info(tag: &Tag) -> Option<StreamInfo> {
    StreamInfo::from_tag(tag).copied().or_else(|| {
        let origin = FrameTag::<Reception>::from_tag(tag)?.info.origin();
        Some(StreamInfo {
            frequency_hz: origin.frequency_hz,
            ..StreamInfo::new(origin.bandwidth.into())
        })
    })
}

fn has_default_rate(info: StreamInfo) -> bool {
    info.tuning.sample_rate_hz() == Bandwidth::default().hz()
}

impl Kernel for IqSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished();
        let count = self.input.slice().len();
        self.describe()?;
        let samples = &self.input.slice()[..count];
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
