//! What the tests share.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A temporary folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    #[cfg(unix)]
    pub fn fifo(&self, name: &str) -> PathBuf {
        run("mkfifo", [self.path(name)]);
        self.path(name)
    }
}

/// A path in the folder of outside data.
pub fn data(name: &str) -> PathBuf {
    let folder = std::env::var_os("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let path = PathBuf::from(folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The standard output of a program that must succeed.
pub fn run(program: &str, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    let output = Command::new(program).args(arguments).output().expect(program);
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a Python script with the paths as `sys.argv[1:]`.
pub fn python(script: &str, paths: &[PathBuf]) -> String {
    let script = format!("import sys\n{script}");
    let paths = paths.iter().map(|path| path.as_os_str());
    run("python3", ["-c", &script].map(OsStr::new).into_iter().chain(paths))
}

pub fn bytes(spaced_hex: &str) -> Vec<u8> {
    hex::decode(spaced_hex.replace(' ', "")).unwrap()
}

/// The same cases on every run, and no files left behind.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Config::default() }
}

/// A sound file with a few bytes changed, and sometimes cut short.
pub fn mutated(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let value = prop_oneof![any::<u8>(), Just(0), Just(0xFF), b'0'..=b'9'];
    let changes = proptest::collection::vec((0..file.len(), value), 1..6);
    (changes, 0..4 * file.len()).prop_map(move |(changes, len)| {
        let mut file = file.clone();
        changes.into_iter().for_each(|(place, value)| file[place] = value);
        file.truncate(len);
        file
    })
}

/// Asserts that a message holds some words and nothing that a terminal would act on.
#[track_caller]
pub fn assert_says(message: impl ToString, words: &str) {
    let message = message.to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
    assert!(!message.contains(char::is_control), "{message:?}");
}
