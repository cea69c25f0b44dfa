//! Whole runs give the same bytes under each instruction set of this CPU.

use airloom_phy::Isa;

use crate::support::Folder;

/// Runs `script` in a new folder for each instruction set, and compares the `files` that it writes.
#[track_caller]
fn assert_same(script: &str, files: &[&str]) {
    let run = |isa: Isa| {
        let folder = Folder::new();
        folder.ok(&format!("set -e; export AIRLOOM_ISA={isa}\n{script}"));
        folder
    };
    let portable = run(Isa::PORTABLE);
    for isa in Isa::available().into_iter().filter(|&isa| isa != Isa::PORTABLE) {
        let folder = run(isa);
        for file in files {
            let expected = portable.read(file);
            assert!(expected.len() > 100, "{file} is nearly empty");
            assert!(folder.read(file) == expected, "{file} differs between {isa} and portable");
        }
    }
}

#[test]
fn transmitting_and_receiving() {
    assert_same(
        "airloom demo --capture air.cf32 --pcap sent.pcap
         airloom rx air.cf32 --bad-fcs --json air.json --csi air.csv
         airloom tx --pcap sent.pcap --output wide.cs16 --sample-rate 30.72M --offset 3M
         airloom rx wide.cs16 --sample-rate 30.72M --offset 3M --json wide.json",
        &["air.cf32", "sent.pcap", "air.json", "air.csv", "wide.cs16", "wide.json"],
    );
}

#[test]
fn every_rate_where_frames_begin_to_fail() {
    assert_same(
        "airloom sim per --rate all --channel office --snr 4:5:24 --bytes 200 --frames 3 --csv per.csv
         airloom sim gratis --rate gr3 --snr 8,16 --frames 2 --csv gratis.csv",
        &["per.csv", "gratis.csv"],
    );
}

#[test]
fn the_turbo_code_and_the_multicast() {
    assert_same(
        "airloom run aesm --set packets=4 --set snr=0 --set csv=aesm.csv
         airloom sim multicast-errors --snr 2,8 --frames 2 --csv multicast.csv",
        &["aesm.csv", "multicast.csv"],
    );
}
