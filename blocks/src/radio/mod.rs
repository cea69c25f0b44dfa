//! Radios: SoapySDR devices, and a TCP connection that stands in for the air.
//!
//! Devices need the cargo feature `soapy`. Without it all of this still builds, and opening one
//! says what is missing.

mod address;
pub(crate) mod backlog;
mod blocks;
mod inlet;
mod options;
mod outlet;
#[cfg_attr(not(feature = "soapy"), path = "no_soapy.rs")]
mod soapy;
pub(crate) mod tcp;

pub use address::{DeviceArgs, RadioAddress, parse_socket_address};
pub use blocks::{Radio, RadioSink, RadioSource};
pub use options::{Padding, RadioOptions, channel_frequency_hz};
pub use soapy::devices;

/// A radio that SoapySDR has found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// What opens this one and no other.
    pub args: DeviceArgs,
    /// The driver's name for it.
    pub label: String,
}
