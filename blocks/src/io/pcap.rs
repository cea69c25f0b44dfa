use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_formats::pcap::{AmpduStatus, Channel, Flags, Mcs, Radiotap, Writer};
use airloom_phy::ppdu::{GuardInterval, Rate};

use super::FrameLog;
use crate::Error;
use crate::messages::Frame;

/// What radiotap's unsigned, uncalibrated levels read for 0 dBFS.
const FULL_SCALE_DB: f64 = 128.0;

/// A pcap with radiotap headers.
#[derive(Debug)]
pub struct PcapLog(Writer<Output>);

impl PcapLog {
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(Writer::new(Output::create_for(path, Contents::Pcap)?)?))
    }
}

impl FrameLog for PcapLog {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        Ok(self.0.write(frame.timestamp(), &radiotap(frame)?, &frame.data)?)
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.0.flush()?)
    }
}

fn radiotap(frame: &Frame) -> Result<Radiotap, Error> {
    let reception = &frame.reception;
    let (origin, header) = (reception.origin(), reception.header());
    let preamble_s = header.preamble_len() as f64 / origin.bandwidth.hz();
    let level = |dbfs: f64| dbfs.is_finite().then(|| (dbfs + FULL_SCALE_DB).round() as u8);

    let mut radiotap = Radiotap::default();
    radiotap.tsft_us = Some(((reception.time_s() + preamble_s) * 1e6).round() as u64);
    radiotap.flags = Some(Flags::with_fcs(frame.fcs_ok));
    radiotap.channel = Some(Channel::ofdm(origin.frequency_hz, origin.bandwidth.hz()));
    radiotap.signal_db = level(reception.level_dbfs());
    radiotap.noise_db = level(reception.level_dbfs() - frame.snr_db());
    radiotap.ampdu = frame.subframe.map(|at| AmpduStatus::new(at.aggregate, Some(at.is_last)));
    match header.rate() {
        Rate::Ht(mcs, GuardInterval::Long) => radiotap.mcs = Some(Mcs::new(mcs.index(), false)),
        Rate::Ht(mcs, GuardInterval::Short) => radiotap.mcs = Some(Mcs::new(mcs.index(), true)),
        rate if Rate::LEGACY.contains(&rate) => radiotap.set_rate_mbps(rate.mbps(origin.bandwidth)),
        // `Rate` is non-exhaustive. A new rate must not be written as a legacy one.
        rate => {
            return Err(Error::WrongInput(format!("the pcap has no radiotap field for {rate:?}")));
        }
    }
    Ok(radiotap)
}
