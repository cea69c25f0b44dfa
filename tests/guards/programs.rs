//! Runs the frozen examples. The other frozen programs are tests in themselves.

use std::process::Command;

use crate::release_0_1_0::{connect_receiver, own_block};
use crate::support::{Folder, Outcome, Running, Scene};

/// Runs `main` in a process of its own, with `argument` as its first.
///
/// That process is this test binary, told to run only the calling test, which ends up here again.
/// The test harness takes `argument` for a filter that matches nothing.
fn run(main: fn() -> anyhow::Result<()>, argument: &str, folder: &Folder) -> Outcome {
    const IS_CHILD: &str = "AIRLOOM_RUN_EXAMPLE";
    if std::env::var_os(IS_CHILD).is_some() {
        main().unwrap();
        std::process::exit(0);
    }
    let test = std::thread::current().name().unwrap().to_owned();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([argument, &test, "--exact", "--nocapture"]);
    // The child exits without removing its own folder, so that goes inside this one.
    command.env(IS_CHILD, "1").env("TMPDIR", folder.path("")).current_dir(folder.path(""));
    Running::start(&mut command).finish().expect(0)
}

#[test]
fn the_released_receiver_wired_by_hand_decodes_a_recording() {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(8, 321).cf32());
    let printed = run(connect_receiver::main, "a.cf32", &folder).text();
    assert_eq!(printed.lines().filter(|line| line.contains("Mb/s")).count(), 8, "{printed}");
}

#[test]
fn the_released_own_block_shows_that_hard_decisions_lose_frames() {
    let stderr = run(own_block::main, "unused", &Folder::new()).stderr;
    let decoded = |line: &str| line.split_once(" frame")?.0.parse::<u32>().ok();
    let counts: Vec<_> = stderr.lines().filter_map(decoded).collect();
    assert!(matches!(counts[..], [soft, hard] if soft > hard), "{stderr}");
}
