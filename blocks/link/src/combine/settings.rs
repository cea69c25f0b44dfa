use std::time::Duration;

/// How the copies of a frame are recognised.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// By correlating their soft bits. No header has to be decoded, and all of the frame is
    /// combined, the header and the FCS included.
    #[default]
    Blind,
    /// By the addresses and the sequence number that each copy gives when it is decoded alone.
    /// Only the frame body is combined. This is the paper's method.
    Header,
}

/// How a [`Combiner`](super::Combiner) works, and how much it may keep.
///
/// When the store is full its oldest frame goes. With a limit of zero nothing is combined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// How copies are recognised.
    pub method: Method,
    /// The most failed frames to keep. Each new one is compared with all those of its length.
    pub max_frames: usize,
    /// The most memory for them. A frame takes 16 times its length, and up to 8 KiB more.
    pub max_bytes: usize,
    /// How long a failed frame waits for its retries, by the clock of the samples.
    pub max_age: Duration,
}

impl Default for Settings {
    /// Blind, with 64 frames, 4 MiB and 0.5 s.
    fn default() -> Self {
        Self {
            method: Method::default(),
            max_frames: 64,
            max_bytes: 4 << 20,
            // A sender gives up at about that age: dot11MaxTransmitMSDULifetime is 512 TU.
            max_age: Duration::from_millis(500),
        }
    }
}
