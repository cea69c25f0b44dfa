#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::process::Command;

use airloom_formats::iq;
use airloom_formats::output::{Output, is_closed_pipe, is_stdin, is_stdout, same_file};
use num_complex::Complex32;

use crate::support::{Folder, assert_says};

const CHILD_FOLDER: &str = "AIRLOOM_TEST_CHILD_FOLDER";

/// Runs a test again in a process of its own, in `folder`, after some shell commands.
fn rerun(test: &str, folder: &Folder, setup: &str) {
    let output = Command::new("sh")
        .args(["-c", &format!("{setup}; exec \"$0\" --exact output::{test}")])
        .arg(std::env::current_exe().unwrap())
        .env(CHILD_FOLDER, folder.path(""))
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}

#[test]
fn a_full_disk_leaves_whole_records() {
    if std::env::var_os(CHILD_FOLDER).is_some() {
        let mut output = Output::create("lines").unwrap();
        let error = (0..100_000).find_map(|n| writeln!(output, "{n:050}{n:050}").err()).unwrap();
        assert_says(&error, "lines: ");
        assert!(!is_closed_pipe(&error) && output.write(b"more").is_err());

        let mut writer = iq::Writer::create("a.npy", &iq::WriteOptions::default()).unwrap();
        assert!((0..10_000).any(|_| writer.write(&[Complex32::ONE; 7]).is_err()));
        return assert!(writer.finish().is_err());
    }
    // A limit on the size of files fails a write midway, just as a full disk does.
    let folder = Folder::new();
    rerun("a_full_disk_leaves_whole_records", &folder, "trap '' XFSZ; ulimit -f 8");
    let len = fs::metadata(folder.path("lines")).unwrap().len();
    assert!(len > 4000 && len.is_multiple_of(101), "{len}");
    let reader = iq::Reader::open(folder.path("a.npy"), &iq::ReadOptions::default()).unwrap();
    assert!(reader.info().samples > Some(400) && reader.info().notes.is_empty());
}

#[test]
fn standard_input_is_recognised_and_read() {
    if std::env::var_os(CHILD_FOLDER).is_some() {
        assert!(is_stdin("in") && !is_stdin("other") && !is_stdout("in"));
        let reader = iq::Reader::open("-", &iq::ReadOptions::default()).unwrap();
        assert!(reader.info().files.is_empty() && reader.is_seekable());
        return assert_eq!(reader.info().samples, Some(100));
    }
    let folder = Folder::new();
    folder.file("in", [0; 800]);
    folder.file("other", [0; 800]);
    rerun("standard_input_is_recognised_and_read", &folder, "exec < in");
}

#[test]
fn a_closed_pipe_is_told_from_other_errors() {
    let folder = Folder::new();
    let path = folder.fifo("pipe");
    let mut output = std::thread::scope(|scope| {
        scope.spawn(|| drop(File::open(&path).unwrap()));
        Output::create(&path).unwrap()
    });
    // More than a pipe holds, in case another test's child process briefly shares the read end.
    assert!(is_closed_pipe(&output.write_all(&vec![0; 2 << 20]).unwrap_err()));

    let error = Output::create(folder.path("no/such\nfile")).unwrap_err();
    assert!(!is_closed_pipe(&error));
    assert_says(error, r"no/such\nfile");
    assert_says(Output::create(folder.path("")).unwrap_err(), "folder");
}

#[test]
fn one_file_is_known_under_all_its_names() {
    let folder = Folder::new();
    let (file, other) = (folder.file("file", "x"), folder.file("other", "x"));
    fs::hard_link(&file, folder.path("hard")).unwrap();
    symlink("file", folder.path("soft")).unwrap();
    symlink("new", folder.path("dangling")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    symlink("loop", folder.path("loop")).unwrap();
    for name in ["hard", "soft", "here/file"] {
        assert!(same_file(&file, folder.path(name)) && !same_file(&other, folder.path(name)));
    }
    for name in ["./new", "here/new", "dangling"] {
        assert!(same_file(folder.path("new"), folder.path(name)), "{name}");
    }
    assert!(!same_file(folder.path("new"), folder.path("loop")));
    assert!(!same_file("/dev/null", "/dev/null"));
    assert!(same_file(folder.fifo("pipe"), folder.path("here/pipe")));
}
