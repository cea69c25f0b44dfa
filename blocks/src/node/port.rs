use std::io;
use std::sync::Arc;

use futuresdr::runtime::dev::prelude::*;

use crate::io::Feed;
use crate::messages::unexpected;

/// A socket or a device through which the host exchanges packets.
pub trait Host: Send + Sync + 'static {
    /// Waits for a packet, and gives its length. [`io::ErrorKind::WouldBlock`] means none yet.
    ///
    /// # Errors
    /// Any other error ends the block.
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Hands the host a packet.
    ///
    /// # Errors
    /// An error drops the packet, and is counted.
    fn send(&self, packet: &[u8]) -> io::Result<()>;

    /// Logs how many packets were lost before they could be received, if any. It is called once,
    /// at the end of a run.
    fn report_losses(&self) {}
}

/// The packets of `host`, with a `None` whenever none has come for a while.
pub(crate) fn packets_from(host: Arc<impl Host>) -> Feed<Option<Vec<u8>>> {
    const MAX_PACKET_BYTES: usize = 1 << 16;
    /// A program may send far faster than a block is woken, and the kernel keeps only a few.
    const READ_AHEAD: usize = 1024;

    let mut buffer = vec![0; MAX_PACKET_BYTES];
    let packets = std::iter::repeat_with(move || match host.receive(&mut buffer) {
        Ok(len) => Ok(Some(buffer[..len].to_vec())),
        Err(error)
            if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) =>
        {
            Ok(None)
        }
        Err(error) => Err(error.into()),
    });
    Feed::new(packets, READ_AHEAD)
}

/// Exchanges packets with a [`Host`].
///
/// | Port | Carries |
/// |---|---|
/// | `in` | a [`Pmt::Blob`] for each packet to the host; if it is connected, the block ends with it |
/// | `out` | a [`Pmt::Blob`] for each packet from the host |
#[derive(Block)]
#[message_inputs(r#in)]
#[message_outputs(out)]
pub struct HostPort<H: Host> {
    host: Arc<H>,
    packets: Feed<Option<Vec<u8>>>,
    refused: u64,
}

impl<H: Host> HostPort<H> {
    /// The block for `host`.
    pub fn new(host: H) -> Self {
        let host = Arc::new(host);
        Self { packets: packets_from(Arc::clone(&host)), host, refused: 0 }
    }

    async fn r#in(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match &message {
            Pmt::Blob(packet) => {
                if let Err(error) = self.host.send(packet) {
                    self.refused += 1;
                    if self.refused == 1 {
                        tracing::warn!("the host refused a packet: {error}");
                    }
                }
            }
            Pmt::Finished => io.finished = true,
            _ => return Err(unexpected("bytes", &message).into()),
        }
        Ok(Pmt::Ok)
    }
}

impl<H: Host> Kernel for HostPort<H> {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        if let Some(packet) = self.packets.poll(io)? {
            // One at a time, so that packets the other way are not held up.
            io.call_again = true;
            if let Some(packet) = packet {
                messages.post("out", Pmt::Blob(packet)).await?;
            }
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.host.report_losses();
        if self.refused > 1 {
            tracing::warn!("the host refused {} packets", self.refused);
        }
        Ok(())
    }
}
