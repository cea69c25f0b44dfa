use airloom_formats::number::Hertz;
use airloom_formats::output::is_closed_pipe;
use airloom_phy::ppdu::Bandwidth;

/// Why a block cannot be made, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The physical layer refuses a setting or an input.
    #[error(transparent)]
    Phy(#[from] airloom_phy::Error),
    /// A file cannot be opened, or makes no sense.
    #[error(transparent)]
    File(#[from] airloom_formats::Error),
    /// A read or a write failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The samples are too slow to hold the channel.
    #[error(
        "the sample rate, {}S/s, is below the channel's width of {bandwidth}; \
         record at a higher rate, or set the bandwidth to 10 or 5 if the channel is narrower",
        Hertz(*sample_rate_hz)
    )]
    RateBelowBandwidth {
        /// The rate of the samples.
        sample_rate_hz: f64,
        /// The channel's width.
        bandwidth: Bandwidth,
    },
    /// A part of the channel lies outside the sampled band.
    #[error(
        "a {bandwidth} channel {}Hz off centre does not fit in {}S/s",
        Hertz(*offset_hz),
        Hertz(*sample_rate_hz)
    )]
    OffsetOutOfBand {
        /// The channel's centre, less that of the samples.
        offset_hz: f64,
        /// The rate of the samples.
        sample_rate_hz: f64,
        /// The channel's width.
        bandwidth: Bandwidth,
    },
    /// A stream or a message is not what the port takes.
    #[error("{0}")]
    WrongInput(String),
    /// A frame of a capture cannot be sent.
    #[error("frame {number} of the capture: {reason}")]
    Unsendable {
        /// Its position, from 1.
        number: u64,
        /// What is wrong with it.
        reason: String,
    },
    /// A radio cannot be found or set up, or has failed.
    #[error("{0}")]
    Radio(String),
    /// A setting is out of range, or does not fit another.
    #[error("{0}")]
    Setting(String),
}

impl Error {
    /// Whether the reader of an output has gone, as when `head` or Wireshark ends.
    pub fn is_closed_pipe(&self) -> bool {
        match self {
            Self::File(error) => is_closed_pipe(error),
            Self::Io(error) => is_closed_pipe(error),
            _ => false,
        }
    }
}

/// Makes an error of the operating system say what it is about.
pub(crate) fn about(what: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> Error {
    move |error| std::io::Error::new(error.kind(), format!("{what}: {error}")).into()
}
