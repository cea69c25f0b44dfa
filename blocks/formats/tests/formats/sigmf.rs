use std::path::PathBuf;
use std::time::Duration;

use airloom_formats::iq::{ReadOptions, Reader, SampleFormat, WriteOptions, Writer};
use serde_json::{Value, json};

use crate::recordings::{assert_holds, cs16, drain, open, ramp, stored};
use crate::sniff::noise;
use crate::support::{Folder, assert_says, data};

pub fn plain() -> Value {
    json!({
        "global": { "core:datatype": "ci16_le", "core:sample_rate": 2e7, "core:version": "1.0.0" },
        "captures": [{ "core:sample_start": 0, "core:frequency": 2.412e9 }],
        "annotations": [],
    })
}

/// Metadata and data of 90 samples in three captures, with headers and a trailer.
pub fn non_conforming() -> (Value, Vec<u8>) {
    let mut meta = plain();
    meta["global"]["core:dataset"] = "other.bin".into();
    meta["global"]["core:trailing_bytes"] = 6.into();
    meta["global"]["core:offset"] = 1000.into();
    meta["captures"] = json!([
        { "core:sample_start": 1000, "core:header_bytes": 3, "core:frequency": 1e9 },
        { "core:sample_start": 1020, "core:datetime": "1970-01-01T00:00:01.5Z" },
        { "core:sample_start": 1045, "core:header_bytes": 5, "core:frequency": 2e9 },
    ]);
    let samples = cs16(&ramp(90));
    (meta, [b"abc", &samples[..180], b"defgh", &samples[180..], b"ijklmn"].concat())
}

pub fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn recording(folder: &Folder, meta: impl AsRef<[u8]>) -> PathBuf {
    folder.file("a.sigmf-data", cs16(&ramp(50)));
    folder.file("a.sigmf-meta", meta)
}

#[test]
fn any_of_its_names_opens_a_recording() {
    let folder = Folder::new();
    let meta = folder.file("a.5.SIGMF-META", plain().to_string());
    let data = folder.file("a.5.SIGMF-DATA", cs16(&ramp(50)));
    for name in ["a.5.SIGMF-META", "a.5.SIGMF-DATA", "a.5", "a.5.sigmf-"] {
        let info = assert_holds(folder.path(name), &ramp(50));
        assert_eq!((info.sample_rate_hz, info.frequency_hz), (Some(20e6), Some(2.412e9)));
        assert!(airloom_formats::output::same_file(&info.files[0], &meta));
        assert!(airloom_formats::output::same_file(info.data_path.unwrap(), &data));
    }
}

#[test]
fn headers_and_trailers_are_skipped_in_files_and_archives() {
    let folder = Folder::new();
    let (meta, data) = non_conforming();
    let meta = meta.to_string();
    folder.file("other.bin", &data);
    let long = "d".repeat(150);
    let packed = archive(&[
        (&format!("{long}/other.bin"), &data),
        (&format!("{long}/._a.sigmf-meta"), b"attributes"),
        (&format!("{long}/a.sigmf-meta"), meta.as_bytes()),
    ]);
    for path in [folder.file("a.sigmf-meta", &meta), folder.file("b.tar", packed)] {
        let info = assert_holds(path, &ramp(90));
        assert_eq!(info.start_time, Some(Duration::from_micros(1_499_999)));
        assert_says(&info.notes[0], "frequency changes");
    }
}

#[test]
fn harmless_breaks_of_the_schema_are_noted() {
    let folder = Folder::new();
    let meta = r#"{"global": {"core:datatype": "CI16", "core:offset": null, "core:dataset": "old"},
        "captures": [{"core:frequency": "2.412e9", "core:datetime": "noon\u001b"}]}"#;
    let info = assert_holds(recording(&folder, meta), &ramp(50));
    assert_eq!((info.sample_rate_hz, info.frequency_hz), (None, Some(2.412e9)));
    for words in ["no version", "no core:sample_start", "no sample rate", "noon", "old is missing"]
    {
        assert_says(info.notes.join("; "), words);
    }
}

#[test]
fn other_encodings_are_read() {
    let folder = Folder::new();
    let text = format!("\u{FEFF}{}", plain());
    let utf_16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let latin_1 = [&b"{\"note\": \"\xe9\","[..], &text.as_bytes()[4..]].concat();
    for meta in
        [text.clone().into_bytes(), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes), latin_1]
    {
        assert_eq!(assert_holds(recording(&folder, meta), &ramp(50)).sample_rate_hz, Some(20e6));
    }
}

