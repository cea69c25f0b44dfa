use std::str::FromStr;

use crate::Error;
use crate::rx::TuningOptions;

/// How a device is to be set up. Whatever is left out stays as its driver has it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RadioOptions {
    /// The frequency that it is tuned to. There is no default.
    pub frequency_hz: Option<f64>,
    /// The sample rate, and where the channel lies.
    pub tuning: TuningOptions,
    /// The gain of the receiver.
    pub rx_gain_db: Option<f64>,
    /// The gain of the transmitter.
    pub tx_gain_db: Option<f64>,
    /// The name of the receiver's antenna port.
    pub rx_antenna: Option<String>,
    /// The name of the transmitter's antenna port.
    pub tx_antenna: Option<String>,
    /// What follows each burst.
    pub padding: Padding,
}

impl RadioOptions {
    /// For a device tuned to `frequency_hz`, or else so that a channel whose centre is `channel_hz`
    /// lies where `tuning` says.
    pub fn new(tuning: TuningOptions, frequency_hz: Option<f64>, channel_hz: Option<f64>) -> Self {
        let for_channel = channel_hz.map(|hz| hz - tuning.offset_hz.unwrap_or(0.0));
        Self { tuning, frequency_hz: frequency_hz.or(for_channel), ..Self::default() }
    }
}

/// Zeros after each burst, for a driver that sends only full buffers and ignores a burst's end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// `none`.
    #[default]
    None,
    /// `buffer`: up to a multiple of the buffer size that the driver reports.
    Buffer,
    /// A number, up to 4,194,304: that many.
    Samples(usize),
}

impl Padding {
    pub(super) const MAX_SAMPLES: usize = 1 << 22;
}

impl FromStr for Padding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let max = Self::MAX_SAMPLES;
        match (text, airloom_formats::number::parse(text)) {
            ("none", _) => Ok(Self::None),
            ("buffer", _) => Ok(Self::Buffer),
            (_, Ok(count)) if count.fract() == 0.0 && (0.0..=max as f64).contains(&count) => {
                Ok(Self::Samples(count as usize))
            }
            _ => Err(Error::Setting(format!(
                "padding is none, buffer, or up to {max} samples, and not {text:?}"
            ))),
        }
    }
}

/// The centre of a channel in the 2.4 or the 5 GHz band (IEEE 802.11-2020, 17.3.8.4.2 and 19.3.15).
///
/// ```
/// use airloom_blocks::radio::channel_frequency_hz;
///
/// assert_eq!([6, 14, 36, 178].map(|n| channel_frequency_hz(n).unwrap()), [2437e6, 2484e6, 5180e6, 5890e6]);
/// ```
///
/// # Errors
/// Unless `channel` is from 1 to 14 or from 32 to 184.
pub fn channel_frequency_hz(channel: u64) -> Result<f64, Error> {
    let megahertz = match channel {
        1..=13 => 2407 + 5 * channel,
        14 => 2484,
        32..=184 => 5000 + 5 * channel,
        _ => {
            let advice = "use 1 to 14 or 32 to 184, or give the frequency";
            return Err(Error::Setting(format!("there is no channel {channel}; {advice}")));
        }
    };
    Ok(megahertz as f64 * 1e6)
}
