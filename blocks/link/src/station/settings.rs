use std::time::Duration;

use airloom_phy::ppdu::{Bandwidth, Rate};

use super::{ANY_STATION, RateControl};
use crate::mac::Address;

/// The settings of a [`Station`](super::Station).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Its own address, which also seeds its backoff.
    pub address: Address,
    /// Where frames go whose destination has not been heard. To a group they go once, unanswered.
    pub peer: Address,
    /// The rate of data frames. Without one, the receiver advises it.
    pub rate: Option<Rate>,
    /// How it chooses the rate that it advises.
    pub rate_control: RateControl,
    /// The channel's width, which sets how long a frame lasts.
    pub bandwidth: Bandwidth,
    /// How long to wait for an ACK after the end of a frame, up to a minute.
    pub ack_timeout: Duration,
    /// How often a frame is sent before it is given up, from 1 to 255.
    pub tries: usize,
    /// How many frames may wait, from 1 to 16,384.
    pub queue: usize,
}

/// A setting that a station cannot work with.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(String);

impl Settings {
    /// For a station that talks to [`ANY_STATION`], with 16 tries, 25 ms for an ACK, and room for
    /// 4096 frames.
    pub fn new(address: Address) -> Self {
        Self {
            address,
            peer: ANY_STATION,
            rate: None,
            rate_control: RateControl::default(),
            bandwidth: Bandwidth::default(),
            ack_timeout: Duration::from_millis(25),
            tries: 16,
            queue: 4096,
        }
    }

    /// # Errors
    /// If a setting is out of range.
    pub fn check(&self) -> Result<(), SettingsError> {
        let Self { address, ack_timeout, tries, queue, .. } = *self;
        Err(SettingsError(
            if address.is_group() || address == ANY_STATION || address == self.peer {
                format!("{address} cannot be the station's address: it is a group's or the peer's")
            } else if ack_timeout.is_zero() || ack_timeout > Duration::from_secs(60) {
                format!("the ACK time-out must be above 0 and at most 60 s, not {ack_timeout:?}")
            } else if !(1..=255).contains(&tries) {
                format!("a frame gets 1 to 255 tries, not {tries}")
            } else if !(1..=16_384).contains(&queue) {
                format!("the queue holds 1 to 16384 frames, not {queue}")
            } else {
                return Ok(());
            },
        ))
    }
}
