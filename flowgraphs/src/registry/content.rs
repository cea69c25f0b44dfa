//! What a port carries, beyond the type of its items.
//!
//! An output fits an input if they have a name in common, or if either is [`ANY`]. That catches a
//! missing stage between two ports of the same type. Your blocks may make up further names.

/// The names of what a port gives or takes.
pub type Content = &'static [&'static str];

/// Whatever has the right type.
pub const ANY: Content = &[];
/// A stream of samples, with or without frames in it.
pub const SAMPLES: Content = &["samples"];

/// PSDUs to send, as a stream or as messages.
pub const TX_PSDUS: Content = &["PSDUs to send"];
/// The scrambler's output.
pub const SCRAMBLED_BITS: Content = &["scrambled bits"];
/// The encoder's output.
pub const CODED_BITS: Content = &["coded bits"];
/// The interleaver's output.
pub const INTERLEAVED_BITS: Content = &["interleaved bits"];
/// The mapper's output.
pub const TX_POINTS: Content = &["points to send"];
/// Points and pilots on their subcarriers.
pub const TX_TONES: Content = &["tones to send"];
/// The inverse transform's output.
pub const BARE_SYMBOLS: Content = &["symbols without prefix"];
/// Symbols with their cyclic prefix.
pub const DATA_SYMBOLS: Content = &["data symbols"];
/// Whole frames, for an input that needs their tags.
pub const TX_FRAMES: Content = &["frames to send"];
/// Whole frames, for an output: they also serve as plain samples.
pub const TX_FRAMES_OR_SAMPLES: Content = &[TX_FRAMES[0], SAMPLES[0]];

/// The samples of each received frame.
pub const BURSTS: Content = &["bursts"];
/// The transform's output.
pub const RX_TONES: Content = &["received tones"];
/// The equalizer's output.
pub const RX_POINTS: Content = &["equalised points"];
/// The cluster equalizer's output, whose tags tell of any upper layer.
pub const CLUSTER_POINTS: Content = &["points of clusters"];
/// The demapper's output.
pub const SOFT_BITS: Content = &["soft bits"];
/// The decoder's output.
pub const DECODED_BYTES: Content = &["decoded bytes"];
/// The descrambler's output.
pub const RX_PSDUS: Content = &["received PSDUs"];

/// [`Frame`](airloom_blocks::messages::Frame) messages.
pub const FRAMES: Content = &["frames"];
/// [`Loss`](airloom_blocks::messages::Loss) messages.
pub const LOSSES: Content = &["losses"];
/// Messages with a receiver's frames, its losses and how far it has got.
pub const EVENTS: Content = &["events"];
/// Messages that say how far a detector has got.
pub const PROGRESS: Content = &["progress"];
/// `Pmt::Blob` messages.
pub const BLOBS: Content = &["blobs"];
/// `Pmt::Bool` messages that say whether a radio can send.
pub const READINESS: Content = &["readiness"];
/// [`Advice`](airloom_link::rate_search::Advice) messages.
pub const ADVICE: Content = &["advice"];
/// [`Answers`](airloom_phy::gratis::smack::Answers) messages.
pub const TONES_HEARD: Content = &["tones heard"];

/// What the blocks of [`airloom_blocks::harq`] pass on. Their tags differ from those of 802.11, and
/// so do these names.
pub mod harq {
    use super::Content;

    /// The source's output.
    pub const PAYLOADS: Content = &["HARQ payloads"];
    /// The same with a channel in each tag.
    pub const SOUNDED_PAYLOADS: Content = &["HARQ payloads with a channel"];
    /// Payloads with their CRC.
    pub const CODE_BLOCKS: Content = &["code blocks"];
    /// The encoder's output.
    pub const CODEWORDS: Content = &["turbo codewords"];
    /// The rate matcher's output.
    pub const CODED_BITS: Content = &["rate-matched bits"];
    /// The interleaver's output.
    pub const SHUFFLED_BITS: Content = &["shuffled bits"];
    /// The mapper's output.
    pub const TX_POINTS: Content = &["HARQ points to send"];
    /// The precoder's output.
    pub const TX_TONES: Content = &["precoded tones"];
    /// The modulator's output.
    pub const TX_SAMPLES: Content = &["MIMO samples to send"];
    /// The channel's output.
    pub const RX_SAMPLES: Content = &["received MIMO samples"];
    /// The demodulator's output.
    pub const RX_TONES: Content = &["received MIMO tones"];
    /// The equalizer's output.
    pub const RX_POINTS: Content = &["equalised HARQ points"];
    /// The demapper's output.
    pub const SHUFFLED_SOFT_BITS: Content = &["shuffled soft bits"];
    /// The deinterleaver's output.
    pub const SOFT_BITS: Content = &["rate-matched soft bits"];
    /// The combiner's output.
    pub const SOFT_CODEWORDS: Content = &["soft turbo codewords"];
    /// The decoder's output.
    pub const DECODED_PAYLOADS: Content = &["decoded HARQ payloads"];
    /// `Pmt::Bool` messages that say whether a round was decoded.
    pub const ACKS: Content = &["HARQ answers"];
}

/// What the blocks of [`airloom_blocks::multicast`] pass on.
pub mod multicast {
    use super::Content;

    /// A source's output.
    pub const TX_PAYLOADS: Content = &["multicast payloads"];
    /// The coder's output.
    pub const BITS: Content = &["multicast bits"];
    /// The mapper's output.
    pub const TX_POINTS: Content = &["multicast points"];
    /// The Procrustes encoder's output.
    pub const TX_BLOCKS: Content = &["blocks to send"];
    /// The same with training and pilots.
    pub const TX_TONES: Content = &["multicast tones"];
    /// The modulator's output.
    pub const TX_FRAMES: Content = &["multicast frames"];
    /// A stream with a sample of each antenna in turn.
    pub const ARRAY_SAMPLES: Content = &["array samples"];
    /// For an input that also takes the plain samples of one antenna.
    pub const ANY_SAMPLES: Content = &[ARRAY_SAMPLES[0], super::SAMPLES[0]];
    /// The detector's output.
    pub const BURSTS: Content = &["multicast bursts"];
    /// The same without their carrier offset.
    pub const STEADY_BURSTS: Content = &["corrected multicast bursts"];
    /// The demodulator's output.
    pub const RX_TONES: Content = &["received multicast tones"];
    /// The estimator's output.
    pub const RX_BLOCKS: Content = &["received blocks"];
    /// The Procrustes decoder's output.
    pub const RX_POINTS: Content = &["separated points"];
    /// The demapper's output.
    pub const SOFT_BITS: Content = &["multicast soft bits"];
    /// The last stage's output.
    pub const RX_PAYLOADS: Content = &["received multicast payloads"];
    /// `Pmt::VecCF32` messages with one client's ACK.
    pub const REPLIES: Content = &["ACK replies"];
    /// `Pmt::Null` messages, one for each frame that a client has not heard.
    pub const MISSES: Content = &["missed frames"];
    /// `Pmt::VecCF32` messages with the ACKs of all clients.
    pub const POLLS: Content = &["ACK polls"];
    /// `Pmt::VecF32` messages with the number of ACKs of each quality.
    pub const COUNTS: Content = &["ACK counts"];
}
