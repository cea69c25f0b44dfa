use std::io::{self, ErrorKind};
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use socket2::SockRef;

use super::Host;
use crate::Error;
use crate::error::about;

/// The time between two looks at the kernel's count of dropped datagrams.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// A UDP socket that takes datagrams from anyone, and may send to one address.
#[derive(Debug)]
pub struct Udp {
    socket: UdpSocket,
    destination: Option<SocketAddr>,
    /// When to look for drops next. It is `None` once the user has been warned.
    next_check: Mutex<Option<Instant>>,
}

impl Udp {
    /// # Errors
    /// If `listen` cannot be bound, or cannot reach `destination`.
    pub fn bind(listen: SocketAddr, destination: SocketAddr) -> Result<Self, Error> {
        let is_local = listen.ip().is_loopback() && !destination.ip().is_loopback();
        if listen.is_ipv4() != destination.is_ipv4() || is_local || destination.port() == 0 {
            let problem = format!("a socket on {listen} cannot send to {destination}");
            return Err(Error::Setting(format!("{problem}; listen on an address that reaches it")));
        }
        Ok(Self { destination: Some(destination), ..Self::listen(listen)? })
    }

    /// A socket that only receives.
    ///
    /// # Errors
    /// If `listen` cannot be bound.
    pub fn listen(listen: SocketAddr) -> Result<Self, Error> {
        /// The kernel grants as much of this as `net.core.rmem_max` allows.
        const BUFFER_BYTES: usize = 8 << 20;

        let socket =
            UdpSocket::bind(listen).map_err(about(format!("cannot listen on {listen}")))?;
        // Some systems refuse a size above their limit, and the default then has to do.
        let _ = SockRef::from(&socket).set_recv_buffer_size(BUFFER_BYTES);
        socket.set_read_timeout(Some(Duration::from_millis(250)))?;
        tracing::info!("taking datagrams on {}", socket.local_addr()?);
        let next_check = Mutex::new(Some(Instant::now() + CHECK_INTERVAL));
        Ok(Self { socket, destination: None, next_check })
    }

    fn warn_of_first_drop(&self) {
        let mut next_check = self.next_check.lock().unwrap_or_else(PoisonError::into_inner);
        if next_check.take_if(|time| *time <= Instant::now()).is_none() {
            return;
        }
        match dropped_datagrams(&self.socket) {
            Some(0) => *next_check = Some(Instant::now() + CHECK_INTERVAL),
            Some(_) => tracing::warn!("datagrams come too fast, and some are being dropped"),
            None => {}
        }
    }
}

/// How many datagrams the kernel has dropped for want of room in the socket's buffer.
#[cfg(target_os = "linux")]
fn dropped_datagrams(socket: &UdpSocket) -> Option<u64> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    /// The place of the inode in a row of the table. The drops come last.
    const INODE_COLUMN: usize = 9;

    let about = std::fs::metadata(format!("/proc/self/fd/{}", socket.as_raw_fd())).ok()?;
    let inode = about.ino().to_string();
    let table = if socket.local_addr().ok()?.is_ipv4() { "udp" } else { "udp6" };
    let table = std::fs::read_to_string(format!("/proc/self/net/{table}")).ok()?;
    let row = table.lines().find(|row| row.split_whitespace().nth(INODE_COLUMN) == Some(&inode))?;
    row.split_whitespace().next_back()?.parse().ok()
}

#[cfg(not(target_os = "linux"))]
fn dropped_datagrams(_: &UdpSocket) -> Option<u64> {
    None
}

impl Host for Udp {
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.warn_of_first_drop();
        self.socket.recv(buffer).map_err(|error| match error.kind() {
            // Windows reports here that nobody took an earlier datagram.
            ErrorKind::TimedOut | ErrorKind::ConnectionReset => ErrorKind::WouldBlock.into(),
            _ => error,
        })
    }

    fn send(&self, packet: &[u8]) -> io::Result<()> {
        self.socket.send_to(packet, self.destination.ok_or(ErrorKind::NotConnected)?).map(drop)
    }

    fn report_losses(&self) {
        if let (Some(count @ 1..), Ok(address)) =
            (dropped_datagrams(&self.socket), self.socket.local_addr())
        {
            tracing::warn!(
                "lost {count} datagrams on {address}, which came faster than they were taken; \
                 send more slowly, or raise net.core.rmem_max"
            );
        }
    }
}
