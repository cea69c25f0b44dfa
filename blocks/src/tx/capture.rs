//! From the records of a packet capture to PSDUs.

use std::path::Path;

use airloom_formats::ErrorKind;
use airloom_formats::pcap::{Radiotap, Reader, Record};
use airloom_phy::ppdu::{Bandwidth, GuardInterval, Mcs, Rate};

use super::schedule::{Schedule, TxOptions};
use crate::Error;
use crate::messages::Psdu;

/// The PSDUs of a capture, in order.
pub(super) struct Capture {
    records: Reader,
    schedule: Schedule,
}

impl Capture {
    pub fn open(path: &Path, options: TxOptions) -> Result<Self, Error> {
        Ok(Self { schedule: Schedule::new(options)?, records: Reader::open(path)? })
    }

    fn next_psdu(&mut self) -> Result<Option<Psdu>, Error> {
        while let Some(record) = self.records.next() {
            match record {
                Ok(record) => {
                    if let Some(psdu) = self.take(&record)? {
                        return Ok(Some(psdu));
                    }
                }
                Err(error) if matches!(error.kind(), ErrorKind::CutShort { .. }) => {
                    tracing::warn!("{error}");
                }
                Err(error) => return Err(error.into()),
            }
        }
        self.schedule.flush()
    }

    fn take(&mut self, record: &Record) -> Result<Option<Psdu>, Error> {
        let refuse = |reason: String| Error::Unsendable { number: record.number, reason };
        if record.is_cut() {
            let (captured, whole) = (record.data.len(), record.original_len);
            return Err(refuse(format!(
                "only {captured} of its {whole} bytes were captured; use a larger snap length"
            )));
        }
        let psdu = self.schedule.push(record.mpdu_with_fcs(), own_rate(&record.radiotap));
        psdu.map_err(|error| refuse(error.to_string()))
    }
}

impl Iterator for Capture {
    type Item = Result<Psdu, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_psdu().transpose()
    }
}

/// The rate at which a frame was captured, if it is one that can be sent.
fn own_rate(radiotap: &Radiotap) -> Option<Rate> {
    if let Some(mcs) = radiotap.mcs {
        let guard = if mcs.short_gi { GuardInterval::Short } else { GuardInterval::Long };
        return Some(Rate::Ht(*Mcs::ALL.get(usize::from(mcs.index))?, guard));
    }
    let bandwidth = match radiotap.channel {
        Some(channel) if channel.half_rate => Bandwidth::Mhz10,
        Some(channel) if channel.quarter_rate => Bandwidth::Mhz5,
        _ => Bandwidth::Mhz20,
    };
    Rate::LEGACY.into_iter().find(|rate| Some(rate.mbps(bandwidth)) == radiotap.rate_mbps())
}
