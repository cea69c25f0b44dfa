//! Samples over TCP, as little-endian cf32 with no framing. Only bursts travel, so nothing flows
//! while both ends are silent.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, OnceLock};
use std::thread::sleep;
use std::time::{Duration, Instant};

use airloom_phy::Complex32;
use socket2::{SockRef, TcpKeepalive};

use super::inlet::{Inlet, Piece};
use super::outlet::{Outlet, Transmit};
use crate::Error;
use crate::error::about;
use crate::tags::StreamInfo;

/// No call waits longer than this, so that a thread notices when it is to end.
const PATIENCE: Duration = Duration::from_millis(100);
/// How long a listener may take to appear, and a peer's host to answer.
const GRACE: Duration = Duration::from_secs(10);
const SAMPLE_BYTES: usize = size_of::<Complex32>();

/// A connection that is yet to be made.
pub(crate) enum Dial {
    Listen(TcpListener),
    Connect(SocketAddr, Instant),
}

impl Dial {
    pub fn listen(address: SocketAddr) -> Result<Self, Error> {
        listen(address).map(Self::Listen)
    }

    pub fn connect(address: SocketAddr) -> Self {
        Self::Connect(address, Instant::now() + GRACE)
    }

    fn attempt(&self) -> Result<Option<TcpStream>, Error> {
        const PAUSE: Duration = Duration::from_millis(10);

        let stream = match self {
            Self::Listen(listener) => match listener.accept() {
                Err(error) if !is_timeout(&error) => return Err(error.into()),
                outcome => outcome.ok().map(|(stream, _)| stream),
            },
            Self::Connect(address, until) => {
                match TcpStream::connect_timeout(address, 10 * PATIENCE) {
                    Err(error) if Instant::now() > *until => {
                        return Err(about(format!("cannot connect to {address}"))(error));
                    }
                    // A connection to a free port of this host can meet itself.
                    outcome => {
                        outcome.ok().filter(|stream| stream.local_addr().ok() != Some(*address))
                    }
                }
            }
        };
        let Some(stream) = stream else {
            sleep(PAUSE);
            return Ok(None);
        };
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        // A host that is switched off closes nothing.
        let socket = SockRef::from(&stream);
        socket.set_tcp_keepalive(
            &TcpKeepalive::new().with_time(GRACE / 5).with_interval(GRACE / 10),
        )?;
        #[cfg(target_os = "linux")]
        socket.set_tcp_user_timeout(Some(GRACE))?;
        tracing::info!("connected to {}", stream.peer_addr()?);
        Ok(Some(stream))
    }
}

/// A listener whose `accept` does not wait.
pub(crate) fn listen(address: SocketAddr) -> Result<TcpListener, Error> {
    let listener =
        TcpListener::bind(address).map_err(about(format!("cannot listen on {address}")))?;
    listener.set_nonblocking(true)?;
    tracing::info!("waiting for a peer on {}", listener.local_addr()?);
    Ok(listener)
}

/// The whole samples at the start of `bytes`.
pub(crate) fn samples_in(bytes: &[u8]) -> Vec<Complex32> {
    let pairs = bytes.as_chunks().0.as_chunks().0.iter();
    pairs.map(|&[re, im]| Complex32::new(f32::from_le_bytes(re), f32::from_le_bytes(im))).collect()
}

/// The bytes that stand for `samples` on the wire.
pub(crate) fn sample_bytes(samples: &[Complex32]) -> Vec<u8> {
    let pairs: Vec<_> = samples.iter().map(|s| [s.re, s.im].map(f32::to_le_bytes)).collect();
    pairs.into_flattened().into_flattened()
}

fn is_timeout(error: &io::Error) -> bool {
    // Only Windows calls a socket's own time-out TimedOut. Elsewhere that is the death of the peer.
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
        || (cfg!(windows) && error.kind() == ErrorKind::TimedOut)
}

pub(crate) struct SampleReader {
    dial: Option<Dial>,
    stream: Arc<OnceLock<TcpStream>>,
    buffer: Vec<u8>,
    filled: usize,
}

impl SampleReader {
    pub fn new(dial: Dial) -> Self {
        Self { dial: Some(dial), stream: Arc::default(), buffer: vec![0; 1 << 18], filled: 0 }
    }

    /// The samples that have come, which may be none, until the peer has gone.
    pub fn read(&mut self) -> Result<Option<Vec<Complex32>>, Error> {
        let Some(mut stream) = self.stream.get() else {
            if let Some(stream) = self.dial.as_ref().map_or(Ok(None), Dial::attempt)? {
                self.stream.get_or_init(|| stream);
                self.dial = None;
            }
            return Ok(Some(Vec::new()));
        };
        let count = match stream.read(&mut self.buffer[self.filled..]) {
            Ok(count @ 1..) => count,
            Err(error) if is_timeout(&error) => 0,
            end => {
                let cause = end.err().map_or(String::new(), |error| format!(": {error}"));
                tracing::info!("the peer has gone{cause}");
                if self.filled > 0 {
                    tracing::warn!("ignored {} stray bytes at the end of the stream", self.filled);
                }
                return Ok(None);
            }
        };
        let samples = samples_in(&self.buffer[..self.filled + count]);
        let rest = samples.len() * SAMPLE_BYTES..self.filled + count;
        self.filled = rest.len();
        self.buffer.copy_within(rest, 0);
        Ok(Some(samples))
    }
}

struct SampleWriter {
    stream: Arc<OnceLock<TcpStream>>,
    /// The bytes of the next sample that have already gone out.
    torn: usize,
}

impl Transmit for SampleWriter {
    fn write(&mut self, samples: &[Complex32], _: bool) -> Result<usize, Error> {
        const MOST: usize = 1 << 15;

        // With no peer, as on the air, the samples are simply not heard.
        let Some(mut stream) = self.stream.get() else { return Ok(samples.len()) };
        let bytes = sample_bytes(&samples[..samples.len().min(MOST)]);
        let written = match stream.write(&bytes[self.torn..]) {
            Ok(count) => self.torn + count,
            Err(error) if is_timeout(&error) => self.torn,
            // The reader reports that the peer has gone.
            Err(_) => return Ok(samples.len()),
        };
        self.torn = written % SAMPLE_BYTES;
        Ok(written / SAMPLE_BYTES)
    }

    /// Enough to push a frame through the peer's channel, resampler and detector.
    fn padding(&self, _: usize) -> usize {
        4096
    }
}

pub(super) fn link(dial: Dial, info: StreamInfo) -> Result<(Outlet, Inlet), Error> {
    const READ_AHEAD: usize = 16;

    let mut reader = SampleReader::new(dial);
    let outlet = Outlet::new(SampleWriter { stream: Arc::clone(&reader.stream), torn: 0 })?;
    let mut first = Some(info);
    let pieces = std::iter::from_fn(move || {
        let samples = reader.read().transpose()?;
        Some(
            samples
                .map(|samples| Piece { info: first.take_if(|_| reader.dial.is_none()), samples }),
        )
    });
    Ok((outlet, Inlet::new(info, pieces, READ_AHEAD)))
}
