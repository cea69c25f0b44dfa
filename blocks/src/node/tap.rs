use std::io;

use super::Host;
use crate::Error;

/// A TAP device: a virtual Ethernet interface of a Linux host.
pub struct Tap(platform::Device);

impl Tap {
    /// Attaches to the device `name`, or makes one that lasts as long as the process. It is
    /// brought up if the process may do so.
    ///
    /// # Errors
    /// If that is no name for an interface, or privileges are lacking. The message says which.
    pub fn open(name: &str) -> Result<Self, Error> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
        if !(1..=15).contains(&name.len()) || !name.bytes().all(is_plain) {
            let rule = "use 1 to 15 letters, digits, _, - and .";
            return Err(Error::Setting(format!("{name:?} is no name for a TAP device: {rule}")));
        }
        platform::open(name).map(Self).map_err(|error| {
            let advice = match error.kind() {
                io::ErrorKind::PermissionDenied => format!(
                    "; run as root or with CAP_NET_ADMIN, or have root make one for you: \
                     ip tuntap add dev {name} mode tap user $USER"
                ),
                io::ErrorKind::NotFound => "; /dev/net/tun is missing: load the tun module".into(),
                io::ErrorKind::InvalidInput => "; another kind of interface has that name".into(),
                _ => String::new(),
            };
            let message = format!("cannot open the TAP device {name}: {error}{advice}");
            io::Error::new(error.kind(), message).into()
        })
    }
}

impl Host for Tap {
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.recv(buffer)
    }

    fn send(&self, packet: &[u8]) -> io::Result<()> {
        self.0.send(packet).map(drop)
    }
}

#[cfg(target_os = "linux")]
mod platform {
    pub use tun_rs::SyncDevice as Device;
    use tun_rs::{DeviceBuilder, Layer};

    pub fn open(name: &str) -> std::io::Result<Device> {
        let device =
            DeviceBuilder::new().name(name).layer(Layer::L2).inherit_enable_state().build_sync()?;
        if device.enabled(true).is_err() && !device.is_running().unwrap_or(true) {
            tracing::warn!("{name} is down; have root run: ip link set {name} up");
        }
        Ok(device)
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use std::io;

    pub enum Device {}

    pub fn open(_: &str) -> io::Result<Device> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "airloom has TAP devices only on Linux"))
    }

    impl Device {
        pub fn recv(&self, _: &mut [u8]) -> io::Result<usize> {
            match *self {}
        }

        pub fn send(&self, _: &[u8]) -> io::Result<usize> {
            match *self {}
        }
    }
}
