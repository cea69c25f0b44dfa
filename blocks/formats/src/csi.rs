//! Channel state information as CSV, one row per frame and subcarrier.
//!
//! The table has one header line and plain decimal numbers, so `pandas.read_csv` and MATLAB's
//! `readtable` need no options.
//!
//! ```
//! use airloom_formats::csi::{Frame, Writer};
//! use num_complex::Complex32;
//!
//! let mut writer = Writer::new(Vec::new())?;
//! writer.write(&Frame::new(1, 400, 20e-6, "54", 31.5), [(-26, Complex32::new(0.5, -1.0))])?;
//! let table = String::from_utf8(writer.into_inner())?;
//! assert_eq!(table.lines().last(), Some("1,400,0.000020000,,,54,31.50,-26,0.5,-1"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::io::{self, Write};

use airloom_link::mac::Address;
use num_complex::Complex32;

const HEADER: &str = "frame,sample,time_s,transmitter,receiver,rate,snr_db,subcarrier,real,imag\n";

/// The columns that all rows of one frame share.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The frame's number, for the `frame` column.
    pub number: u64,
    /// The first sample of the preamble.
    pub sample: u64,
    /// The time of that sample.
    pub time_s: f64,
    /// The sender. The cell is empty if the frame names none.
    pub transmitter: Option<Address>,
    /// The addressee. The cell is empty if the frame names none.
    pub receiver: Option<Address>,
    /// The rate's name, such as `54` or `mcs7`.
    pub rate: &'a str,
    /// The measured signal-to-noise ratio.
    pub snr_db: f32,
}

impl<'a> Frame<'a> {
    /// A frame with no addresses.
    pub fn new(number: u64, sample: u64, time_s: f64, rate: &'a str, snr_db: f32) -> Self {
        Self { number, sample, time_s, transmitter: None, receiver: None, rate, snr_db }
    }
}

/// Writes the table. All rows of a frame go out in one `write_all`, and so are one record of an
/// [`Output`](crate::output::Output).
#[derive(Debug)]
pub struct Writer<W: Write> {
    sink: W,
    rows: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Writes the header line.
    pub fn new(mut sink: W) -> io::Result<Self> {
        sink.write_all(HEADER.as_bytes())?;
        Ok(Self { sink, rows: Vec::new() })
    }

    /// Writes a row for each subcarrier number and its complex gain.
    pub fn write(
        &mut self,
        frame: &Frame<'_>,
        channel: impl IntoIterator<Item = (i32, Complex32)>,
    ) -> io::Result<()> {
        let cell = |address: Option<Address>| address.map(|a| a.to_string()).unwrap_or_default();
        let Frame { number, sample, time_s, snr_db, .. } = frame;
        let (transmitter, receiver) = (cell(frame.transmitter), cell(frame.receiver));
        let rate = quoted(frame.rate);
        let shared =
            format!("{number},{sample},{time_s:.9},{transmitter},{receiver},{rate},{snr_db:.2}");
        self.rows.clear();
        for (subcarrier, gain) in channel {
            writeln!(self.rows, "{shared},{subcarrier},{},{}", gain.re, gain.im)?;
        }
        self.sink.write_all(&self.rows)
    }

    /// Flushes the sink.
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    /// Gives the sink back, without flushing it.
    pub fn into_inner(self) -> W {
        self.sink
    }
}

/// Quotes a cell where RFC 4180 asks for it.
fn quoted(cell: &str) -> String {
    if cell.contains([',', '"', '\r', '\n']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell.to_owned()
    }
}
