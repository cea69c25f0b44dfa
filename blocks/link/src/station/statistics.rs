use airloom_phy::ppdu::Rate;

/// What a [`Station`](super::Station) has done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Frames that were acknowledged, or sent to a group.
    pub delivered: u64,
    /// Frames that had to be sent more than once.
    pub retried: u64,
    /// Transmissions after a frame's first.
    pub retries: u64,
    /// Those of them that were partial.
    pub partial_retries: u64,
    /// Frames given up after their last try.
    pub given_up: u64,
    /// Payloads dropped because the queue was full.
    pub overflows: u64,
    /// Payloads dropped because no frame can hold them.
    pub unfit: u64,
    /// Frames in the queue or in flight.
    pub waiting: usize,
    /// Payloads received and passed on.
    pub received: u64,
    /// Frames received again, because their ACK was lost or late.
    pub duplicates: u64,
    /// The rate of the latest data frame sent.
    pub rate: Option<Rate>,
}
