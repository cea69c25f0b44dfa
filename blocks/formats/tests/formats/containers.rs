//! WAV and NumPy files as other programs write them.

use airloom_formats::iq::SampleFormat;

use crate::recordings::{assert_holds, cs16, open, ramp, stored, wav};
use crate::support::{Folder, assert_says, bytes};

fn npy(dictionary: &str, data: &[u8]) -> Vec<u8> {
    [&b"\x93NUMPY\x01\0"[..], &[dictionary.len() as u8, 0], dictionary.as_bytes(), data].concat()
}

fn array(descr: &str, fortran: &str, shape: &str) -> Vec<u8> {
    let text = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    npy(&text, &cs16(&ramp(4)))
}

#[test]
fn a_wrong_wav_length_loses_no_samples() {
    let folder = Folder::new();
    for claimed in [0, 6, 200, 404, 1 << 30, u32::MAX] {
        let info = assert_holds(folder.file("a.bin", wav(claimed, &cs16(&ramp(100)))), &ramp(100));
        assert_eq!(info.sample_rate_hz, Some(20e6));
        assert_eq!(info.notes.len(), usize::from(claimed != u32::MAX));
    }
}

#[test]
fn a_chunk_after_the_samples_is_not_read() {
    let folder = Folder::new();
    let file = wav(400, &[&cs16(&ramp(100))[..], b"LIST\x04\0\0\0INFO"].concat());
    assert_eq!(assert_holds(folder.file("a.wav", file), &ramp(100)).notes, [""; 0]);
}

#[test]
fn extensible_rf64_with_24_bits_is_read() {
    let file = [
        &b"RF64\xff\xff\xff\xffWAVEds64"[..],
        &bytes("1c000000 0000000000000000 3c00000000000000 0a00000000000000 00000000"),
        b"fmt ",
        &bytes("28000000 feff 0200 002d3101 000e2707 0600 1800 1600 1800 03000000"),
        &bytes("01000000 0000 1000 800000aa00389b71"),
        b"data\xff\xff\xff\xff",
        &stored("raw", SampleFormat::Cs24, &ramp(10)),
        b"id3 \0\0\0\0",
    ];
    assert_holds(Folder::new().file("a.wav", file.concat()), &ramp(10));
}

#[test]
fn unusable_wav_files_are_explained() {
    let changed = |place: usize, value: u8| {
        let mut file = wav(0, &[]);
        file[place] = value;
        file
    };
    for (file, words) in [
        (changed(32, 1), "real-valued"),
        (changed(32, 4), "4 channels"),
        (changed(30, 7), "encoding 7"),
        (changed(3, b'X'), "big-endian"),
        (changed(19, 0xFF), "ends before its samples"),
        ([&wav(0, &[])[..12], &[0; 9000]].concat(), "1024 chunks"),
    ] {
        assert_says(open(Folder::new().file("a.wav", file)).unwrap_err(), words);
    }
}

#[test]
fn numpy_headers_vary() {
    let folder = Folder::new();
    let python_2 = r#"{"shape":(4L,2L),"fortran_order":False,"descr":"<i2"}"#;
    assert_holds(folder.file("a", npy(python_2, &cs16(&ramp(4)))), &ramp(4));
    assert_holds(folder.file("a", array("'<i2'", "True", "(2, 4)")), &ramp(4));
    let info =
        assert_holds(folder.file("a", array("'<i2'", "False", "(99999999999, 2)")), &ramp(4));
    assert_says(&info.notes[0], "cut short");
}

#[test]
fn unusable_arrays_are_explained() {
    for (file, words) in [
        (array("'<f4'", "False", "(4,)"), "real-valued"),
        (array("'<i2'", "False", "(2, 4)"), "all of I stored before Q"),
        (array("'<i2'", "True", "(4, 2)"), "all of I stored before Q"),
        (array("'<c8'", "False", "(2, 2)"), "[2, 2]"),
        (array("'|O'", "False", "(4,)"), "'|O'"),
        (b"\x93NUMPY\x02\0\xff\xff\xff\xff".to_vec(), "limit of 65535 bytes"),
    ] {
        assert_says(open(Folder::new().file("a.npy", file)).unwrap_err(), words);
    }
}
