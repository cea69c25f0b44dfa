//! Says what is wrong with the samples, above all when nothing decodes.

use std::fs::File;
use std::io::Read;

use airloom_blocks::io::find_tuning;
use airloom_blocks::monitor::{Counts, Levels};
use airloom_blocks::rx::TuningOptions;
use airloom_blocks::tags::Tuning;
use airloom_formats::iq::{Info, SampleFormat, sniff};
use airloom_formats::number::Hertz;
use airloom_phy::rx::DropReason;

/// The power of noise alone varies by less than this between the places that are measured.
const STEADY_DB: f64 = 5.0;

pub fn explain(counts: &Counts, levels: &Levels, tuning: Tuning, file: Option<&Info>) {
    if counts.iq_swapped > 0 {
        tracing::info!(
            "I and Q are swapped in the samples; {} frames were swapped back",
            counts.iq_swapped
        );
    }
    if counts.iq_misaligned > 0 {
        tracing::info!(
            "I and Q are one sample apart, as in a file that lacks its first value; \
             {} frames were realigned",
            counts.iq_misaligned
        );
    } else if counts.iq_skewed > 0 {
        tracing::info!("I and Q are skewed in time; {} frames were corrected", counts.iq_skewed);
    }
    if counts.iq_imbalanced > 0 {
        tracing::info!(
            "I and Q differ in gain or phase; {} frames were corrected for that imbalance",
            counts.iq_imbalanced
        );
    }
    if levels.samples() == 0 {
        tracing::warn!("the input is empty");
    } else if counts.frames == 0 {
        tracing::warn!("nothing decoded; the likely causes are:");
        let sure = wrong_format(levels, file).or_else(|| wrong_tuning(levels, tuning, file));
        let causes =
            sure.map_or_else(|| likely_causes(counts, levels, tuning, file), |cause| vec![cause]);
        causes.iter().for_each(|cause| crate::say(format_args!("  - {cause}")));
    }
}

fn wrong_format(levels: &Levels, file: Option<&Info>) -> Option<String> {
    const SNIFFED_BYTES: u64 = 4 << 20;

    let Info { format, data_path, samples, .. } = file?;
    // Only a regular file has a known length, and only that can be read again.
    let look = || -> Option<SampleFormat> {
        let mut bytes = Vec::new();
        File::open(samples.and(data_path.as_ref())?)
            .ok()?
            .take(SNIFFED_BYTES)
            .read_to_end(&mut bytes)
            .ok()?;
        sniff(&bytes)
    };
    match look() {
        Some(other) if other != *format => Some(format!(
            "format: the samples were read as {format}, but look like {other}; try --format {other}"
        )),
        _ if levels.invalid_share() > 0.01 => Some(format!(
            "format: read as {format}, {:.0} % of the samples are NaN or huge; try another --format",
            100.0 * levels.invalid_share()
        )),
        _ => None,
    }
}

fn wrong_tuning(levels: &Levels, used: Tuning, file: Option<&Info>) -> Option<String> {
    let mut same_rate = TuningOptions::default();
    same_rate.sample_rate_hz = Some(used.sample_rate_hz());
    // A radio's rate is beyond doubt.
    let searches = [Some(same_rate), file.map(|_| TuningOptions::default())];
    let found =
        searches.into_iter().flatten().find_map(|known| find_tuning(levels.excerpt(), &known));
    let found = found.filter(|&found| found != used)?;
    Some(format!(
        "sample rate or tuning: frames decode with --sample-rate {}M --bandwidth {} --offset {}M",
        found.sample_rate_hz() / 1e6,
        found.bandwidth().hz() / 1e6,
        found.offset_hz() / 1e6,
    ))
}

fn likely_causes(
    counts: &Counts,
    levels: &Levels,
    tuning: Tuning,
    file: Option<&Info>,
) -> Vec<String> {
    let Some((quietest, loudest)) = levels.range_dbfs() else {
        return vec![format!("length: {} valid samples hold no whole frame", levels.samples())];
    };
    if !loudest.is_finite() {
        return vec![
            "no signal: the samples are all zero, or constant; check the radio".to_owned(),
        ];
    }
    let count = |reason: DropReason| counts.drops.get(&reason).copied().unwrap_or(0);
    let rate = format!("{}S/s", Hertz(tuning.sample_rate_hz()));
    let mut causes = Vec::new();
    if counts.drops.keys().any(|reason| reason.is_unsupported()) {
        causes.push(
            "mode: the frames are of the kinds that are not supported, as counted above".to_owned(),
        );
    }
    if count(DropReason::Cut) > 0 {
        causes.push("length: the samples end inside a frame".to_owned());
    }
    if count(DropReason::BadFcs) > 0 {
        causes.push(format!(
            "level: frames were found, but too noisy or distorted to decode; \
             check the gain, and that the sample rate is exactly {rate}"
        ));
    }
    if file.is_some_and(|file| is_within_steps(file.format, loudest)) {
        causes.push(format!(
            "level: at {loudest:.0} dBFS the signal spans only a few steps; raise the gain"
        ));
    }
    if causes.is_empty() {
        causes.push(if loudest - quietest < STEADY_DB {
            format!(
                "no signal: the level is steady at about {:.0} dBFS, like noise; \
                 check the frequency, the antenna and the gain",
                (loudest + quietest) / 2.0
            )
        } else {
            format!("other signals: there are bursts of up to {loudest:.0} dBFS, but none is a Wi-Fi OFDM frame")
        });
        causes.push(format!(
            "sample rate or tuning: a {} channel {}Hz off centre at {rate} was assumed; \
             see --sample-rate, --bandwidth and --offset",
            tuning.bandwidth(),
            Hertz(tuning.offset_hz())
        ));
        causes.extend(
            file.map(|file| {
                format!("format: the samples were read as {}; see --format", file.format)
            }),
        );
    }
    causes
}

/// Whether a signal of that level is lost in the rounding of an integer format.
fn is_within_steps(format: SampleFormat, level_dbfs: f64) -> bool {
    const DB_PER_BIT: f64 = 6.02;
    let bits_per_part = 4 * format.bytes_per_sample();
    !format.is_float() && level_dbfs < -DB_PER_BIT * (bits_per_part - 2) as f64
}
