use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_link::mac::Address;

use super::FrameLog;
use crate::Error;
use crate::messages::Frame;

/// A line for each frame, for people: time, rate, SNR, length, type, addresses and SSID.
#[derive(Debug)]
pub struct TextLog(Output);

impl TextLog {
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(Output::create_for(path, Contents::Text)?))
    }
}

impl FrameLog for TextLog {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        let mpdu = frame.mpdu();
        let show = |address: Option<Address>| address.map_or("-".to_owned(), |a| a.to_string());
        let mut line = format!(
            "{:11.6} s {:>9} {:5.1} dB {:5} B  {:<14} {:>17} > {:<17}",
            frame.reception.time_s(),
            frame.rate_with_unit(),
            frame.snr_db(),
            frame.data.len(),
            frame.kind_name(),
            show(mpdu.and_then(|mpdu| mpdu.transmitter())),
            show(mpdu.and_then(|mpdu| mpdu.receiver())),
        );
        let ssid = mpdu.and_then(|mpdu| mpdu.ssid()).map(|ssid| format!("\"{ssid}\""));
        for remark in ssid.into_iter().chain(frame.remarks()) {
            line.extend(["  ", &remark]);
        }
        Ok(writeln!(self.0, "{}", line.trim_end())?)
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.0.flush()?)
    }
}
