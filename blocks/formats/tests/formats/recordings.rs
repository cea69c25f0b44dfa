//! Making and reading recordings for the tests.

use std::path::Path;

use airloom_formats::Error;
use airloom_formats::iq::{Info, ReadOptions, Reader, SampleFormat, WriteOptions, Writer};
use num_complex::Complex32;

use crate::support::Folder;

pub const FORMATS: [SampleFormat; 15] = {
    use SampleFormat::*;
    [
        Cf32, Cf64, Cs8, Cs16, Cs24, Cs32, Cu8, Cu16, Cu32, Cf32Be, Cf64Be, Cs16Be, Cs32Be, Cu16Be,
        Cu32Be,
    ]
};

/// Samples that every format holds exactly.
pub fn ramp(len: usize) -> Vec<Complex32> {
    let level = |n: usize| f32::from(n as i8) / 128.0;
    (0..len).map(|n| Complex32::new(level(n), level(3 * n + n / 256 + 100))).collect()
}

pub fn write(path: &Path, format: SampleFormat, samples: &[Complex32]) -> Result<(), Error> {
    let mut options = WriteOptions::default();
    options.format = Some(format);
    (options.sample_rate_hz, options.frequency_hz) = (Some(25e6), Some(5.18e9));
    let mut writer = Writer::create(path, &options)?;
    writer.write(samples)?;
    writer.finish()
}

/// The bytes of a file of this name.
pub fn stored(name: &str, format: SampleFormat, samples: &[Complex32]) -> Vec<u8> {
    let folder = Folder::new();
    write(&folder.path(name), format, samples).unwrap();
    std::fs::read(folder.path(name)).unwrap()
}

pub fn cs16(samples: &[Complex32]) -> Vec<u8> {
    stored("raw", SampleFormat::Cs16, samples)
}

pub fn open(path: impl AsRef<Path>) -> Result<Reader, Error> {
    Reader::open(path, &ReadOptions::default())
}

pub fn as_format(format: SampleFormat) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.format = Some(format);
    options
}

/// All remaining samples, read `chunk` at a time.
pub fn drain(reader: &mut Reader, chunk: usize) -> Vec<Complex32> {
    let (mut samples, mut buffer) = (Vec::new(), vec![Complex32::ZERO; chunk]);
    while let count @ 1.. = reader.read(&mut buffer).unwrap() {
        samples.extend(&buffer[..count]);
    }
    samples
}

/// Asserts that a file holds just these samples, however it is read.
#[track_caller]
pub fn assert_holds(path: impl AsRef<Path>, expected: &[Complex32]) -> Info {
    let mut reader = open(&path).unwrap();
    let name = path.as_ref().display();
    assert_eq!(reader.info().samples, Some(expected.len() as u64), "{name}");
    assert!(drain(&mut reader, 100_000) == expected, "{name}");
    for start in [expected.len() / 2, expected.len() / 3, 0, expected.len()] {
        reader.seek(start as u64).unwrap();
        assert!(drain(&mut reader, 63) == expected[start..], "{name} from {start}");
    }
    reader.info().clone()
}

/// A stereo 16-bit WAV file at 20 MS/s that claims `data_len` bytes, with an odd chunk in front.
pub fn wav(data_len: u32, rest: &[u8]) -> Vec<u8> {
    let format = crate::support::bytes("10000000 0100 0200 002d3101 00b4c404 0400 1000");
    [&b"RIFF\0\0\0\0WAVEodd \x01\0\0\0x\0fmt "[..], &format, b"data", &data_len.to_le_bytes(), rest]
        .concat()
}
