//! SoapySDR devices: finding one and setting it up.
//!
//! This uses the `soapysdr` crate directly. FutureSDR's `seify` blocks, which wrap it, leave no
//! mark at an overflow, end at a time-out, and do not retry a partial write.

mod receive;
mod transmit;

use airloom_formats::number::Hertz;
use soapysdr::{Args, Direction, Range};

pub(super) use receive::receiver;
pub(super) use transmit::transmitter;

use super::{Device, DeviceArgs, RadioOptions};
use crate::Error;
use crate::tags::{StreamInfo, Tuning};

const CHANNEL: usize = 0;
/// No call waits longer than this, so that a thread notices when it is to end.
const TIMEOUT_US: i64 = 100_000;

/// The radios that match `args`, without sound cards.
///
/// # Errors
/// If the search itself fails.
pub fn devices(args: &DeviceArgs) -> Result<Vec<Device>, Error> {
    /// The keys by which drivers tell their devices apart.
    const IDENTIFYING: [&str; 6] = ["driver", "serial", "addr", "uri", "remote", "remote:driver"];

    let describe = |found: &Args| {
        let pairs =
            IDENTIFYING.iter().filter_map(|&key| Some((key.into(), found.get(key)?.into())));
        Device { args: DeviceArgs(pairs.collect()), label: found.get("label").unwrap_or("").into() }
    };
    Ok(find(args)?.iter().map(describe).collect())
}

fn find(args: &DeviceArgs) -> Result<Vec<Args>, Error> {
    let wanted: Args = args.0.iter().cloned().collect();
    let mut found = soapysdr::enumerate(wanted).map_err(failed("search for devices"))?;
    found.retain(|device| {
        ["driver", "remote:driver"].iter().all(|key| device.get(key) != Some("audio"))
    });
    Ok(found)
}

/// Opens a device, sets up one direction, and describes the samples that it then has.
fn open(
    args: &DeviceArgs,
    direction: Direction,
    options: &RadioOptions,
) -> Result<(soapysdr::Device, StreamInfo), Error> {
    let tuning = options.tuning.or_default()?.inside()?;
    let lack = || Error::Setting(format!("{args} needs a channel or a frequency"));
    let frequency_hz = options.frequency_hz.ok_or_else(lack)?;
    let mut chosen = find(args)?.into_iter().next().ok_or_else(|| {
        Error::Radio(format!(
            "no SoapySDR device matches {args}; `airloom devices` lists those that are plugged in \
             and have their driver module installed"
        ))
    })?;
    for (key, value) in &args.0 {
        if chosen.get(key).is_none() {
            chosen.set(key.as_str(), value.as_str());
        }
    }
    let device = soapysdr::Device::new(chosen).map_err(failed(&format!("open {args}")))?;
    if device.num_channels(direction).is_ok_and(|channels| channels == 0) {
        let verb = if direction == Direction::Rx { "receive" } else { "transmit" };
        return Err(Error::Radio(format!("{args} cannot {verb}")));
    }

    let side = Side { device: &device, direction };
    let sample_rate_hz = side.set_sample_rate(tuning.sample_rate_hz())?;
    side.open_filter(tuning.bandwidth().hz() + 2.0 * tuning.offset_hz().abs())?;
    side.tune(frequency_hz)?;
    let (antenna, gain_db) = match direction {
        Direction::Rx => (&options.rx_antenna, options.rx_gain_db),
        Direction::Tx => (&options.tx_antenna, options.tx_gain_db),
    };
    antenna.as_deref().map_or(Ok(()), |name| side.set_antenna(name))?;
    gain_db.map_or(Ok(()), |gain_db| side.set_gain(gain_db))?;

    let mut info =
        StreamInfo::new(Tuning::new(sample_rate_hz, tuning.bandwidth(), tuning.offset_hz())?);
    info.frequency_hz = Some(frequency_hz);
    info.is_live = true;
    Ok((device, info))
}

/// One direction of a device. Drivers clamp what is out of range in silence, so this checks first.
struct Side<'d> {
    device: &'d soapysdr::Device,
    direction: Direction,
}

