use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_link::mac::{Address, Mpdu};
use serde::Serialize;

use super::FrameLog;
use crate::Error;
use crate::messages::Frame;

/// A JSON object on a line for each frame. What a frame lacks is `null`.
#[derive(Debug)]
pub struct JsonLog {
    output: Output,
    line: Vec<u8>,
}

#[derive(Serialize)]
struct Object {
    sample: u64,
    sample_count: u64,
    time_s: f64,
    rate: String,
    length: usize,
    fcs_ok: bool,
    #[serde(rename = "type")]
    kind: &'static str,
    transmitter: Option<String>,
    receiver: Option<String>,
    bssid: Option<String>,
    sequence: Option<u16>,
    retry: Option<bool>,
    ssid: Option<String>,
    snr_db: f64,
    level_dbfs: f64,
    evm_db: Option<f64>,
    cfo_hz: f64,
    clock_ppm: Option<f64>,
    scrambler_seed: Option<u8>,
    ampdu: Option<u32>,
    copies: usize,
    repaired: bool,
    from_collision: bool,
    layer: &'static str,
    gratis: Option<String>,
    data: String,
}

impl Object {
    fn new(frame: &Frame) -> Self {
        let (reception, mpdu) = (&frame.reception, frame.mpdu());
        let address = |field: fn(&Mpdu<'_>) -> Option<Address>| {
            mpdu.as_ref().and_then(field).map(|address| address.to_string())
        };
        Self {
            sample: reception.sample(),
            sample_count: reception.sample_count(),
            time_s: round(reception.time_s(), 9),
            rate: frame.rate_name(),
            length: frame.data.len(),
            fcs_ok: frame.fcs_ok,
            kind: frame.kind_name(),
            transmitter: address(|mpdu| mpdu.transmitter()),
            receiver: address(|mpdu| mpdu.receiver()),
            bssid: address(|mpdu| mpdu.bssid()),
            sequence: mpdu.and_then(|mpdu| mpdu.sequence()),
            retry: mpdu.map(|mpdu| mpdu.retry()),
            ssid: mpdu.and_then(|mpdu| mpdu.ssid()).map(|ssid| ssid.to_string()),
            snr_db: round(frame.snr_db(), 2),
            level_dbfs: round(reception.level_dbfs(), 2),
            evm_db: reception.estimate().map(|estimate| round(estimate.evm_db, 2)),
            cfo_hz: round(reception.cfo_hz(), 0),
            clock_ppm: reception.estimate().map(|estimate| round(estimate.clock_ppm, 2)),
            scrambler_seed: reception.scrambler_seed().map(|seed| seed.get()),
            ampdu: frame.subframe.map(|subframe| subframe.aggregate),
            copies: reception.copies(),
            repaired: frame.repaired,
            from_collision: reception.is_from_collision(),
            layer: reception.layer().name(),
            gratis: reception.gratis().map(|mode| mode.group().to_string()),
            data: faster_hex::hex_string(&frame.data),
        }
    }
}

pub(super) fn round(value: f64, decimals: i32) -> f64 {
    let scale = 10.0_f64.powi(decimals);
    // Adding zero turns -0 into 0.
    (value * scale).round() / scale + 0.0
}

impl JsonLog {
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { output: Output::create_for(path, Contents::JsonLines)?, line: Vec::new() })
    }
}

impl FrameLog for JsonLog {
    fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        self.line.clear();
        serde_json::to_writer(&mut self.line, &Object::new(frame)).map_err(std::io::Error::from)?;
        self.line.push(b'\n');
        Ok(self.output.write_all(&self.line)?)
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.output.flush()?)
    }
}