#[test]
fn data_without_metadata_is_judged_by_its_samples() {
    let folder = Folder::new();
    let samples = noise(999, 0.1, 1);
    let path = folder.file("a.sigmf-data", stored("raw", SampleFormat::Cf32, &samples));
    assert_says(&assert_holds(path, &samples).notes[0], "no .sigmf-meta");
}

#[test]
fn brackets_in_text_are_no_nesting() {
    let (folder, mut meta) = (Folder::new(), plain());
    meta["global"]["core:description"] = json!("\\\"[{".repeat(100));
    assert_holds(recording(&folder, meta.to_string()), &ramp(50));
}

#[test]
fn what_would_be_misread_is_refused() {
    let folder = Folder::new();
    for (key, value, words) in [
        ("core:datatype", json!("rf32_le"), "real-valued"),
        ("core:datatype", json!("cf16\n"), "core:datatype \"cf16\\n\""),
        ("core:num_channels", json!(2), "2 channels"),
        ("core:trailing_bytes", json!(-1), "core:trailing_bytes is -1"),
        ("core:description", json!("x".repeat(5 << 20)), "limit of 4194304 bytes"),
        ("own:deep", (0..40).fold(json!(0), |inner, _| json!([inner])), "32 levels of nesting"),
        ("own:lists", json!(vec![[[0]]; 60_000]), "100000 lists and objects"),
        ("own:values", json!(vec![0; 600_000]), "500000 values"),
    ] {
        let mut meta = plain();
        meta["global"][key] = value;
        let error = open(recording(&folder, meta.to_string())).unwrap_err();
        assert_says(&error, words);
        assert_eq!(error.path(), folder.path("a.sigmf-meta"));
    }
    assert_says(open(recording(&folder, "{\n\"global\": {,")).unwrap_err(), "line 2");
    assert_says(
        open(folder.file("b.sigmf-meta", plain().to_string())).unwrap_err(),
        "b.sigmf-data",
    );
    std::fs::File::create(folder.path("a.sigmf-meta")).unwrap().set_len(65 << 20).unwrap();
    assert_says(open(folder.path("a")).unwrap_err(), "limit of 67108864 bytes");
}

#[test]
fn unusable_archives_are_explained() {
    let meta = plain().to_string().into_bytes();
    for (file, words) in [
        (archive(&[("a.txt", b"")]), "no .sigmf-meta"),
        (archive(&[("a.sigmf-meta", &meta)]), "no samples"),
        (archive(&[("a.sigmf-meta", &meta), ("b.sigmf-meta", &meta)]), "2 recordings"),
        (archive(&[(&"n".repeat(5 << 20), b"")]), "list of files exceeds"),
    ] {
        assert_says(open(Folder::new().file("a.sigmf", file)).unwrap_err(), words);
    }
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn other_producers_metadata_is_read() {
    let folder = Folder::new();
    let copy = |name| {
        recording(&folder, std::fs::read(data(&format!("sigmf/{name}.sigmf-meta"))).unwrap())
    };
    let info = assert_holds(copy("valid"), &ramp(50));
    assert_eq!((info.sample_rate_hz, info.frequency_hz), (Some(640e3), Some(832_344_126.0)));
    assert_eq!(info.start_time, Some(Duration::from_millis(1_763_228_072_232)));
    assert_eq!(assert_holds(copy("no-version-no-rate"), &ramp(50)).notes.len(), 2);
    assert_says(open(copy("real-valued")).unwrap_err(), "real-valued");
    assert_says(open(data("sigmf").join("no-version-no-rate")).unwrap_err(), "metadata only");
}

#[test]
fn several_channels_are_written_and_are_read_by_those_who_ask() {
    let (folder, mut options) = (Folder::new(), WriteOptions::default());
    options.channels = Some(4);
    let mut allowing = ReadOptions::default();
    allowing.allows_channels = true;
    for name in ["a.sigmf-meta", "b.sigmf"] {
        let mut writer = Writer::create(folder.path(name), &options).unwrap();
        writer.write(&ramp(400)).and_then(|()| writer.finish()).unwrap();
        assert_says(open(folder.path(name)).unwrap_err(), "4 channels");
        let mut reader = Reader::open(folder.path(name), &allowing).unwrap();
        assert_eq!((reader.info().channels, drain(&mut reader, 7)), (4, ramp(400)));
    }
    for name in ["a.cf32", "a.wav", "a.npy"] {
        assert_says(Writer::create(folder.path(name), &options).err().unwrap(), "only SigMF");
    }
}
