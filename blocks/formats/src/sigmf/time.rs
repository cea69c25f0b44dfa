//! Times in metadata, as durations since the Unix epoch.

use std::time::Duration;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

/// Parses ISO 8601. SigMF allows only UTC, so a time without an offset is taken as UTC.
pub(crate) fn parse(text: &str) -> Option<Duration> {
    let text = text.trim();
    match text.parse::<Timestamp>() {
        Ok(time) => time.as_duration().try_into().ok(),
        Err(_) => from_utc(text.parse().ok()?),
    }
}

pub(crate) fn from_utc(time: DateTime) -> Option<Duration> {
    Offset::UTC.to_timestamp(time).ok()?.as_duration().try_into().ok()
}

/// Prints RFC 3339 in UTC.
pub(crate) fn format(time: Duration) -> Option<String> {
    Some(Timestamp::from_duration(SignedDuration::try_from(time).ok()?).ok()?.to_string())
}
