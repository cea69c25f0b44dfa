//! The CSV of [`csi::Writer`](crate::csi::Writer).

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Read};

use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::FFT_SIZE;
use num_complex::Complex32;

use super::{Record, Trace, check_count};
use crate::error::ErrorKind;
use crate::text::{excerpt, printable};

const COLUMNS: [&str; 6] = ["frame", "transmitter", "snr_db", "subcarrier", "real", "imag"];
const MAX_BYTES: u64 = 1 << 30;
/// A row is held whole, with 8 bytes more for each cell.
const MAX_ROW_BYTES: usize = 256 << 10;

/// Fails once more than [`MAX_ROW_BYTES`] have been read since `row_bytes` was last reset.
struct RowLimit<'a, R> {
    input: R,
    row_bytes: &'a Cell<usize>,
}

impl<R: Read> Read for RowLimit<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.row_bytes.get() > MAX_ROW_BYTES {
            let limit = MAX_ROW_BYTES as u64 >> 10;
            let too_large = ErrorKind::TooLarge { what: "a row of the table", limit, unit: "KiB" };
            return Err(io::Error::other(too_large));
        }
        self.input.read(buffer).inspect(|count| self.row_bytes.set(self.row_bytes.get() + count))
    }
}

pub(super) fn is_table(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start).to_lowercase();
    let heading = text.lines().next().unwrap_or_default();
    heading.contains("subcarrier") && heading.contains("frame")
}

pub(super) fn read(input: impl Read, trace: &mut Trace) -> Result<(), ErrorKind> {
    let malformed = |error: csv::Error| ErrorKind::Malformed(error.to_string());
    let row_bytes = Cell::new(0);
    let mut reader = csv::ReaderBuilder::new()
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(RowLimit { input: input.take(MAX_BYTES), row_bytes: &row_bytes });
    let heading = reader.headers().map_err(malformed)?.clone();
    let find = |name: &&str| {
        let lack = || {
            ErrorKind::Malformed(format!(
                "the table has no column {name}, or no commas between its columns"
            ))
        };
        heading.iter().position(|other| other.eq_ignore_ascii_case(name)).ok_or_else(lack)
    };
    let places = COLUMNS.iter().map(find).collect::<Result<Vec<_>, _>>()?;

    // Each sender's frames, with their SNRs.
    let (mut senders, mut frames) = (BTreeMap::<String, Vec<(f64, Record)>>::new(), 0);
    let (mut rows, mut last) = (
        reader
            .records()
            .inspect(|_| row_bytes.set(0))
            .filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty)))
            .peekable(),
        None,
    );
    while let Some(row) = rows.next().transpose().map_err(malformed)? {
        let line = row.position().map_or(0, csv::Position::line);
        let cell = |column: usize| row.get(places[column]).unwrap_or_default();
        let number = |column: usize| {
            cell(column).parse::<f64>().ok().filter(|value| value.abs() < 1e15).ok_or(column)
        };
        let values = [0, 2, 3, 4, 5].map(number).into_iter().collect::<Result<Vec<_>, _>>();
        let [frame, snr_db, subcarrier, real, imag] = match values.as_deref() {
            Ok(&[a, b, c, d, e]) => [a, b, c, d, e],
            _ if rows.peek().is_none() && frames > 0 => break,
            wrong => {
                let column = wrong.err().copied().unwrap_or(0);
                let problem = format!(
                    "line {line}: {} is {:?}, which is no number",
                    COLUMNS[column],
                    excerpt(cell(column))
                );
                return Err(ErrorKind::Malformed(problem));
            }
        };
        let records = senders.entry(excerpt(cell(1))).or_default();
        if last.replace(frame) != Some(frame) || records.is_empty() {
            check_count(frames)?;
            frames += 1;
            records.push((
                snr_db,
                Record { subcarriers: Vec::new(), senders: 1, receivers: 1, gains: Vec::new() },
            ));
        }
        let Some((_, record)) = records.last_mut() else { continue };
        let is_next =
            record.subcarriers.last().is_none_or(|&below| f64::from(below) < subcarrier.trunc());
        if !is_next || subcarrier.abs() > FFT_SIZE as f64 / 2.0 {
            return Err(ErrorKind::Malformed(format!(
                "line {line}: a frame's subcarriers must rise, from -32 to 32"
            )));
        }
        record.subcarriers.push(subcarrier as i32);
        record.gains.push(Complex32::new(real as f32, imag as f32));
    }
    drop(rows);
    if reader.position().byte() >= MAX_BYTES {
        return Err(ErrorKind::TooLarge { what: "the table", limit: MAX_BYTES >> 20, unit: "MiB" });
    }
    keep_busiest(senders, frames, trace);
    Ok(())
}

/// The frames of different senders have come through different channels. An ACK names no sender.
fn keep_busiest(senders: BTreeMap<String, Vec<(f64, Record)>>, frames: usize, trace: &mut Trace) {
    let busiest =
        senders.into_iter().max_by_key(|(name, records)| (!name.is_empty(), records.len()));
    let Some((name, records)) = busiest else { return };
    for (snr_db, mut record) in records {
        let power: f64 = record
            .gains
            .iter()
            .map(|gain| f64::from(gain.re).powi(2) + f64::from(gain.im).powi(2))
            .sum();
        let factor = (from_db(snr_db.clamp(-100.0, 100.0)) * FFT_SIZE as f64 / power).sqrt() as f32;
        // A frame with fewer rows has been cut off.
        if factor.is_normal() && record.gains.len() >= 48 {
            record.gains.iter_mut().for_each(|gain| *gain *= factor);
            trace.records.push(record);
        }
    }
    if trace.records.len() < frames {
        trace.notes.push(format!(
            "kept the {} whole frames from {}, of {frames}",
            trace.records.len(),
            printable(&name)
        ));
    }
}
