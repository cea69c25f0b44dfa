use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};

use futuresdr::runtime::dev::prelude::*;

use super::Feed;
use crate::Error;
use crate::framing::{Outbox, output_port};

const SAMPLE_BYTES: usize = size_of::<Complex32>();

/// Takes little-endian cf32 samples from the first TCP client, and ends when that closes.
///
/// Its port `output` carries them. FutureSDR's block of this name holds samples back until its
/// buffer is full, and loses them at the end.
#[derive(Block)]
pub struct TcpSource {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    pieces: Feed<Vec<Complex32>>,
}

impl TcpSource {
    /// # Errors
    /// If `address` cannot be bound.
    pub fn listen(address: SocketAddr) -> Result<Self, Error> {
        const READ_AHEAD: usize = 16;

        let name_address = |error: io::Error| io::Error::new(error.kind(), format!("{address}: {error}"));
        let listener = TcpListener::bind(address).map_err(name_address)?;
        let mut client = Client { listener, stream: None, buffer: vec![0; 1 << 16], filled: 0 };
        let pieces = std::iter::from_fn(move || client.read().map_err(Error::from).transpose());
        let pieces = Feed::new(pieces, READ_AHEAD);
        Ok(Self { output: output_port(), outbox: Outbox::default(), pieces })
    }
}

impl Kernel for TcpSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let put = |outbox: &mut Outbox<Complex32>, piece| *outbox.items() = piece;
        Ok(self.pieces.drain(io, &mut self.outbox, &mut self.output, put)?)
    }
}

struct Client {
    listener: TcpListener,
    stream: Option<TcpStream>,
    buffer: Vec<u8>,
    filled: usize,
}

impl Client {
    fn read(&mut self) -> io::Result<Option<Vec<Complex32>>> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => self.stream.insert(self.listener.accept()?.0),
        };
        let count = stream.read(&mut self.buffer[self.filled..])?;
        if count == 0 {
            if self.filled > 0 {
                tracing::warn!("ignored {} stray bytes at the end of the TCP stream", self.filled);
            }
            return Ok(None);
        }
        let (parts, _) = self.buffer[..self.filled + count].as_chunks();
        let samples = parts.as_chunks().0.iter();
        let samples: Vec<_> = samples
            .map(|&[re, im]| Complex32::new(f32::from_le_bytes(re), f32::from_le_bytes(im)))
            .collect();
        let rest = samples.len() * SAMPLE_BYTES..self.filled + count;
        self.filled = rest.len();
        self.buffer.copy_within(rest, 0);
        Ok(Some(samples))
    }
}
