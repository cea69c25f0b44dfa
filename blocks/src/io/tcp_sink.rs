use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use futuresdr::runtime::Timer;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::error::about;
use crate::radio::tcp::{listen, sample_bytes};

/// Serves the samples of its port `input` to the first TCP client, as little-endian cf32.
///
/// After a stop it waits for a slow client, but not for one that has yet to connect. It fails if
/// samples were left because none came.
#[derive(Block)]
#[blocking]
pub struct TcpSink {
    #[input]
    input: DefaultCpuReader<Complex32>,
    listener: TcpListener,
    client: Option<TcpStream>,
}

impl TcpSink {
    /// # Errors
    /// If `address` cannot be bound.
    pub fn listen(address: SocketAddr) -> Result<Self, Error> {
        Ok(Self { input: DefaultCpuReader::default(), listener: listen(address)?, client: None })
    }

    fn accept(&self) -> io::Result<Option<TcpStream>> {
        match self.listener.accept() {
            Ok((client, _)) => client.set_nonblocking(false).map(|()| Some(client)),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            Err(error) => Err(error),
        }
    }
}

impl Kernel for TcpSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        const ACCEPT_INTERVAL: Duration = Duration::from_millis(100);

        if self.client.is_none() {
            self.client = self.accept()?;
        }
        let Some(client) = &mut self.client else {
            io.block_on(async { _ = Timer::after(ACCEPT_INTERVAL).await });
            return Ok(());
        };
        io.finished = self.input.finished();
        let samples = self.input.slice();
        let count = samples.len();
        if count > 0 {
            // This is not a closed pipe, which would count as a normal end.
            let written = client
                .write_all(&sample_bytes(samples))
                .map_err(|error| io::Error::other(error.to_string()));
            written.map_err(about("cannot send to the client"))?;
            self.input.consume(count);
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        if self.client.is_none() && !self.input.slice().is_empty() {
            return Err(io::Error::other("no client connected, so no samples were sent").into());
        }
        Ok(())
    }
}
