//! How long frames, their acknowledgements and the intervals between them occupy the channel.

use std::time::Duration;

use airloom_phy::ppdu::{Bandwidth, Header, Rate};

use crate::mac::ACK_BYTES;

/// The short interframe space of a 20 MHz OFDM channel (IEEE 802.11-2020, Table 17-21).
pub(crate) const SIFS: Duration = Duration::from_micros(16);
/// SIFS and two slots of 9 µs.
pub(crate) const DIFS: Duration = Duration::from_micros(34);

/// The airtime of a frame, from the start of its preamble to the end of its last symbol.
///
/// ```
/// use airloom_link::airtime;
/// use airloom_phy::ppdu::{Bandwidth, Header, Rate};
///
/// let header = Header::new(Rate::Mbps54, 1500)?;
/// assert_eq!(airtime::frame(&header, Bandwidth::Mhz20).as_micros(), 244);
/// assert_eq!(airtime::frame(&header, Bandwidth::Mhz10).as_micros(), 488);
/// # Ok::<(), airloom_phy::Error>(())
/// ```
pub fn frame(header: &Header, bandwidth: Bandwidth) -> Duration {
    samples(header.frame_len(), bandwidth)
}

/// The duration of `count` samples at the channel's rate.
pub(crate) fn samples(count: usize, bandwidth: Bandwidth) -> Duration {
    Duration::from_secs_f64(count as f64 / bandwidth.hz())
}

/// The airtime in 20 MHz of the ACK to a legacy frame at `rate`. It goes at the fastest mandatory
/// rate that does not exceed the frame's (10.6.6.5.2).
pub(crate) fn ack(rate: Rate) -> Duration {
    let mandatory = [Rate::Mbps24, Rate::Mbps12].into_iter().find(|&own| own <= rate);
    let header = Header::new(mandatory.unwrap_or(Rate::Mbps6), ACK_BYTES);
    frame(&header.expect("an ACK fits every rate"), Bandwidth::Mhz20)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rate_search::{Mode, Timing};

    /// `Timing` extends airtime to numerologies and stream counts for which there is no `Header`.
    #[test]
    fn the_rate_search_charges_every_legacy_frame_its_true_airtime() {
        for mode in Mode::all(1) {
            for bytes in 1..=Header::max_length(mode.rate()) {
                let airtime = frame(&Header::new(mode.rate(), bytes).unwrap(), Bandwidth::Mhz20);
                let charged_ns = 1e3 * Timing::default().frame_us(mode, bytes);
                assert_eq!(charged_ns, airtime.as_nanos() as f64, "{bytes} bytes at {mode}");
            }
        }
    }
}
