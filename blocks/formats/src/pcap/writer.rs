//! Writing a pcap file.

use std::io::{self, Write};
use std::time::Duration;

use super::{LINK_TYPE_RADIOTAP, PCAP_MICROSECONDS, Radiotap, wire};

/// The longest record that libpcap and Wireshark accept.
const SNAP_LEN: u32 = 262_144;

/// Writes frames to a little-endian pcap with radiotap headers and microsecond timestamps.
///
/// The file header and each record go out in one `write_all`, so an
/// [`Output`](crate::output::Output) always holds a valid capture.
#[derive(Debug)]
pub struct Writer<W: Write> {
    sink: W,
    radiotap: Vec<u8>,
    record: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Writes and flushes the file header, which a live Wireshark waits for.
    pub fn new(mut sink: W) -> io::Result<Self> {
        const VERSION_2_4: u32 = 2 | (4 << 16);
        let header = [PCAP_MICROSECONDS, VERSION_2_4, 0, 0, SNAP_LEN, LINK_TYPE_RADIOTAP];
        sink.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        sink.flush()?;
        Ok(Self { sink, radiotap: Vec::new(), record: Vec::new() })
    }

    /// Writes one frame. `timestamp` counts from the Unix epoch, and the format ends in 2106.
    ///
    /// If `mpdu` ends in its FCS, say so in [`Radiotap::flags`].
    pub fn write(
        &mut self,
        timestamp: Duration,
        radiotap: &Radiotap,
        mpdu: &[u8],
    ) -> io::Result<()> {
        let refuse = |message: String| io::Error::new(io::ErrorKind::InvalidInput, message);
        let seconds = u32::try_from(timestamp.as_secs()).map_err(|_| {
            refuse(format!("a pcap cannot hold the time {timestamp:?}, which is after 2106"))
        })?;
        wire::encode(radiotap, &mut self.radiotap);
        let len = self.radiotap.len() + mpdu.len();
        if len > SNAP_LEN as usize {
            return Err(refuse(format!("a pcap record holds {SNAP_LEN} bytes at most, not {len}")));
        }
        let header = [seconds, timestamp.subsec_micros(), len as u32, len as u32];
        self.record.clear();
        self.record.extend(header.map(u32::to_le_bytes).as_flattened());
        self.record.extend(&self.radiotap);
        self.record.extend(mpdu);
        self.sink.write_all(&self.record)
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
