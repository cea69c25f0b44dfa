//! The channel model.

use airloom_blocks::ChannelModel;
use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Interference, Paths, Profile};
use airloom_phy::ppdu::Bandwidth;
use anyhow::{Result, bail};

use crate::registry::content::SAMPLES;
use crate::registry::{BlockType, Settings};

pub(super) fn types() -> Vec<BlockType> {
    let help = "Adds multipath, Doppler, clock error, carrier offset, interference and noise. \
                Powers are set against a frame with the amplitude `signal_rms`.";
    let make = |s: &Settings| Ok(ChannelModel::new(&impairments(s)?, s.get("seed")?)?);
    let channel = BlockType::new("channel", help, make)
        .stream_input::<Complex32>("input", SAMPLES, "as sent")
        .stream_output::<Complex32>("output", SAMPLES, "as received, without frame tags");
    vec![with_impairments(channel)]
}

/// Declares the parameters that [`impairments`] reads, and the seed.
pub(super) fn with_impairments(block_type: BlockType) -> BlockType {
    block_type
        .optional::<f64>("snr_db", "in the channel's width; else there is no noise")
        .with_default::<f64>("cfo_hz", "0", "the carrier offset")
        .with_default::<f64>("clock_ppm", "0", "how much faster the sender's clock runs")
        .with_default::<f64>("delay", "0", "in samples, up to 1000, which need not be whole")
        .optional::<Profile>("profile", "Rayleigh paths: etsi-a, typical-urban, jtc-office-a, ...")
        .with_default::<f64>("doppler_hz", "0", "the highest Doppler shift of those paths")
        .optional::<Vec<f64>>("taps", "or fixed paths, one sample apart: their real parts")
        .optional::<Vec<f64>>("taps_imag", "their imaginary parts")
        .with_default::<bool>("unit_gain", "false", "scale the paths to a mean gain of 1")
        .optional::<f64>("narrowband_db", "the power of a steady interferer")
        .with_default::<f64>("narrowband_offset_hz", "3M", "its distance from the centre")
        .with_default::<f64>("narrowband_width_hz", "0", "its width; 0 makes it a tone")
        .optional::<f64>("burst_db", "the power of bursts of noise")
        .with_default::<f64>("burst_us", "20", "their length in microseconds")
        .with_default::<f64>("burst_duty", "0.05", "their share of the time")
        .with_default::<Bandwidth>(
            "bandwidth",
            "20",
            "the channel's width in MHz; with 20 and no sample_rate, the stream's holds",
        )
        .optional::<f64>("sample_rate", "in Hz; else that of the stream, or the channel's width")
        .with_default::<f64>("signal_rms", "0.2", "the RMS amplitude of a frame at the input")
        .with_default::<u64>("seed", "1", "the seed of everything random")
}

pub(super) fn impairments(settings: &Settings) -> Result<Impairments> {
    let mut air = Impairments::default();
    air.bandwidth = settings.get("bandwidth")?;
    air.sample_rate_hz = settings.optional("sample_rate")?;
    air.signal_rms = settings.get::<f64>("signal_rms")? as f32;
    air.snr_db = settings.optional("snr_db")?;
    air.cfo_hz = settings.get("cfo_hz")?;
    air.clock_ppm = settings.get("clock_ppm")?;
    air.delay = settings.get("delay")?;
    air.paths = paths(settings)?;
    air.doppler_hz = settings.get("doppler_hz")?;
    air.unit_gain = settings.get("unit_gain")?;
    if let Some(power_db) = settings.optional("narrowband_db")? {
        let offset_hz = settings.get("narrowband_offset_hz")?;
        air.interference.push(match settings.get("narrowband_width_hz")? {
            0.0 => Interference::Tone { power_db, offset_hz },
            width_hz => Interference::Narrowband { power_db, offset_hz, width_hz },
        });
    }
    if let Some(power_db) = settings.optional("burst_db")? {
        let (duration_s, duty) =
            (settings.get::<f64>("burst_us")? * 1e-6, settings.get("burst_duty")?);
        air.interference.push(Interference::Bursts { power_db, duration_s, duty });
    }
    Ok(air)
}

fn paths(settings: &Settings) -> Result<Paths> {
    let parts = |name: &str| settings.optional::<Vec<f64>>(name);
    Ok(match (settings.optional("profile")?, parts("taps")?, parts("taps_imag")?) {
        (None, None, None) => Paths::Direct,
        (Some(profile), None, None) => Paths::Rayleigh(profile),
        (Some(_), ..) => bail!("give either a profile or taps"),
        (None, real, imag) => {
            let real = real.unwrap_or_default();
            let imag = imag.unwrap_or_else(|| vec![0.0; real.len()]);
            if real.len() != imag.len() {
                bail!("taps_imag has {} numbers, but taps has {}", imag.len(), real.len());
            }
            let taps = real.iter().zip(imag).map(|(&re, im)| Complex32::new(re as f32, im as f32));
            Paths::Taps(taps.collect())
        }
    })
}
