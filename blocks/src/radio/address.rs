use std::fmt;
use std::net::SocketAddr;
use std::path::Path;
use std::str::FromStr;

use crate::Error;

const SOAPY: &str = "soapy:";

/// The `KEY=VALUE` pairs that choose a SoapySDR device, written as `soapy:driver=uhd,serial=123`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct DeviceArgs(pub(super) Vec<(String, String)>);

impl DeviceArgs {
    /// The device that stands where a path could, if `path` starts with `soapy:`.
    ///
    /// # Errors
    /// If the rest is no list of pairs.
    pub fn from_path(path: &Path) -> Result<Option<Self>, Error> {
        path.to_str().and_then(|text| text.strip_prefix(SOAPY)).map(Self::from_pairs).transpose()
    }

    fn from_pairs(text: &str) -> Result<Self, Error> {
        let pairs = text.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| {
            let parts = pair.split_once('=').filter(|_| !pair.contains('\0'));
            parts.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).ok_or_else(
                || Error::Setting(format!("{pair:?} is not KEY=VALUE, as in {SOAPY}driver=hackrf")),
            )
        });
        pairs.collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Display for DeviceArgs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
        write!(f, "{SOAPY}{}", pairs.join(","))
    }
}

/// What a [`Radio`](super::Radio) sends and receives through.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadioAddress {
    /// `soapy:ARGS`: a device.
    Soapy(DeviceArgs),
    /// `listen:ADDRESS`: the first peer that connects over TCP.
    Listen(SocketAddr),
    /// `connect:ADDRESS`: a peer that listens, or starts to within ten seconds.
    Connect(SocketAddr),
}

impl FromStr for RadioAddress {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once(':') {
            Some(("soapy", pairs)) => DeviceArgs::from_pairs(pairs).map(Self::Soapy),
            Some(("listen", address)) => parse_socket_address(address).map(Self::Listen),
            Some(("connect", address)) => parse_socket_address(address).map(Self::Connect),
            _ => Err(Error::Setting(format!(
                "{text:?} is none of soapy:ARGS, listen:ADDRESS and connect:ADDRESS"
            ))),
        }
    }
}

/// Reads `IP:PORT`. A bare port, or one after `:` or `localhost:`, is on the loopback interface.
///
/// # Errors
/// For anything else, host names included.
pub fn parse_socket_address(text: &str) -> Result<SocketAddr, Error> {
    let port = text.strip_prefix("localhost:").or(text.strip_prefix(':')).unwrap_or(text);
    let local = port.parse::<u16>().map(|port| SocketAddr::from(([127, 0, 0, 1], port)));
    local.or_else(|_| text.parse()).map_err(|_| {
        Error::Setting(format!(
            "{text:?} is not a port or an address such as 127.0.0.1:5000 or [::1]:5000"
        ))
    })
}
