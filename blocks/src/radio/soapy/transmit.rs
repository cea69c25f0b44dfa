use std::time::{Duration, Instant};

use airloom_phy::Complex32;
use soapysdr::{Direction, ErrorCode, TxStream};

use super::{CHANNEL, TIMEOUT_US, failed, open};
use crate::Error;
use crate::radio::outlet::{Outlet, Transmit};
use crate::radio::{DeviceArgs, Padding, RadioOptions};

/// A device that has taken nothing for this long has hung.
const STALL: Duration = Duration::from_secs(5);
/// How long samples may take from the driver to the antenna.
const LATENCY: Duration = Duration::from_millis(100);

pub(in crate::radio) fn transmitter(
    args: &DeviceArgs,
    options: &RadioOptions,
) -> Result<Outlet, Error> {
    let (device, info) = open(args, Direction::Tx, options)?;
    let stream = device.tx_stream(&[CHANNEL]).map_err(failed("open a stream to transmit"))?;
    Outlet::new(Writer {
        buffer_len: stream.mtu().unwrap_or(0).clamp(1, Padding::MAX_SAMPLES),
        stream,
        padding: options.padding,
        sample_rate_hz: info.tuning.sample_rate_hz(),
        busy_until: Instant::now(),
        stalled_since: None,
    })
}

struct Writer {
    stream: TxStream<Complex32>,
    buffer_len: usize,
    padding: Padding,
    sample_rate_hz: f64,
    /// When the last sample that was written is due to go out.
    busy_until: Instant,
    stalled_since: Option<Instant>,
}

impl Transmit for Writer {
    fn write(&mut self, samples: &[Complex32], ends_burst: bool) -> Result<usize, Error> {
        // An active transmitter leaks its carrier, so it starts only with the first burst.
        if !self.stream.active() {
            self.stream.activate(None).map_err(failed("start to transmit"))?;
        }
        // Not every driver drops the flag when it takes only a part.
        let part = &samples[..samples.len().min(self.buffer_len)];
        let ends_burst = ends_burst && part.len() == samples.len();
        let count = match self.stream.write(&[part], None, ends_burst, TIMEOUT_US) {
            Err(error) if matches!(error.code, ErrorCode::Timeout | ErrorCode::Underflow) => 0,
            outcome => outcome.map_err(failed("transmit"))?,
        };
        if count > 0 {
            let airtime = Duration::from_secs_f64(count as f64 / self.sample_rate_hz);
            self.busy_until = self.busy_until.max(Instant::now()) + airtime;
            self.stalled_since = None;
        } else if self.stalled_since.get_or_insert_with(Instant::now).elapsed() > STALL {
            return Err(Error::Radio(format!("the device has taken no samples for {STALL:?}")));
        }
        Ok(count)
    }

    fn padding(&self, len: usize) -> usize {
        match self.padding {
            Padding::None => 0,
            Padding::Buffer => len.next_multiple_of(self.buffer_len) - len,
            Padding::Samples(count) => count.min(Padding::MAX_SAMPLES),
        }
    }

    /// Closing the stream discards what the device still holds, and few drivers tell how much that is.
    fn finish(&mut self) {
        let left = self.busy_until.saturating_duration_since(Instant::now());
        std::thread::sleep(left.min(STALL) + LATENCY);
    }
}
