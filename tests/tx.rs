//! `airloom tx`.

use airloom_link::fcs;
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Scene, data_frame};

/// A pcap with no radiotap headers.
pub fn bare_pcap(frames: &[&[u8]]) -> Vec<u8> {
    let mut words = vec![0xA1B2_C3D4_u32, 0x0004_0002, 0, 0, 65_535, 105];
    let mut file = Vec::new();
    for frame in frames {
        words.extend([0, 0, frame.len() as u32, frame.len() as u32]);
        file.extend(words.drain(..).flat_map(u32::to_le_bytes).chain(frame.iter().copied()));
    }
    file
}

#[test]
fn every_rate_and_width_comes_back() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    for (len, seed) in [36, 1500, 4095].into_iter().zip(0..) {
        scene.add(Rate::Mbps6, data_frame(len, seed));
    }
    folder.write("a.pcap", scene.pcap());
    let legacy = ["6", "9", "12", "18", "24", "36", "48", "54"]
        .map(|rate| (rate.to_owned(), rate.to_owned(), 20));
    let ht = (0..8).flat_map(|mcs| {
        [
            (format!("mcs{mcs}"), format!("mcs{mcs}"), 20),
            (format!("mcs{mcs} --short-gi"), format!("mcs{mcs}-sgi"), 20),
        ]
    });
    let narrow = [("4.5", 10), ("27", 10), ("2.25", 5)]
        .map(|(rate, width)| (rate.to_owned(), rate.to_owned(), width));
    for (option, name, width) in legacy.into_iter().chain(ht).chain(narrow) {
        let tx = format!(
            "airloom tx --pcap a.pcap --rate {option} --bandwidth {width} --scrambler-seed 93 --output -"
        );
        let outcome =
            folder.ok(&format!("{tx} | airloom rx - --format cf32 --bandwidth {width} --json -"));
        assert_eq!(outcome.frames(), scene.frames, "{name}");
        assert!(
            outcome.objects().iter().all(|o| o["rate"] == *name && o["scrambler_seed"] == 93),
            "{name}"
        );
    }
}

#[test]
fn every_container_comes_back() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 300));
    folder.write("a.pcap", scene.pcap());
    for name in [
        "a.cf32",
        "a.cf64",
        "a.cs16",
        "a.cs8",
        "a.cu8",
        "a.wav",
        "a.npy",
        "a.sigmf-data",
        "a.sigmf",
    ] {
        folder.ok(&format!(
            "airloom tx --pcap - --rate 36 --sample-rate 25M --output {name} < a.pcap"
        ));
        assert_eq!(folder.decode(name), scene.frames, "{name}");
    }
}

#[test]
fn a_bare_frame_gets_an_fcs_only_if_it_has_none() {
    let (folder, frame) = (Folder::new(), data_frame(100, 1));
    folder.write("a.pcap", bare_pcap(&[&frame, &frame[..frame.len() - fcs::LEN]]));
    folder.ok("airloom tx --pcap a.pcap --rate 24 --output a.cs16");
    assert_eq!(folder.decode("a.cs16"), [frame.clone(), frame]);
}

#[test]
fn a_capture_is_sent_again_at_its_own_rates() {
    let folder = Folder::new();
    let rates = |line: &str| {
        folder.ok(line).objects().iter().map(|o| o["rate"].clone()).collect::<Vec<_>>()
    };
    let first = rates("airloom demo --pcap a.pcap --json -");
    assert_eq!(rates("airloom tx --pcap a.pcap --output - | airloom rx - --json -"), first);
}

#[test]
fn one_bad_subframe_does_not_lose_the_others() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(5, 400));
    scene.frames[1][99] ^= 1;
    folder.write("a.pcap", scene.pcap());
    folder.ok("airloom tx --pcap a.pcap --rate mcs5 --ampdu 3 --output a.cf32");
    let outcome = folder.ok("airloom rx a.cf32 --json -").says("1 bad FCS");
    scene.frames.remove(1);
    assert_eq!(outcome.frames(), scene.frames);
    assert!(
        outcome.objects().iter().map(|object| object["ampdu"].as_u64().unwrap()).eq([0, 0, 1, 1])
    );
}

#[test]
fn mistakes_are_named_and_leave_no_file() {
    let folder = Folder::new();
    let mut long = vec![8; 4092];
    fcs::append(&mut long);
    folder.write("long.pcap", bare_pcap(&[&data_frame(100, 1), &long]));
    folder.write("a.pcap", Scene::mixed(1, 100).pcap());
    folder.write("notes.txt", "These are no frames at all.");
    for (arguments, status, cause) in [
        ("--pcap long.pcap --rate 6", 1, "frame 2 of the capture"),
        ("--pcap long.pcap --rate 54", 1, "4095"),
        ("--pcap missing.pcap --rate 6", 1, "missing.pcap"),
        ("--pcap notes.txt --rate 6", 1, "pcap"),
        ("--pcap a.pcap --rate 11", 2, "54"),
        ("--pcap a.pcap --rate 54 --short-gi", 2, "802.11n"),
        ("--pcap a.pcap --rate 54 --ampdu 4", 2, "802.11n"),
        ("--pcap a.pcap --scrambler-seed 0", 2, "1 to 127"),
        ("--pcap a.pcap --sample-rate 10M", 2, "below the channel's width"),
        ("--pcap a.pcap --offset 5M", 2, "does not fit"),
        ("--pcap a.pcap --frequency 2437", 2, "2437M"),
        ("--pcap a.pcap --gap 1e9", 2, "gap"),
    ] {
        folder.run(&format!("airloom tx {arguments} --output a.cf32")).expect(status).says(cause);
        assert!(!folder.path("a.cf32").exists(), "{arguments}");
    }
}
