//! Sources and sinks for recordings, and sinks for received frames.
//!
//! Wherever a path is asked for, `-` means standard input or output. Files are opened when a block
//! is made, so that a bad path fails before anything runs.

mod annotate;
mod csi;
mod drop_sink;
mod feed;
mod frame_sink;
mod iq_sink;
mod iq_source;
mod json;
mod pcap;
mod raw_sink;
mod recording;
mod survey;
mod tcp_sink;
mod tcp_source;
mod text;
mod udp_source;

pub use annotate::AnnotationLog;
pub use csi::CsiLog;
pub use drop_sink::DropSink;
pub(crate) use feed::Feed;
pub use frame_sink::{FrameLog, FrameSink};
pub use iq_sink::IqSink;
pub use iq_source::IqSource;
pub use json::JsonLog;
pub use pcap::PcapLog;
pub use raw_sink::RawSink;
pub use recording::{InputOptions, Recording};
pub use survey::find_tuning;
pub use tcp_sink::TcpSink;
pub use tcp_source::TcpSource;
pub use text::TextLog;
pub use udp_source::UdpSource;
