//! Ctrl-C and other signals, with readers that are slow or paused.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::OpenOptionsExt;

use airloom_formats::pcap;
use nix::sys::signal::Signal;

use crate::support::{Folder, Running, Scene};

const FRAMES: usize = 3000;

/// Starts `line`, which writes to `pipe`, and waits until that is full. It finds out by writing a
/// few zeros of its own.
fn start_with_paused_reader(folder: &Folder, line: &str) -> (Running, File) {
    folder.write("a.cf32", Scene::mixed(FRAMES, 100).cf32());
    folder.ok("mkfifo pipe");
    let running = folder.start(line);
    let pipe = File::open(folder.path("pipe")).unwrap();
    let mut options = File::options();
    let probe = options.write(true).custom_flags(nix::libc::O_NONBLOCK).open(folder.path("pipe"));
    let probe = probe.unwrap();
    running.wait_until(|_, _| (&probe).write(&[0; 16]).err());
    (running, pipe)
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let (folder, scene) = (Folder::new(), Scene::mixed(4, 500));
    let samples = [scene.cf32(), vec![0; 8 * 340]].concat();
    let mut rx =
        folder.start("bash -c \"trap '' INT TERM; exec nohup airloom rx - --format cf32\"");
    for round in 1..=3 {
        rx.stdin().write_all(&samples).unwrap();
        rx.wait_for_lines(4 * round);
        [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM].into_iter().for_each(|it| rx.signal(it));
    }
    assert!(!rx.finish().expect(0).says("12 frames decoded").stderr.contains("interrupted"));

    let sim = folder.start("nohup airloom sim per --rate 54 --snr 1:1:9 --frames 50 --csv -");
    sim.wait_for_lines(1);
    sim.signal(Signal::SIGHUP);
    assert_eq!(sim.finish().expect(0).text().lines().count(), 10);
}

#[test]
fn a_hangup_that_is_not_ignored_ends_the_run() {
    let (folder, scene) = (Folder::new(), Scene::mixed(4, 500));
    let mut rx = folder.start("airloom rx - --format cf32");
    rx.stdin().write_all(&scene.cf32()).unwrap();
    rx.wait_for_lines(1);
    rx.signal(Signal::SIGHUP);
    rx.wait_for("interrupted");
    rx.finish().expect(0);
}

#[test]
fn ctrl_c_waits_for_a_paused_reader() {
    let folder = Folder::new();
    let line = "airloom rx a.cf32 --json - --pcap a.pcap --report a.html > pipe";
    let (rx, mut pipe) = start_with_paused_reader(&folder, line);
    rx.signal(Signal::SIGINT);
    assert!(rx.wait_for("waiting to complete").contains("--json"));
    let mut json = String::new();
    pipe.read_to_string(&mut json).unwrap();

    let lines = json.matches('\n').count();
    rx.finish().expect(0).says(&format!("\n{lines} frames decoded"));
    assert_eq!(pcap::Reader::open(folder.path("a.pcap")).unwrap().count(), lines);
    assert!(folder.text("a.html").ends_with("</html>"));
}

#[test]
fn a_second_ctrl_c_fails_and_names_what_is_incomplete() {
    for (line, names) in [
        ("airloom rx a.cf32 --csi - --report a.html > pipe", "standard output"),
        ("airloom run rx --set input=a.cf32 --set json=pipe", "pipe"),
        ("airloom tx --pcap frames.pcap --output pipe", "pipe"),
    ] {
        let folder = Folder::new();
        folder.write("frames.pcap", Scene::mixed(FRAMES, 100).pcap());
        let (running, _pipe) = start_with_paused_reader(&folder, line);
        running.signal(Signal::SIGINT);
        running.wait_for("waiting to complete");
        running.interrupt().expect(1).says(&format!("incomplete: {names}"));
    }
}

#[test]
fn a_reader_that_goes_after_ctrl_c_ends_the_wait() {
    let folder = Folder::new();
    let line = "airloom rx a.cf32 -q --json pipe --report a.html";
    let (rx, pipe) = start_with_paused_reader(&folder, line);
    rx.signal(Signal::SIGINT);
    rx.wait_for("waiting to complete");
    drop(pipe);
    rx.finish().expect(0).says("the other outputs end early");
    assert!(folder.text("a.html").ends_with("</html>"));
}

#[test]
fn a_closed_pipe_hides_no_other_failure() {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(FRAMES, 100).cf32());
    if std::path::Path::new("/dev/full").exists() {
        let line = "airloom rx a.cf32 --json - --report /dev/full | head -1";
        folder.run(line).expect(1).says("No space left");
    }
}

#[test]
fn ctrl_c_waits_for_a_tcp_client_but_not_for_one_to_connect() {
    let folder = Folder::new();
    folder.write(
        "g.toml",
        "version = 1
        blocks.iq_source = { path = '/dev/zero', format = 'cf32' }
        blocks.iq_sink.path = '-'
        blocks.tcp_sink.listen = 0
        connections.streams = ['iq_source > iq_sink', 'iq_source > tcp_sink']",
    );
    let has_begun = |stdout: &[u8], _: &str| (!stdout.is_empty()).then_some(());
    let alone = folder.start("airloom run g.toml");
    alone.wait_until(has_begun);
    alone.interrupt().expect(1).says("no client connected");

    let served = folder.start("airloom run g.toml");
    let mut client = TcpStream::connect(served.wait_for("waiting for a peer on ")).unwrap();
    let mut received = vec![0; 1 << 20];
    client.read_exact(&mut received).unwrap();
    served.signal(Signal::SIGINT);
    client.read_to_end(&mut received).unwrap();
    assert_eq!(received.len(), served.finish().expect(0).stdout.len());
}

#[test]
fn ctrl_c_does_not_wait_for_the_backlog_of_a_throttle() {
    let folder = Folder::new();
    folder.write(
        "g.toml",
        "version = 1
        blocks.iq_source = { path = '/dev/zero', format = 'cf32' }
        blocks.throttle.sample_rate = 20
        blocks.iq_sink.path = '-'
        connections.streams = ['iq_source > throttle > iq_sink']",
    );
    let run = folder.start("airloom run g.toml");
    run.wait_until(|stdout, _| (!stdout.is_empty()).then_some(()));
    run.interrupt().expect(0).says("interrupted");
}
