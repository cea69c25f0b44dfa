use super::Origin;

/// Why something on the air gave no good frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DropReason {
    /// It was decoded, but failed its frame check sequence.
    BadFcs,
    /// The SIGNAL or HT-SIG field after a good preamble failed its check.
    BadSignal,
    /// The samples ended, or had a gap, before the frame did.
    Cut,
    /// A stronger frame started before it ended.
    Interrupted,
    /// An 802.11b burst.
    Dsss,
    /// An 802.11n frame with the LDPC code.
    Ldpc,
    /// An 802.11n frame with space-time block coding.
    Stbc,
    /// An 802.11n frame with more than one stream.
    MultiStream,
    /// An 802.11n frame that is 40 MHz wide.
    Ht40,
    /// An 802.11n frame without the legacy preamble.
    Greenfield,
    /// An 802.11n frame with training but no data.
    Sounding,
    /// An 802.11ac frame.
    Vht,
    /// An 802.11ax frame, or one of a later amendment with the same repeated SIGNAL.
    He,
    /// A wideband burst, at least 6 dB above what came before it, in which no preamble was found.
    NoPreamble,
}

impl DropReason {
    /// A few words for a person.
    pub const fn name(self) -> &'static str {
        match self {
            Self::BadFcs => "bad FCS",
            Self::BadSignal => "bad SIGNAL",
            Self::Cut => "cut",
            Self::Interrupted => "interrupted",
            Self::Dsss => "802.11b (DSSS)",
            Self::Ldpc => "802.11n LDPC",
            Self::Stbc => "802.11n STBC",
            Self::MultiStream => "802.11n with more streams",
            Self::Ht40 => "802.11n 40 MHz",
            Self::Greenfield => "802.11n greenfield",
            Self::Sounding => "802.11n sounding",
            Self::Vht => "802.11ac (VHT)",
            Self::He => "802.11ax (HE)",
            Self::NoPreamble => "no preamble",
        }
    }

    /// Whether the frame is of a kind that the receiver lacks, and not a damaged one.
    pub const fn is_unsupported(self) -> bool {
        !matches!(
            self,
            Self::BadFcs | Self::BadSignal | Self::Cut | Self::Interrupted | Self::NoPreamble
        )
    }
}

/// Something on the air that gave no good frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Dropped {
    /// Why.
    pub reason: DropReason,
    /// Where it starts, in samples of the input.
    pub sample: u64,
    /// How long it is known to last, in samples of the input.
    pub sample_count: u64,
    /// The seconds from the first sample of the input to its start.
    pub time_s: f64,
    /// How long it is known to last, in seconds.
    pub duration_s: f64,
}

impl Dropped {
    /// For a burst of `len` samples from sample `start`, both counted at the channel's rate.
    pub fn new(reason: DropReason, origin: &Origin, start: f64, len: usize) -> Self {
        Self {
            reason,
            sample: origin.input_samples(start),
            sample_count: origin.input_samples(len as f64),
            time_s: start.max(0.0) / origin.bandwidth.hz(),
            duration_s: len as f64 / origin.bandwidth.hz(),
        }
    }
}
