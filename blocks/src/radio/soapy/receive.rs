use std::time::{Duration, Instant, SystemTime};

use airloom_phy::Complex32;
use soapysdr::{Direction, ErrorCode, RxStream};

use super::{CHANNEL, TIMEOUT_US, failed, open};
use crate::Error;
use crate::radio::inlet::{Inlet, Piece};
use crate::radio::{DeviceArgs, RadioOptions};
use crate::tags::StreamInfo;

/// The samples that may wait for a busy receiver, a fifth of a second's worth at 20 MS/s.
const READ_AHEAD_SAMPLES: usize = 1 << 22;

pub(in crate::radio) fn receiver(
    args: &DeviceArgs,
    options: &RadioOptions,
) -> Result<Inlet, Error> {
    let (device, info) = open(args, Direction::Rx, options)?;
    let stream = device.rx_stream(&[CHANNEL]).map_err(failed("open a stream to receive"))?;
    let piece_len = stream.mtu().unwrap_or(0).clamp(1 << 10, 1 << 17);
    let buffer = vec![Complex32::ZERO; piece_len];
    let mut reader = Reader { stream, buffer, info, next: None, is_after_gap: false };
    let pieces = std::iter::repeat_with(move || reader.read());
    Ok(Inlet::new(info, pieces, READ_AHEAD_SAMPLES / piece_len))
}

struct Reader {
    stream: RxStream<Complex32>,
    buffer: Vec<Complex32>,
    /// Its `first_sample` is the number of the next sample.
    info: StreamInfo,
    /// When the next sample is due: by the device's clock in nanoseconds, and by the host's.
    next: Option<(Option<f64>, Instant)>,
    is_after_gap: bool,
}

impl Reader {
    fn read(&mut self) -> Result<Piece, Error> {
        if !self.stream.active() {
            self.stream.activate(None).map_err(failed("start to receive"))?;
            self.info.start_time = SystemTime::UNIX_EPOCH.elapsed().ok();
            return Ok(Piece { info: Some(self.info), samples: Vec::new() });
        }
        match self.stream.read(&mut [&mut self.buffer], TIMEOUT_US) {
            Ok(count @ 1..) => return Ok(self.piece(count)),
            Err(error) if matches!(error.code, ErrorCode::Overflow | ErrorCode::Corruption) => {
                self.is_after_gap = true;
            }
            Err(error) if error.code != ErrorCode::Timeout => return Err(failed("receive")(error)),
            // Some drivers time out at once, and must not be asked in a busy loop.
            _ => std::thread::sleep(Duration::from_micros(100)),
        }
        Ok(Piece::default())
    }

    fn piece(&mut self, count: usize) -> Piece {
        let rate_hz = self.info.tuning.sample_rate_hz();
        // A driver without timestamps leaves the field at zero.
        let time_ns = Some(self.stream.time_ns()).filter(|&ns| ns != 0).map(|ns| ns as f64);
        let is_after_gap = std::mem::take(&mut self.is_after_gap);
        if let Some((due_ns, due)) = self.next.filter(|_| is_after_gap) {
            let by_device = time_ns.zip(due_ns).map(|(time_ns, due_ns)| (time_ns - due_ns) * 1e-9);
            let by_host = || due.elapsed().as_secs_f64() - count as f64 / rate_hz;
            let lost = (by_device.unwrap_or_else(by_host) * rate_hz).round() as u32;
            self.info.first_sample += u64::from(lost);
        }
        let info = is_after_gap.then_some(self.info);
        self.info.first_sample += count as u64;
        self.next = Some((time_ns.map(|ns| ns + count as f64 / rate_hz * 1e9), Instant::now()));
        Piece { info, samples: self.buffer[..count.min(self.buffer.len())].to_vec() }
    }
}
