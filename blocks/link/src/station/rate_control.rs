use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use airloom_phy::Error;
use airloom_phy::ppdu::Rate;

use super::Settings;
use super::sender::MEAN_FIRST_BACKOFF;
use crate::effective_snr;
use crate::prediction::wifi::{self, Retries};

/// How a station chooses the rate that it advises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RateControl {
    /// `esnr`: the fastest that [`effective_snr`] finds reliable.
    #[default]
    EffectiveSnr,
    /// `aesm`: that with the best expected goodput by [`prediction`](crate::prediction), if retries are combined.
    AlphaEsm,
}

impl RateControl {
    /// For a station with these settings, which takes its peer's to be the same, after a frame of
    /// `bytes`.
    pub(super) fn best_rate(self, snrs: &[f32], bytes: usize, settings: &Settings) -> Rate {
        /// A short frame is often followed by a full one, which must get through at the same rate.
        const FULL_FRAME_BYTES: usize = 1500;
        /// Our ACK at 6 Mb/s.
        const ACK_SAMPLES: f64 = 960.0;

        match self {
            Self::EffectiveSnr => effective_snr::best_rate(snrs),
            Self::AlphaEsm => {
                let retries = Retries {
                    bandwidth: settings.bandwidth,
                    tries: settings.tries.try_into().unwrap_or(u8::MAX),
                    overhead: Duration::from_secs_f64(ACK_SAMPLES / settings.bandwidth.hz()),
                    penalty: settings.ack_timeout + MEAN_FIRST_BACKOFF,
                };
                wifi::best_rate(snrs, bytes.max(FULL_FRAME_BYTES), &retries)
            }
        }
    }
}

impl fmt::Display for RateControl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::EffectiveSnr => "esnr",
            Self::AlphaEsm => "aesm",
        })
    }
}

impl FromStr for RateControl {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::EffectiveSnr, Self::AlphaEsm];
        all.into_iter().find(|control| control.to_string() == name).ok_or_else(|| {
            Error::UnknownName {
                what: "rate control",
                name: name.to_owned(),
                choices: all.map(|control| control.to_string()).join(", "),
            }
        })
    }
}
