//! Arbitrary and mutated bytes in every kind of recording.

use std::path::Path;

use airloom_formats::iq::{SampleFormat, sniff};
use airloom_formats::sigmf::AnnotationWriter;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::recordings::{drain, open, ramp, stored};
use crate::sigmf::non_conforming;
use crate::support::{Folder, assert_says, mutated, seeded};

/// A recording is refused in safe words, or has as many samples as it says and can be annotated.
fn check(path: &Path) {
    let mut reader = match open(path) {
        Ok(reader) => reader,
        Err(error) => return assert_says(error, ": "),
    };
    let samples = drain(&mut reader, 7).len();
    assert_eq!(reader.info().samples, Some(samples as u64));
    reader.seek(samples as u64 / 2).unwrap();
    assert_eq!(drain(&mut reader, 100).len(), samples - samples / 2);
    reader.info().notes.iter().for_each(|note| assert_says(note, " "));

    let marks = path.with_file_name("marks.sigmf-meta");
    match AnnotationWriter::create(&marks, reader.info(), 20e6, None).and_then(|w| w.finish()) {
        Ok(()) => assert_eq!(open(marks).unwrap().info().samples, Some(samples as u64)),
        Err(error) => assert_says(error, ": "),
    }
}

fn containers() -> impl Strategy<Value = Vec<u8>> {
    let sound = |name| mutated(stored(name, SampleFormat::Cs16, &ramp(8)));
    prop_oneof![sound("a.wav"), sound("a.npy"), sound("a.sigmf"), vec(any::<u8>(), 0..600)]
}

/// Sound metadata with odd values in the fields that place the samples.
fn odd_metadata() -> impl Strategy<Value = Vec<u8>> {
    let places = select(vec![
        "/global/core:offset",
        "/global/core:trailing_bytes",
        "/global/core:sample_rate",
        "/global/core:datatype",
        "/captures/0/core:sample_start",
        "/captures/0/core:header_bytes",
        "/captures/1/core:sample_start",
        "/captures/1/core:datetime",
        "/captures/2/core:sample_start",
        "/captures/2/core:header_bytes",
        "/captures/2",
        "/annotations",
    ]);
    let odd = json!([null, -1, 0, 0.5, 1e300, i64::MAX, u64::MAX, "\u{9b}", [], [{}], {}, true]);
    let values =
        prop_oneof![select(odd.as_array().unwrap().clone()), (0..1200).prop_map(Value::from)];
    vec((places, values), 1..4).prop_map(|changes| {
        let (mut meta, _) = non_conforming();
        for (place, value) in changes {
            if let Some(field) = meta.pointer_mut(place) {
                *field = value;
            }
        }
        meta.to_string().into_bytes()
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn single_files(file in containers()) {
        check(&Folder::new().file("a", file));
    }

    #[test]
    fn sigmf_metadata(
        meta in prop_oneof![odd_metadata(), mutated(non_conforming_text()), vec(any::<u8>(), 0..20)],
    ) {
        let folder = Folder::new();
        folder.file("other.bin", non_conforming().1);
        check(&folder.file("a.sigmf-meta", meta));
    }

    #[test]
    fn random_bytes_get_no_format(bytes in vec(any::<u8>(), 0..1500)) {
        prop_assert_eq!(sniff(&bytes), None);
    }
}

fn non_conforming_text() -> Vec<u8> {
    non_conforming().0.to_string().into_bytes()
}
