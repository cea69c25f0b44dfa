use std::net::SocketAddr;
use std::sync::Arc;

use futuresdr::runtime::dev::prelude::*;

use super::Feed;
use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::node::{Host, Udp, packets_from};
use crate::radio::tcp::samples_in;

/// Takes little-endian cf32 samples from UDP datagrams, and gives them to its port `output`.
///
/// It warns of datagrams that do not hold whole samples and, on Linux, of those that the kernel
/// dropped because they came faster than the flowgraph took them.
#[derive(Block)]
pub struct UdpSource {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    socket: Arc<Udp>,
    datagrams: Feed<Option<Vec<u8>>>,
    with_stray_bytes: u64,
}

impl UdpSource {
    /// # Errors
    /// If `address` cannot be bound.
    pub fn listen(address: SocketAddr) -> Result<Self, Error> {
        let socket = Arc::new(Udp::listen(address)?);
        Ok(Self {
            output: output_port(),
            outbox: Outbox::default(),
            datagrams: packets_from(Arc::clone(&socket)),
            socket,
            with_stray_bytes: 0,
        })
    }
}

impl Kernel for UdpSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        Ok(self.datagrams.drain(io, &mut self.outbox, &mut self.output, |outbox, datagram| {
            let bytes = datagram.unwrap_or_default();
            self.with_stray_bytes += u64::from(!bytes.len().is_multiple_of(size_of::<Complex32>()));
            *outbox.items() = samples_in(&bytes);
        })?)
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.socket.report_losses();
        if self.with_stray_bytes > 0 {
            let count = self.with_stray_bytes;
            tracing::warn!("{count} datagrams ended in stray bytes that make no whole cf32 sample");
        }
        Ok(())
    }
}
