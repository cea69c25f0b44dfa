//! Recognising the sample format from the samples.
//!
//! Over a short stretch, any radio signal looks like Gaussian noise around an offset, with equal
//! power in I and Q. Each candidate format is charged the bits that it needs to describe the bytes
//! under that model. The right one is the cheapest, because a wrong one mixes significant and
//! insignificant bytes. No level enters, so weak and strong signals are treated alike.

use std::io;

use super::format::{Component, Number};
use super::{SampleFormat, content};
use crate::source::{RUN_PERIOD, Source};

const CANDIDATES: [SampleFormat; 8] = {
    use SampleFormat::*;
    [Cf32, Cf64, Cs16, Cs8, Cu8, Cs32, Cf32Be, Cs16Be]
};

/// The stretch over which power and offset are taken as constant.
const BLOCK_LEN: usize = 256;
/// How many bytes of signal are judged at most, and at first on a pipe.
const FULL_EVIDENCE: usize = 64 << 10;
const FIRST_EVIDENCE: usize = 2 << 10;
/// How far the search for signal goes past a leading silence.
const MAX_LOOK_AHEAD: usize = 4 << 20;

/// The winner must beat both the runner-up and random bytes by this much, plus a share per byte.
const MARGIN_BITS: f64 = 24.0;
const MARGIN_BITS_PER_BYTE: f64 = 0.02;

/// Floats outside this range, like NaN, are not believed to be samples.
const PLAUSIBLE_FLOATS: std::ops::Range<f64> = 1e-20..1e12;
/// What an exact zero costs as a float, and what marking a value as unexplained adds.
const ZERO_BITS: f64 = 4.0;
const ESCAPE_BITS: f64 = 8.0;
/// How much a large offset counts against a format. Only this tells quiet cu8 from cs8.
const OFFSET_WEIGHT: f64 = 4.0;

/// The format that raw samples appear to be in, or `None` if there is no clear answer.
///
/// `bytes` must start on a sample. Silence is skipped, and the first 64 KiB of signal decide; a
/// few hundred bytes usually do. It tells cf32, cf64, cs16, cs8, cu8, cs32, and big-endian cf32
/// and cs16.
pub fn sniff(bytes: &[u8]) -> Option<SampleFormat> {
    judge(&signal(bytes)).filter(|_| !content::is_text(bytes))
}

/// What the coming bytes of an input show.
pub(super) enum Verdict {
    Format(SampleFormat),
    /// The input ends without enough signal for a frame in any format.
    Silent,
    Unclear,
}

/// Judges an input without consuming it, waiting on a pipe for no more than it takes.
pub(super) fn sniff_source(source: &mut Source) -> io::Result<Verdict> {
    let enough = if source.len().is_some() { FULL_EVIDENCE } else { FIRST_EVIDENCE };
    source.fold_run()?;
    let mut wanted = enough;
    loop {
        let bytes = source.peek(wanted)?;
        let signal = signal(bytes);
        let ended = bytes.len() < wanted;
        let is_last_try = ended || signal.len() == FULL_EVIDENCE || bytes.len() >= MAX_LOOK_AHEAD;
        // Silence after a short burst ends the wait too, if the burst gives a clear answer.
        let is_due = is_last_try || (bytes.len() >= enough && signal.len() >= FIRST_EVIDENCE / 2);
        match is_due.then(|| sniff(bytes)).flatten() {
            Some(format) => return Ok(Verdict::Format(format)),
            None if ended && signal.len() < BLOCK_LEN => return Ok(Verdict::Silent),
            None if is_last_try => return Ok(Verdict::Unclear),
            None => wanted = bytes.len() + (bytes.len() / 8).max(BLOCK_LEN),
        }
    }
}

/// The bytes without silence, which is zeros or any sample over and over, and fits every format.
fn signal(bytes: &[u8]) -> Vec<u8> {
    let (periods, _) = bytes.as_chunks::<RUN_PERIOD>();
    let runs = periods.chunk_by(|a, b| a == b);
    let varying = runs.filter(|run| run.len() == 1 && run[0] != [0; RUN_PERIOD]);
    varying.flat_map(|run| run[0]).take(FULL_EVIDENCE).collect()
}

