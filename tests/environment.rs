//! The temporary folder, FutureSDR's settings, and the limit on memory.

#![cfg(target_os = "linux")]

use crate::support::{Folder, Scene};

fn folder_with_recording() -> Folder {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(40, 1000).cf32());
    folder
}

#[test]
fn a_bad_futuresdr_setting_is_ignored_with_a_warning() {
    let folder = folder_with_recording();
    let rx = |variable: &str| {
        let outcome = folder.ok(&format!("{variable} airloom rx a.cf32 --json -"));
        assert_eq!(outcome.frames().len(), 40);
        outcome
    };
    rx("FUTURESDR_LOG_LEVEL=warning").says("warning: FUTURESDR_LOG_LEVEL is \"warning\"");
    rx("futuresdr_queue_size=-1").says("a whole number");
    rx("FUTURESDR_CTRLPORT_ENABLE=yes").says("true or false");
    rx("FUTURESDR_STACK_SIZE=1").says("FUTURESDR_STACK_SIZE");
    assert!(!rx("FUTURESDR_LOG_LEVEL=warn").stderr.contains("warning"));

    folder.ok("mkdir futuresdr");
    folder.write("futuresdr/config.toml", "log_level = 'warning'\nfrontend_path = [1]\n");
    rx("XDG_CONFIG_HOME=$PWD").says("log_level in /").says("frontend_path in /");
    folder.write("futuresdr/config.toml", "log_level = ");
    rx("XDG_CONFIG_HOME=$PWD");
}

/// Runs `line` where `small` holds 2 MB and `/dev/shm` has the size `shared`.
fn with_small_folders(shared: &str, line: &str) -> String {
    format!(
        "mkdir -p small && unshare --map-root-user --mount sh -c 'mount -t tmpfs -o size=2M none small \
         && mount -t tmpfs -o size={shared} none /dev/shm && {line}'"
    )
}

#[test]
#[ignore = "needs user namespaces or root"]
fn a_small_or_missing_temporary_folder_is_not_needed_or_is_an_error() {
    let folder = folder_with_recording();
    for tmpdir in ["small", "missing"] {
        let rx = format!("TMPDIR={tmpdir} airloom rx a.cf32 --pcap {tmpdir}.pcap");
        let outcome = folder.run(&with_small_folders("1M", &rx));
        outcome.expect(1).says(&format!("stream buffers in {tmpdir}; set TMPDIR"));
        assert!(!folder.path(&format!("{tmpdir}.pcap")).exists());

        folder.ok(&with_small_folders("64M", &rx)).says("40 frames decoded");
        folder.ok(&with_small_folders("64M", &format!("TMPDIR={tmpdir} airloom demo")));
    }
}

#[test]
fn a_long_trace_takes_a_few_times_its_size() {
    const PACKED_LEN: u16 = 552;
    let [low, high] = PACKED_LEN.to_le_bytes();
    let header = [0, 0, 0, 0, 0, 0, 0, 0, 3, 3, 40, 40, 40, 0x81, 30, 0b10_01_00, low, high, 0, 1];
    let packed: Vec<u8> = (0..PACKED_LEN).map(|index| (index * 37) as u8).collect();
    let entry = [&(PACKED_LEN + 21).to_be_bytes()[..], &[0xBB], &header, &packed].concat();
    let folder = Folder::new();
    folder.write("trace.dat", entry.repeat(20_000));
    // The file has 11.5 MB.
    folder.ok("ulimit -d 100000; \
         airloom sim smart --trace trace.dat --antennas 3x3 --frames 1 --snr 10 --threads 1");
}
