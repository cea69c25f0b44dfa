//! Recorded channels: logs of the Intel 5300 CSI Tool, and the tables of [`csi`](crate::csi).

mod intel;
mod table;

use std::io::BufReader;
use std::path::Path;

use num_complex::Complex32;

use crate::error::{At, ErrorKind, Result};
use crate::source::Source;

/// The most records that are read. A longer trace is refused.
pub const MAX_RECORDS: usize = 100_000;

/// The channel of one frame, scaled so that the noise has a power of 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The subcarriers that were measured, rising.
    pub subcarriers: Vec<i32>,
    /// The number of sending antennas.
    pub senders: usize,
    /// The number of receiving antennas.
    pub receivers: usize,
    /// By subcarrier, then by sending antenna, then by receiving antenna.
    gains: Vec<Complex32>,
}

impl Record {
    /// The gain between two antennas on the measured subcarrier that is nearest to `subcarrier`,
    /// if there are such antennas.
    pub fn gain(&self, subcarrier: i32, sender: usize, receiver: usize) -> Option<Complex32> {
        let above = self.subcarriers.partition_point(|&measured| measured < subcarrier);
        let nearest = (above.saturating_sub(1)..self.subcarriers.len().min(above + 1))
            .min_by_key(|&index| self.subcarriers[index].abs_diff(subcarrier))?;
        (sender < self.senders && receiver < self.receivers)
            .then(|| self.gains[(nearest * self.senders + sender) * self.receivers + receiver])
    }
}

/// The records of a file.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// In the order of time. There is at least one, and their antennas may differ.
    pub records: Vec<Record>,
    /// What was left out, as phrases that are safe to show the user.
    pub notes: Vec<String>,
}

impl Trace {
    /// Reads either kind of file. Of a table, it keeps the frames of the busiest sender.
    ///
    /// # Errors
    /// If the file is neither, is damaged before its last record, or has too many records.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut source = Source::open(path.as_ref())?;
        let name = source.name().to_owned();
        let is_table = table::is_table(source.peek(256).at(&name)?);
        let mut trace = Self::default();
        let input = BufReader::new(source);
        if is_table { table::read(input, &mut trace) } else { intel::read(input, &mut trace) }
            .at(&name)?;
        if trace.records.is_empty() {
            return Err(not_a_trace().at(&name));
        }
        Ok(trace)
    }
}

fn not_a_trace() -> ErrorKind {
    let kinds = "an Intel 5300 CSI log or a table from `airloom rx --csi`";
    ErrorKind::Malformed(format!("this is not a CSI log: it has no record of {kinds}"))
}

fn check_count(records: usize) -> Result<(), ErrorKind> {
    if records < MAX_RECORDS {
        return Ok(());
    }
    Err(ErrorKind::TooLarge { what: "the trace", limit: MAX_RECORDS as u64, unit: "records" })
}
