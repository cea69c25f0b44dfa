use std::path::Path;

use airloom_formats::ErrorKind;
use airloom_formats::iq::SampleFormat;
use airloom_formats::sigmf::{Annotation, AnnotationWriter};
use serde_json::{Value, json};

use crate::recordings::{assert_holds, cs16, open, ramp, wav, write};
use crate::sigmf::non_conforming;
use crate::support::{Folder, assert_says};

/// Marks a frame of 20 MHz at each start, and returns the metadata.
pub fn annotate(input: &Path, output: &Path, frequency_hz: Option<f64>, starts: &[u64]) -> Value {
    let reader = open(input).unwrap();
    let mut writer = AnnotationWriter::create(output, reader.info(), 20e6, frequency_hz).unwrap();
    for &start in starts {
        let mut frame = Annotation::new(start, 5, "beacon");
        frame.comment = Some("\"<b>\n".into());
        frame.edges_from_center_hz = Some((-10e6, 10e6));
        writer.write(&frame).unwrap();
    }
    writer.finish().unwrap();
    serde_json::from_slice(&std::fs::read(output).unwrap()).unwrap()
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|element| element[key].clone()).collect()
}

#[test]
fn the_metadata_leads_back_to_the_same_samples() {
    let folder = Folder::new();
    folder.file("b.wav", wav(200, &[&cs16(&ramp(50))[..], b"LIST\0\0\0\0"].concat()));
    for name in ["a.cs16", "a.wav", "a.npy", "a.sigmf", "a.sigmf-data"] {
        write(&folder.path(name), SampleFormat::Cs16, &ramp(50)).unwrap();
    }
    for name in ["a.cs16", "a.wav", "b.wav", "a.npy", "a.sigmf", "a.sigmf-data"] {
        let output = folder.path("marks.sigmf-meta");
        let meta = annotate(&folder.path(name), &output, Some(2437e6), &[7]);
        assert_eq!(meta["global"]["core:dataset"], name);
        let expected = json!([{
            "core:sample_start": 7, "core:sample_count": 5,
            "core:freq_lower_edge": 2427e6, "core:freq_upper_edge": 2447e6,
            "core:label": "beacon", "core:comment": "\"<b>\n", "core:generator": "airloom",
        }]);
        assert_eq!(meta["annotations"], expected);
        assert_eq!(assert_holds(output, &ramp(50)).frequency_hz, Some(2437e6));
    }
}

#[test]
fn a_sigmf_input_keeps_what_it_had() {
    let folder = Folder::new();
    let (mut meta, data) = non_conforming();
    meta["global"]["core:author"] = "someone".into();
    meta["annotations"] = json!([
        { "core:sample_start": 1.08e3, "core:label": "late" },
        { "core:sample_start": 1010, "core:label": "early", "own:field": 1 },
    ]);
    folder.file("other.bin", data);
    let (input, output) =
        (folder.file("a.sigmf-meta", meta.to_string()), folder.path("b.sigmf-meta"));
    let meta = annotate(&input, &output, Some(1e9), &[50, 5, 30]);
    let marks = &meta["annotations"];
    assert_eq!(column(marks, "core:sample_start"), json!([1005, 1010, 1030, 1050, 1080]));
    assert_eq!(column(marks, "core:freq_lower_edge"), json!([990e6, null, 990e6, 1990e6, null]));
    assert_eq!(
        (&meta["global"]["core:author"], &marks[1]["own:field"]),
        (&json!("someone"), &json!(1))
    );
    assert_holds(output, &ramp(90));
}

#[test]
fn a_long_run_comes_out_in_order() {
    let folder = Folder::new();
    let starts: Vec<u64> = (0..2048).map(|n| n ^ 127).collect();
    let meta =
        annotate(&folder.file("a.sigmf-data", ""), &folder.path("a.sigmf-meta"), None, &starts);
    assert_eq!(column(&meta["annotations"], "core:sample_start"), (0..2048).collect::<Value>());
    assert_eq!(meta["annotations"][0]["core:freq_lower_edge"], -10e6);
    assert_eq!(meta["global"].get("core:dataset"), None);
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = Folder::new();
    write(&folder.path("a.sigmf-meta"), SampleFormat::Cs16, &ramp(50)).unwrap();
    let reader = open(folder.path("a")).unwrap();
    for name in ["a.sigmf-meta", "./a.sigmf-data"] {
        let error =
            AnnotationWriter::create(folder.path(name), reader.info(), 20e6, None).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::WouldOverwriteInput));
    }
    assert_holds(folder.path("a"), &ramp(50));
}

#[test]
fn another_recording_keeps_its_metadata() {
    let folder = Folder::new();
    let other = folder.path("b.sigmf-meta");
    write(&other, SampleFormat::Cs16, &ramp(50)).unwrap();
    let reader = open(folder.file("a.cs16", "")).unwrap();
    let error = AnnotationWriter::create(&other, reader.info(), 20e6, None).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::WouldOverwriteMetadata));
    assert_holds(other, &ramp(50));
}

#[test]
fn another_folder_gets_a_note_and_a_dropped_writer_completes_the_file() {
    let (here, there) = (Folder::new(), Folder::new());
    let reader = open(here.file("a.cs16", "")).unwrap();
    let writer = AnnotationWriter::create(there.path("marks"), reader.info(), 20e6, None).unwrap();
    assert_says(&writer.notes()[0], "same folder");
    drop(writer);
    let meta: Value = serde_json::from_slice(&std::fs::read(there.path("marks")).unwrap()).unwrap();
    assert_eq!(meta["annotations"], json!([]));
}
