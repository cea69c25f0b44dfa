//! Child processes that cannot hang a test or outlive it.

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigHandler, Signal, kill, signal};
use nix::unistd::Pid;
use serde_json::Value;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(180);

/// What has come through a pipe so far, and the thread that reads it.
type Collector = (Arc<Mutex<Vec<u8>>>, Option<JoinHandle<()>>);

pub struct Running {
    child: Child,
    /// Standard output and standard error.
    outputs: [Collector; 2],
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        restore_signals(command);
        let mut child = command.spawn().unwrap();
        let outputs =
            [collect(child.stdout.take().unwrap()), collect(child.stderr.take().unwrap())];
        Self { child, outputs }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn stdin(&mut self) -> &mut ChildStdin {
        self.child.stdin.as_mut().unwrap()
    }

    /// Waits until `find` gives something for standard output and standard error.
    #[track_caller]
    pub fn wait_until<T>(&self, find: impl Fn(&[u8], &str) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            let is_over =
                self.outputs.iter().flat_map(|output| &output.1).all(JoinHandle::is_finished);
            let stderr = String::from_utf8_lossy(&self.outputs[1].0.lock().unwrap()).into_owned();
            if let Some(found) = find(&self.outputs[0].0.lock().unwrap(), &stderr) {
                return found;
            }
            assert!(!is_over && start.elapsed() < PATIENCE, "waited in vain:\n{stderr}");
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// Waits for `text` on standard error, and gives the rest of its line.
    #[track_caller]
    pub fn wait_for(&self, text: &str) -> String {
        self.wait_until(|_, stderr| Some(stderr.split_once(text)?.1.split_once('\n')?.0.to_owned()))
    }

    #[track_caller]
    pub fn wait_for_lines(&self, count: usize) {
        self.wait_until(|stdout, _| {
            (stdout.iter().filter(|&&byte| byte == b'\n').count() >= count).then_some(())
        });
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id() as i32), signal).unwrap();
    }

    /// Presses Ctrl-C.
    pub fn interrupt(mut self) -> Outcome {
        self.signal(Signal::SIGINT);
        self.wait()
    }

    /// Closes standard input, and waits for the end.
    pub fn finish(mut self) -> Outcome {
        self.child.stdin = None;
        self.wait()
    }

    fn wait(&mut self) -> Outcome {
        let start = Instant::now();
        let status = loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                break status.code();
            }
            assert!(start.elapsed() < PATIENCE, "the process hangs");
            thread::sleep(Duration::from_millis(2));
        };
        let [stdout, stderr] = self.outputs.each_mut().map(|(bytes, thread)| {
            thread.take().unwrap().join().unwrap();
            bytes.lock().unwrap().clone()
        });
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(!stderr.contains("panicked"), "{stderr}");
        Outcome { status, stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The tests themselves may run under `nohup`, or as a background job that ignores Ctrl-C.
#[allow(unsafe_code)]
fn restore_signals(command: &mut Command) {
    let restore = || {
        for each in [Signal::SIGINT, Signal::SIGHUP] {
            // SAFETY: The default action is no handler.
            unsafe { signal(each, SigHandler::SigDfl) }?;
        }
        Ok(())
    };
    // SAFETY: `signal` is async-signal-safe, and `restore` allocates nothing.
    unsafe { command.pre_exec(restore) };
}

fn collect(mut pipe: impl Read + Send + 'static) -> Collector {
    let bytes = Arc::<Mutex<Vec<u8>>>::default();
    let shared = Arc::clone(&bytes);
    let thread = thread::spawn(move || {
        let mut buffer = [0; 1 << 14];
        while let Ok(count @ 1..) = pipe.read(&mut buffer) {
            shared.lock().unwrap().extend(&buffer[..count]);
        }
    });
    (bytes, Some(thread))
}

impl Outcome {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    /// Standard error must hold `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn objects(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn frames(&self) -> Vec<Vec<u8>> {
        self.objects()
            .iter()
            .map(|object| hex::decode(object["data"].as_str().unwrap()).unwrap())
            .collect()
    }
}
