//! What the tests share.

mod process;
mod scene;

use std::path::PathBuf;
use std::process::Command;

pub use process::{Outcome, Running};
pub use scene::{Scene, bytes_of, data_frame};

pub const AIRLOOM: &str = env!("CARGO_BIN_EXE_airloom");

/// A temporary folder in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// A shell command in which `airloom` is the binary under test.
    pub fn command(&self, line: &str) -> Command {
        let folder = std::path::Path::new(AIRLOOM).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", line]).current_dir(self.0.path()).env("PATH", path);
        command
    }

    /// Starts one program, which signals then reach.
    pub fn start(&self, line: &str) -> Running {
        Running::start(&mut self.command(&format!("exec {line}")))
    }

    pub fn run(&self, line: &str) -> Outcome {
        Running::start(&mut self.command(line)).finish()
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Outcome {
        self.run(line).expect(0)
    }

    /// The frames that `airloom rx` finds with these arguments.
    #[track_caller]
    pub fn decode(&self, arguments: &str) -> Vec<Vec<u8>> {
        self.ok(&format!("airloom rx {arguments} --json -")).frames()
    }

    pub fn python(&self, script: &str) -> String {
        self.write("script.py", script);
        self.ok("python3 script.py").text()
    }
}

/// A path in the folder of outside data.
pub fn data(name: &str) -> String {
    let folder = std::env::var("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let path = format!("{folder}/{name}");
    assert!(std::path::Path::new(&path).exists(), "{path} is missing");
    path
}

/// A path in the repository.
pub fn project(name: &str) -> String {
    format!("{}/../{name}", env!("CARGO_MANIFEST_DIR"))
}
