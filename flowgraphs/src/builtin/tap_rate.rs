//! The sample rate of a stream that carries no tag to say it.

use airloom_phy::ppdu::Bandwidth;

use super::files::recording;
use super::tuning;
use crate::registry::{InputPath, Settings};

/// The types that leave the rate as it is.
const KEEP_RATE: [&str; 7] = ["channel", "gain", "fir", "head", "throttle", "adder", "delay"];
/// Those of them that drop a recording's tag.
const DROP_TAGS: [&str; 3] = ["fir", "head", "throttle"];
/// The transmitter's stages before the first that is told the channel's width.
const NOMINAL_RATE: [&str; 6] =
    ["mapper", "bit_mapper", "pilot_insert", "ofdm_ifft", "cyclic_prefix", "preamble"];

/// The rate at the input of the block with `settings`, if the blocks before it determine it and no
/// tag will. Mistakes in their settings are for those blocks to report.
pub(super) fn upstream_rate_hz(settings: &Settings) -> Option<f64> {
    let origin = settings.upstream.iter().position(|(kind, _)| !KEEP_RATE.contains(kind))?;
    let is_untagged = settings.upstream[..origin].iter().any(|(kind, _)| DROP_TAGS.contains(kind));
    let (kind, settings) = &settings.upstream[origin];
    match *kind {
        "upconvert" => Some(tuning(settings).ok()?.or_default().ok()?.sample_rate_hz()),
        "frame_gap" => Some(settings.get::<Bandwidth>("bandwidth").ok()?.hz()),
        "iq_source" if is_untagged => recorded_rate_hz(settings),
        _ => NOMINAL_RATE.contains(kind).then(|| Bandwidth::default().hz()),
    }
}

fn recorded_rate_hz(source: &Settings) -> Option<f64> {
    let InputPath(path) = source.get("path").ok()?;
    if path.as_os_str() == "-" || !path.is_file() {
        return source.optional("sample_rate").ok()?;
    }
    // The source has already logged its notes.
    let silence = tracing::subscriber::NoSubscriber::new();
    let recording =
        tracing::subscriber::with_default(silence, || recording(source, "path")).ok()?;
    Some(recording.stream_info().tuning.sample_rate_hz())
}
