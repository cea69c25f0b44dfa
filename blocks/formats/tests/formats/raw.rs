use airloom_formats::ErrorKind;
use airloom_formats::iq::{ReadOptions, Reader, SampleFormat, WriteOptions, Writer, output_paths};
use num_complex::Complex32;

use crate::recordings::{FORMATS, as_format, assert_holds, cs16, drain, open, ramp, stored, write};
use crate::support::{Folder, assert_says, bytes};

#[test]
fn formats_have_the_usual_names() {
    use SampleFormat::*;
    for (names, format) in [
        ("cf32 fc32 CF32_LE cfile complex64", Cf32),
        ("cs16 sc16 ci16 ci16_le", Cs16),
        ("ci16_be sc16be", Cs16Be),
        ("cs8 ci8 ci8_be", Cs8),
    ] {
        names.split(' ').for_each(|name| assert_eq!(name.parse(), Ok(format)));
    }
    for format in FORMATS {
        assert_eq!(format.to_string().parse(), Ok(format));
    }
    assert_says("rf32_le".parse::<SampleFormat>().unwrap_err(), "real-valued");
    for name in ["", "cf16", "cs12", "cs16_", "é\x1b"] {
        assert_says(name.parse::<SampleFormat>().unwrap_err(), "not a sample format");
    }
}

#[test]
fn each_format_has_its_own_bytes() {
    let sample = [Complex32::new(0.5, -1.0)];
    let expected = "0000003f000080bf 000000000000e03f000000000000f0bf 4080 00400080 000040000080 \
        0000004000000080 c000 00c00000 000000c000000000 3f000000bf800000 \
        3fe0000000000000bff0000000000000 40008000 4000000080000000 c0000000 c000000000000000";
    let folder = Folder::new();
    for (format, hex) in FORMATS.into_iter().zip(expected.split(' ')) {
        assert_eq!(stored("raw", format, &sample), bytes(hex), "{format}");
        assert_holds(folder.file(&format!("a.{format}").to_uppercase(), bytes(hex)), &sample);
    }
}

#[test]
fn integers_round_and_saturate() {
    let samples = [(1.0, -7.0), (f32::NAN, f32::INFINITY), (1.6 / 128.0, -1.6 / 128.0)];
    let samples = samples.map(|(re, im)| Complex32::new(re, im));
    assert_eq!(stored("raw", SampleFormat::Cs8, &samples), bytes("7f80 007f 02fe"));
    assert_eq!(stored("raw", SampleFormat::Cu8, &samples), bytes("ff00 80ff 827e"));
    assert_eq!(stored("raw", SampleFormat::Cs24, &samples[..1]), bytes("ffff7f 000080"));
}

#[test]
fn every_container_returns_what_was_written_or_refuses_the_format() {
    let samples = ramp(20_001);
    for (name, formats) in [("WAV", 6), ("npy", 14), ("sigmf-data", 14), ("sigmf", 14)] {
        let mut written = 0;
        for format in FORMATS {
            let folder = Folder::new();
            let path = folder.path(&format!("a.{name}"));
            let result = write(&path, format, &samples);
            assert!(output_paths(&path).iter().all(|path| path.exists() == result.is_ok()));
            if let Err(error) = result {
                assert_says(error, &format.to_string());
                continue;
            }
            let info = assert_holds(&path, &samples);
            assert_eq!((info.format, info.files), (format, output_paths(&path)));
            assert_eq!(info.sample_rate_hz, (name != "npy").then_some(25e6));
            assert_eq!(info.notes, [""; 0]);
            written += 1;
        }
        assert_eq!(written, formats, "{name}");
    }
}

#[test]
fn a_flushed_or_dropped_writer_leaves_a_sound_file() {
    let folder = Folder::new();
    let mut options = WriteOptions::default();
    assert_says(Writer::create(folder.path("a.wav"), &options).unwrap_err(), "sample rate");
    options.sample_rate_hz = Some(20e6);
    for name in ["a.wav", "a.npy", "a.sigmf", "a.cu8"] {
        let mut writer = Writer::create(folder.path(name), &options).unwrap();
        writer.write(&ramp(30)[..10]).unwrap();
        writer.flush().unwrap();
        assert_holds(folder.path(name), &ramp(10));
        writer.write(&ramp(30)[10..]).unwrap();
        drop(writer);
        assert_holds(folder.path(name), &ramp(30));
    }
}

#[test]
fn an_empty_file_opens_under_any_name() {
    for extension in ["cs16", "dat", "f32", "wav", "npy", "sigmf", "sigmf-data", "sigmf-meta"] {
        let folder = Folder::new();
        assert_holds(folder.file(&format!("a.{extension}"), ""), &[]);
    }
}

#[test]
fn stray_bytes_are_counted() {
    let folder = Folder::new();
    for (format, len) in
        [(SampleFormat::Cf32, 10), (SampleFormat::Cs16, 10), (SampleFormat::Cf32, 0)]
    {
        let file = [stored("raw", format, &ramp(len)), vec![1, 2, 3]].concat();
        let mut reader = Reader::open(folder.file("a", file), &as_format(format)).unwrap();
        assert_eq!(drain(&mut reader, 1), ramp(len));
        assert_eq!((drain(&mut reader, 5).len(), reader.stray_bytes()), (0, 3));
    }
}

#[test]
fn a_gqrx_name_gives_the_tuning_and_options_override_it() {
    let folder = Folder::new();
    let name = "gqrx_20261221_101500_5180000000_25000000_fc.raw";
    let path = folder.file(name, stored("raw", SampleFormat::Cf32, &ramp(9)));
    let info = assert_holds(&path, &ramp(9));
    assert_eq!((info.sample_rate_hz, info.frequency_hz), (Some(25e6), Some(5.18e9)));
    assert_eq!((info.start_time.unwrap().as_secs(), info.format_guessed), (1_797_848_100, false));

    let mut options = as_format(SampleFormat::Cs16);
    options.sample_rate_hz = Some(20e6);
    let info = Reader::open(&path, &options).unwrap().info().clone();
    assert_eq!((info.samples, info.sample_rate_hz), (Some(18), Some(20e6)));
    assert_says(info.notes.join("; "), "20000000 rather than the file's 25000000");
}

#[test]
fn what_is_not_a_recording_is_named() {
    let folder = Folder::new();
    assert!(matches!(open(folder.path("")).unwrap_err().kind(), ErrorKind::Folder));
    assert_says(open(folder.path("gone\x1b.cs16")).unwrap_err(), r"gone\u{1b}.cs16: ");
    for (name, content, words) in [
        ("a.cs16", bytes("d4c3b2a1 02000400"), "pcap"),
        ("a.gz", bytes("1f8b0800 00000000"), "gzip"),
        ("a.cf32", "0.1, 0.2\n".repeat(999).into(), "text"),
        ("a.f32", cs16(&ramp(99)), "real-valued"),
        ("a.wav", cs16(&ramp(99)), "WAV header"),
    ] {
        let path = folder.file(name, content);
        assert_says(open(&path).unwrap_err(), words);
        assert!(Reader::open(&path, &as_format(SampleFormat::Cs16)).is_ok());
    }
    let mut options = ReadOptions::default();
    options.sample_rate_hz = Some(f64::NAN);
    assert_says(Reader::open(folder.path("a.cs16"), &options).unwrap_err(), "sample rate NaN");
}
