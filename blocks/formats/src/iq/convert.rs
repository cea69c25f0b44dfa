//! Conversion between stored samples and floats. Each format gets its own loop to vectorise.

use num_complex::Complex32;

use super::SampleFormat;

/// Full scale of each integer width.
const SCALE_8: f32 = 128.0;
const SCALE_16: f32 = 32_768.0;
const SCALE_24: f32 = 8_388_608.0;
const SCALE_32: f32 = 2_147_483_648.0;

/// The format whose bytes are those of a [`Complex32`] in memory.
pub(super) const NATIVE: SampleFormat =
    if cfg!(target_endian = "little") { SampleFormat::Cf32 } else { SampleFormat::Cf32Be };

/// Converts as many samples as both sides have. Flipping the top bit makes an unsigned value signed.
pub(super) fn decode(format: SampleFormat, bytes: &[u8], samples: &mut [Complex32]) {
    use SampleFormat::*;
    let out = bytemuck::cast_slice_mut(samples);
    let from_8 = |value: i8| f32::from(value) / SCALE_8;
    let from_16 = |value: i16| f32::from(value) / SCALE_16;
    let from_32 = |value: i32| value as f32 / SCALE_32;
    match format {
        Cf32 => unpack(bytes, out, f32::from_le_bytes),
        Cf32Be => unpack(bytes, out, f32::from_be_bytes),
        Cf64 => unpack(bytes, out, |b| f64::from_le_bytes(b) as f32),
        Cf64Be => unpack(bytes, out, |b| f64::from_be_bytes(b) as f32),
        Cs8 => unpack(bytes, out, |b| from_8(i8::from_le_bytes(b))),
        Cu8 => unpack(bytes, out, |b| from_8(i8::from_le_bytes(b) ^ i8::MIN)),
        Cs16 => unpack(bytes, out, |b| from_16(i16::from_le_bytes(b))),
        Cs16Be => unpack(bytes, out, |b| from_16(i16::from_be_bytes(b))),
        Cu16 => unpack(bytes, out, |b| from_16(i16::from_le_bytes(b) ^ i16::MIN)),
        Cu16Be => unpack(bytes, out, |b| from_16(i16::from_be_bytes(b) ^ i16::MIN)),
        Cs24 => unpack(bytes, out, |[a, b, c]| from_32(i32::from_le_bytes([0, a, b, c]))),
        Cs32 => unpack(bytes, out, |b| from_32(i32::from_le_bytes(b))),
        Cs32Be => unpack(bytes, out, |b| from_32(i32::from_be_bytes(b))),
        Cu32 => unpack(bytes, out, |b| from_32(i32::from_le_bytes(b) ^ i32::MIN)),
        Cu32Be => unpack(bytes, out, |b| from_32(i32::from_be_bytes(b) ^ i32::MIN)),
    }
}

/// Replaces `out` with the stored samples. Integers round and saturate, and NaN becomes zero.
pub(super) fn encode(format: SampleFormat, samples: &[Complex32], out: &mut Vec<u8>) {
    use SampleFormat::*;
    let values = bytemuck::cast_slice(samples);
    let to_8 = |value: f32| (value * SCALE_8).round() as i8;
    let to_16 = |value: f32| (value * SCALE_16).round() as i16;
    let to_24 = |value: f32| (value * SCALE_24).round().clamp(-SCALE_24, SCALE_24 - 1.0) as i32;
    let to_32 = |value: f32| (value * SCALE_32).round() as i32;
    match format {
        Cf32 => pack(values, out, f32::to_le_bytes),
        Cf32Be => pack(values, out, f32::to_be_bytes),
        Cf64 => pack(values, out, |v| f64::from(v).to_le_bytes()),
        Cf64Be => pack(values, out, |v| f64::from(v).to_be_bytes()),
        Cs8 => pack(values, out, |v| to_8(v).to_le_bytes()),
        Cu8 => pack(values, out, |v| (to_8(v) ^ i8::MIN).to_le_bytes()),
        Cs16 => pack(values, out, |v| to_16(v).to_le_bytes()),
        Cs16Be => pack(values, out, |v| to_16(v).to_be_bytes()),
        Cu16 => pack(values, out, |v| (to_16(v) ^ i16::MIN).to_le_bytes()),
        Cu16Be => pack(values, out, |v| (to_16(v) ^ i16::MIN).to_be_bytes()),
        Cs24 => pack(values, out, |v| {
            let [a, b, c, _] = to_24(v).to_le_bytes();
            [a, b, c]
        }),
        Cs32 => pack(values, out, |v| to_32(v).to_le_bytes()),
        Cs32Be => pack(values, out, |v| to_32(v).to_be_bytes()),
        Cu32 => pack(values, out, |v| (to_32(v) ^ i32::MIN).to_le_bytes()),
        Cu32Be => pack(values, out, |v| (to_32(v) ^ i32::MIN).to_be_bytes()),
    }
}

fn unpack<const N: usize>(bytes: &[u8], out: &mut [f32], convert: impl Fn([u8; N]) -> f32) {
    for (value, &stored) in out.iter_mut().zip(bytes.as_chunks().0) {
        *value = convert(stored);
    }
}

fn pack<const N: usize>(values: &[f32], out: &mut Vec<u8>, convert: impl Fn(f32) -> [u8; N]) {
    out.resize(values.len() * N, 0);
    for (stored, &value) in out.as_chunks_mut().0.iter_mut().zip(values) {
        *stored = convert(value);
    }
}
