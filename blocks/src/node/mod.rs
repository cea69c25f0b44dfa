//! The blocks of a two-way station, between a transmitter, a receiver and the host.
//!
//! ```text
//! UdpPort or TapPort <> Station > PsduQueue > ... > Radio > ... > FcsCheck > Station
//! ```

mod payloads;
mod port;
mod rate_search;
mod station;
mod tap;
mod udp;

pub use payloads::TestPayloads;
pub(crate) use port::packets_from;
pub use port::{Host, HostPort};
pub use rate_search::RateSearch;
pub use station::{Station, random_address};
pub use tap::Tap;
pub use udp::Udp;

/// Datagrams from and to the host.
pub type UdpPort = HostPort<Udp>;

/// Ethernet frames from and to the host.
pub type TapPort = HostPort<Tap>;
