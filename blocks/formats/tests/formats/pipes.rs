#![cfg(unix)]

use std::fs::File;
use std::io::Write;
use std::sync::mpsc;
use std::time::Duration;

use airloom_formats::Result;
use airloom_formats::iq::{Reader, SampleFormat};
use num_complex::Complex32;

use crate::recordings::{cs16, drain, open, ramp, stored, wav};
use crate::sniff::noise;
use crate::support::{Folder, assert_says};

/// Sends `content` through a FIFO in pieces of seven bytes.
fn piped<T>(name: &str, content: &[u8], check: impl FnOnce(Result<Reader>) -> T) -> T {
    let folder = Folder::new();
    let path = folder.fifo(name);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut pipe = File::create(&path).unwrap();
            content.chunks(7).try_for_each(|piece| pipe.write_all(piece))
        });
        check(open(&path))
    })
}

#[test]
fn samples_survive_being_split_between_reads() {
    let samples = ramp(3000);
    let with_trailer = wav(12_000, &[&cs16(&samples)[..], b"LIST\x04\0\0\0INFO"].concat());
    for (name, content) in [
        ("a.cf32", stored("raw", SampleFormat::Cf32, &samples)),
        ("a.cs24", stored("raw", SampleFormat::Cs24, &samples)),
        ("npy", stored("a.npy", SampleFormat::Cf64, &samples)),
        ("wav", with_trailer),
        ("wav", wav(0, &cs16(&samples))),
        ("wav", wav(6, &cs16(&samples))),
    ] {
        piped(name, &content, |reader| {
            let mut reader = reader.unwrap();
            assert!(drain(&mut reader, 80) == samples, "{name}");
            assert_eq!((reader.info().samples, reader.stray_bytes()), (None, 0));
            assert_says(reader.seek(0).unwrap_err(), "pipe");
        });
    }
}

#[test]
fn guessing_the_format_loses_no_samples() {
    let samples = [vec![Complex32::new(0.25, 0.0); 70_001], noise(5000, 0.1, 1)].concat();
    let content = stored("raw", SampleFormat::Cf32, &samples);
    assert!(piped("a", &content, |reader| drain(&mut reader.unwrap(), 1001)) == samples);
}

#[test]
fn a_pipe_that_stays_open_is_not_waited_for() {
    let folder = Folder::new();
    let path = folder.fifo("live");
    let (done, wait) = mpsc::channel();
    let pipe_path = path.clone();
    let reader = std::thread::spawn(move || {
        let mut reader = open(pipe_path).unwrap();
        let mut total = 0;
        while total < 10_600 {
            total += reader.read(&mut vec![Complex32::ZERO; 100_000]).unwrap();
        }
        done.send(()).unwrap();
        reader
    });
    let mut pipe = File::create(path).unwrap();
    pipe.write_all(&[vec![0; 40_000], cs16(&noise(600, 0.05, 2)), vec![1]].concat()).unwrap();
    wait.recv_timeout(Duration::from_secs(30)).unwrap();
    assert_eq!(reader.join().unwrap().info().format, SampleFormat::Cs16);
}

#[test]
fn an_archive_on_a_pipe_is_explained() {
    let archive = stored("name.sigmf", SampleFormat::Cs16, &ramp(10));
    piped("a", &archive, |reader| assert_says(reader.unwrap_err(), "give its file name"));
}