fn judge(signal: &[u8]) -> Option<SampleFormat> {
    let total = |format: SampleFormat| -> f64 {
        signal.chunks(BLOCK_LEN).map(|block| block_bits(block, format.component())).sum()
    };
    let mut ranking = CANDIDATES.map(|format| (total(format), format));
    ranking.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [(best_bits, best), (second_bits, _), ..] = ranking;
    let len = signal.len() as f64;
    let margin = second_bits.min(8.0 * len) - best_bits;
    (margin > MARGIN_BITS + MARGIN_BITS_PER_BYTE * len).then_some(best)
}

/// One stored I or Q.
struct Value {
    value: f64,
    /// The distance to the next value that the format can hold.
    step: f64,
    /// How many low bits are zero, as when 12-bit samples sit at the top of 16.
    unused_bits: u32,
}

/// A float that tells nothing about the level, zero or an implausible one, gives its cost instead.
fn value(stored: &[u8], component: Component) -> Result<Value, f64> {
    let push = |sum: u64, byte: &u8| (sum << 8) | u64::from(*byte);
    let bits = if component.big_endian {
        stored.iter().fold(0, push)
    } else {
        stored.iter().rfold(0, push)
    };
    let width = 8 * stored.len() as u32;
    let (value, precision) = match (component.number, width) {
        (Number::Float, 32) => (f64::from(f32::from_bits(bits as u32)), f32::MANTISSA_DIGITS - 1),
        (Number::Float, _) => (f64::from_bits(bits), f64::MANTISSA_DIGITS - 1),
        (number, _) => {
            let offset = if number == Number::Unsigned { 1 << (width - 1) } else { 0 };
            let value = ((bits ^ offset) << (64 - width)) as i64 >> (64 - width);
            let unused_bits = value.trailing_zeros().min(width - 1);
            return Ok(Value { value: value as f64, step: 1.0, unused_bits });
        }
    };
    if !PLAUSIBLE_FLOATS.contains(&value.abs()) {
        return Err(if value == 0.0 { ZERO_BITS } else { f64::from(width) + ESCAPE_BITS });
    }
    Ok(Value {
        value,
        step: (value.abs().log2().floor() - f64::from(precision)).exp2(),
        unused_bits: bits.trailing_zeros().min(precision),
    })
}

/// The bits that a block takes if its samples are stored as `component`.
fn block_bits(block: &[u8], component: Component) -> f64 {
    /// The entropy of a Gaussian is log2 of its deviation times sqrt(2 pi e).
    const GAUSSIAN_WIDTH: f64 = 4.133;
    let escape = 8.0 * component.bytes as f64 + ESCAPE_BITS;

    let mut bits = 0.0;
    let mut rails = [Vec::new(), Vec::new()];
    for (index, stored) in block.chunks_exact(component.bytes).enumerate() {
        match value(stored, component) {
            Ok(value) => rails[index % 2].push(value),
            Err(cost) => bits += cost,
        }
    }
    let values = || rails.iter().flatten();
    let Some(unused_bits) = values().map(|v| v.unused_bits).min() else { return bits };
    let coarseness = f64::from(unused_bits).exp2();

    let means = rails
        .each_ref()
        .map(|rail| rail.iter().map(|v| v.value).sum::<f64>() / rail.len().max(1) as f64);
    let squares = rails
        .iter()
        .zip(means)
        .flat_map(|(rail, mean)| rail.iter().map(move |v| (v.value - mean).powi(2)));
    let deviation = (squares.sum::<f64>() / values().count() as f64).sqrt();

    for value in values() {
        let steps = GAUSSIAN_WIDTH * deviation / (value.step * coarseness);
        bits += steps.hypot(1.0).log2().min(escape);
    }
    let finest = values().map(|v| v.step).fold(f64::INFINITY, f64::min);
    let offset_bits = |mean: &f64| (1.0 + mean.abs() / (deviation + finest)).log2();
    bits + OFFSET_WEIGHT * means.iter().map(offset_bits).sum::<f64>()
}
