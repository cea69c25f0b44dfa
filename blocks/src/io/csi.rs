use std::path::Path;

use airloom_formats::csi;
use airloom_formats::output::{Contents, Output};

use super::FrameLog;
use crate::Error;
use crate::messages::Frame;

/// The channel of each frame and subcarrier, as CSV. Frames are numbered from 1, as Wireshark
/// numbers those of a pcap.
#[derive(Debug)]
pub struct CsiLog {
    writer: csi::Writer<Output>,
    frames: u64,
}

impl CsiLog {
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { writer: csi::Writer::new(Output::create_for(path, Contents::Csv)?)?, frames: 0 })
    }
}

impl FrameLog for CsiLog {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        self.frames += 1;
        let reception = &frame.reception;
        let Some(estimate) = reception.estimate() else { return Ok(()) };
        let (rate, snr_db) = (frame.rate_name(), estimate.snr_db as f32);
        let mut columns =
            csi::Frame::new(self.frames, reception.sample(), reception.time_s(), &rate, snr_db);
        // The addresses of a bad frame could lend its channel to the wrong station.
        if let Some(mpdu) = frame.mpdu().filter(|_| frame.fcs_ok) {
            (columns.transmitter, columns.receiver) = (mpdu.transmitter(), mpdu.receiver());
        }
        Ok(self.writer.write(&columns, estimate.channel.iter().copied())?)
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.writer.flush()?)
    }
}
