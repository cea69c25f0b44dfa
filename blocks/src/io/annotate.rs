use std::path::Path;

use airloom_formats::sigmf::{Annotation, AnnotationWriter};

use super::{FrameLog, Recording};
use crate::Error;
use crate::messages::Frame;
use crate::tags::Tuning;

/// SigMF metadata for a recording, with an annotation for each frame.
#[derive(Debug)]
pub struct AnnotationLog {
    writer: Option<AnnotationWriter>,
    edges_hz: (f64, f64),
}

impl AnnotationLog {
    /// # Errors
    /// If the file cannot be created, or is a part of `recording`.
    pub fn create(path: impl AsRef<Path>, recording: &Recording) -> Result<Self, Error> {
        let (file, tuning) = (recording.file(), recording.stream_info().tuning);
        let frequency_hz = recording.given_frequency_hz();
        let writer = AnnotationWriter::create(path, file, tuning.sample_rate_hz(), frequency_hz)?;
        writer.notes().iter().for_each(|note| tracing::info!("{note}"));
        let half_width = Tuning::OCCUPIED * tuning.bandwidth().hz() / 2.0;
        let edges_hz = (tuning.offset_hz() - half_width, tuning.offset_hz() + half_width);
        Ok(Self { writer: Some(writer), edges_hz })
    }
}

impl FrameLog for AnnotationLog {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        let (reception, mpdu) = (&frame.reception, frame.mpdu());
        let kind = if frame.fcs_ok { frame.kind_name() } else { "bad FCS" };
        let label = format!("{kind} {}", frame.rate_name());
        let facts = [
            Some(format!("{} bytes", frame.data.len())),
            Some(format!("SNR {:.1} dB", frame.snr_db())),
            mpdu.and_then(|mpdu| mpdu.transmitter()).map(|address| format!("from {address}")),
            mpdu.and_then(|mpdu| mpdu.receiver()).map(|address| format!("to {address}")),
            mpdu.and_then(|mpdu| mpdu.ssid()).map(|ssid| format!("SSID {ssid}")),
        ];
        let mut annotation = Annotation::new(reception.sample(), reception.sample_count(), label);
        annotation.comment = Some(facts.into_iter().flatten().collect::<Vec<_>>().join(", "));
        annotation.edges_from_center_hz = Some(self.edges_hz);
        Ok(self.writer.iter_mut().try_for_each(|writer| writer.write(&annotation))?)
    }

    fn flush(&mut self) -> Result<(), Error> {
        // Half a JSON document is of no use to a reader.
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Error> {
        Ok(self.writer.take().map_or(Ok(()), AnnotationWriter::finish)?)
    }
}
