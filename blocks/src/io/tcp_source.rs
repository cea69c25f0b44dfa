use std::net::SocketAddr;

use futuresdr::runtime::dev::prelude::*;

use super::Feed;
use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::radio::tcp::{Dial, SampleReader};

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

        let mut reader = SampleReader::new(Dial::listen(address)?);
        let pieces = std::iter::from_fn(move || reader.read().transpose());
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