impl Side<'_> {
    /// Gives the rate that it got. A transmitter must get the one that its frames are made for.
    fn set_sample_rate(&self, wanted_hz: f64) -> Result<f64, Error> {
        /// As close as the crystals are, and far more than the rounding of a driver's dividers.
        const TOLERANCE: f64 = 5e-6;

        let Self { device, direction } = *self;
        let action = format!("run at {}S/s", Hertz(wanted_hz));
        device.set_sample_rate(direction, CHANNEL, wanted_hz).map_err(failed(&action))?;
        let real_hz = device.sample_rate(direction, CHANNEL).map_err(failed(&action))?;
        // A driver that cannot tell gives zero.
        if real_hz == 0.0 || (real_hz / wanted_hz - 1.0).abs() < TOLERANCE {
            return Ok(wanted_hz);
        }
        let problem = format!("the device cannot {action}, and offers {}S/s", Hertz(real_hz));
        if direction == Direction::Tx {
            return Err(Error::Radio(format!("{problem}; set the sample rate to one that it has")));
        }
        tracing::info!("{problem}");
        Ok(real_hz)
    }

    /// Picks the narrowest analogue filter that passes `width_hz`, if there is a choice.
    fn open_filter(&self, width_hz: f64) -> Result<(), Error> {
        let ranges = self.device.bandwidth_range(self.direction, CHANNEL).unwrap_or_default();
        let passing = ranges.iter().filter(|range| range.maximum >= width_hz);
        let narrowest = passing.map(|range| range.minimum.max(width_hz)).reduce(f64::min);
        let set = |hz: f64| self.device.set_bandwidth(self.direction, CHANNEL, hz);
        narrowest.map_or(Ok(()), set).map_err(failed("set the filter's bandwidth"))
    }

    fn tune(&self, frequency_hz: f64) -> Result<(), Error> {
        let action = format!("tune to {}Hz", Hertz(frequency_hz));
        let ranges = self.device.frequency_range(self.direction, CHANNEL).unwrap_or_default();
        check_range(frequency_hz, &ranges, &action, |hz| format!("{}Hz", Hertz(hz)))?;
        self.device
            .set_frequency(self.direction, CHANNEL, frequency_hz, ())
            .map_err(failed(&action))
    }

    fn set_antenna(&self, name: &str) -> Result<(), Error> {
        let names =
            self.device.antennas(self.direction, CHANNEL).map_err(failed("list antennas"))?;
        let Some(known) = names.iter().find(|known| known.eq_ignore_ascii_case(name)) else {
            return Err(Error::Radio(format!(
                "the device has no antenna {name:?}, but has {names:?}"
            )));
        };
        self.device
            .set_antenna(self.direction, CHANNEL, known.as_str())
            .map_err(failed("set the antenna"))
    }

    fn set_gain(&self, gain_db: f64) -> Result<(), Error> {
        let Self { device, direction } = *self;
        let action = format!("set a gain of {gain_db} dB");
        let range = device.gain_range(direction, CHANNEL).ok().filter(|r| r.maximum > r.minimum);
        check_range(gain_db, range.as_slice(), &action, |db| format!("{db} dB"))?;
        if device.has_gain_mode(direction, CHANNEL).unwrap_or(false) {
            device.set_gain_mode(direction, CHANNEL, false).map_err(failed(&action))?;
        }
        device.set_gain(direction, CHANNEL, gain_db).map_err(failed(&action))
    }
}

/// A driver that gives no ranges is left to judge for itself.
fn check_range(
    value: f64,
    ranges: &[Range],
    action: &str,
    show: fn(f64) -> String,
) -> Result<(), Error> {
    if ranges.is_empty()
        || ranges.iter().any(|range| (range.minimum..=range.maximum).contains(&value))
    {
        return Ok(());
    }
    let spans: Vec<_> =
        ranges.iter().map(|r| format!("{} to {}", show(r.minimum), show(r.maximum))).collect();
    Err(Error::Radio(format!("the device cannot {action}; it covers {}", spans.join(", "))))
}

fn failed(action: &str) -> impl FnOnce(soapysdr::Error) -> Error {
    move |error| Error::Radio(format!("SoapySDR cannot {action}: {error}"))
}
