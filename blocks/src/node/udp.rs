use std::io::{self, ErrorKind};
use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use socket2::SockRef;

use super::Host;
use crate::Error;
use crate::error::about;

/// A UDP socket that takes datagrams from anyone, and sends to one address.
#[derive(Debug)]
pub struct Udp {
    socket: UdpSocket,
    destination: SocketAddr,
}

impl Udp {
    /// # Errors
    /// If `listen` cannot be bound, or cannot reach `destination`.
    pub fn bind(listen: SocketAddr, destination: SocketAddr) -> Result<Self, Error> {
        /// The kernel grants as much of this as `net.core.rmem_max` allows.
        const BUFFER_BYTES: usize = 8 << 20;

        let is_local = listen.ip().is_loopback() && !destination.ip().is_loopback();
        if listen.is_ipv4() != destination.is_ipv4() || is_local || destination.port() == 0 {
            let problem = format!("a socket on {listen} cannot send to {destination}");
            return Err(Error::Setting(format!("{problem}; listen on an address that reaches it")));
        }
        let socket =
            UdpSocket::bind(listen).map_err(about(format!("cannot listen on {listen}")))?;
        // Some systems refuse a size above their limit, and the default then has to do.
        let _ = SockRef::from(&socket).set_recv_buffer_size(BUFFER_BYTES);
        socket.set_read_timeout(Some(Duration::from_millis(250)))?;
        tracing::info!("taking datagrams on {}", socket.local_addr()?);
        Ok(Self { socket, destination })
    }
}

impl Host for Udp {
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.socket.recv(buffer).map_err(|error| match error.kind() {
            // Windows reports here that nobody took an earlier datagram.
            ErrorKind::TimedOut | ErrorKind::ConnectionReset => ErrorKind::WouldBlock.into(),
            _ => error,
        })
    }

    fn send(&self, packet: &[u8]) -> io::Result<()> {
        self.socket.send_to(packet, self.destination).map(drop)
    }
}
