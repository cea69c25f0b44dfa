//! File formats for Wi-Fi software radio: pcap with radiotap, and channel estimates as CSV.

pub mod csi;
mod error;
pub mod output;
pub mod pcap;
mod source;
mod stdio;
mod text;

pub use error::{Error, ErrorKind, Result};
