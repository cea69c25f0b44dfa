//! Radios, through the real SoapySDR library and the driver in `soapy/loopback.cpp`.

use std::sync::LazyLock;

use airloom_phy::Complex32;
use airloom_phy::ppdu::Rate;

use crate::node::Host;
use crate::support::{Folder, Scene, bytes_of, data_frame, project};

/// `airloom` with that driver and no other.
static AIRLOOM: LazyLock<String> = LazyLock::new(|| {
    let (modules, source) =
        (concat!(env!("CARGO_TARGET_TMPDIR"), "/soapy"), project("tests/soapy/loopback.cpp"));
    let compile =
        format!("c++ -std=c++17 -shared -fPIC '{source}' $(pkg-config --cflags --libs SoapySDR)");
    Folder::new()
        .ok(&format!("mkdir -p '{modules}' && {compile} -o module.so && mv module.so '{modules}'"));
    format!("env SOAPY_SDR_ROOT='{modules}' SOAPY_SDR_PLUGIN_PATH='{modules}' airloom")
});

fn with_frames(count: usize) -> (Folder, Scene) {
    let (folder, scene) = (Folder::new(), Scene::mixed(count, 1000));
    folder.write("a.pcap", scene.pcap());
    (folder, scene)
}

fn transmit(folder: &Folder, driver: &str, options: &str) {
    let output = format!("soapy:driver=loopback,tx=air.cf32,log=log,{driver}");
    folder.ok(&format!(
        "rm -f air.cf32 log; {} tx --pcap a.pcap --output {output} --channel 36 {options}",
        *AIRLOOM
    ));
}

#[test]
fn frames_come_back_byte_for_byte_on_a_device_that_is_set_up_as_asked() {
    let (folder, scene) = with_frames(10);
    transmit(&folder, "", "--rate 54 --sample-rate 40M --offset 5M --gain 12 --antenna b");
    let settings = "tx rate 40000000\ntx filter 56000000\ntx frequency 5175000000\ntx antenna B 0\ntx gain 12\n";
    assert_eq!(
        folder.text("log"),
        format!("{settings}tx active 1\n{}tx active 0\n", "tx burst 0\n".repeat(10))
    );

    let options = "--frequency 5175M --sample-rate 40M --offset 5M --gain 30 --antenna A --json -";
    let rx = folder
        .start(&format!("{} rx soapy:driver=loopback,rx=air.cf32,log=rx.log {options}", *AIRLOOM));
    rx.wait_for_lines(10);
    assert_eq!(rx.interrupt().expect(0).frames(), scene.frames);
    assert!(
        folder
            .text("rx.log")
            .ends_with("5175000000\nrx antenna A 0\nrx gain 30\nrx active 1\nrx active 0\n")
    );
}

#[test]
fn an_overflow_costs_one_frame_and_time_outs_cost_none() {
    let (folder, mut scene) = with_frames(10);
    folder.write("air.cf32", [scene.cf32(), vec![0; 8000]].concat());
    let faults = format!("overflow_at={},lost=2500,timeout_every=3", scene.starts[2] + 2000);
    let rx = folder.start(&format!(
        "{} rx soapy:driver=loopback,rx=air.cf32,{faults} --channel 6 --json -",
        *AIRLOOM
    ));
    rx.wait_for_lines(9);
    let outcome = rx.interrupt().expect(0).says("9 frames decoded").says("1 gap in the samples");
    scene.frames.remove(2);
    assert_eq!(outcome.frames(), scene.frames);
    assert!(outcome.objects()[8]["sample"].as_u64().unwrap().abs_diff(scene.starts[9] as u64) <= 3);
}

/// The driver gives its file as fast as it is read, so the receiver is behind a long one.
#[test]
fn repair_gives_way_while_the_receiver_is_behind() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    (0..40).for_each(|seed| scene.add(Rate::Mbps54, data_frame(1000, seed)));
    let air = bytes_of(&scene.heard(|air| air.snr_db = Some(16.2)), f32::to_le_bytes);
    let repaired = |input: &str| {
        let outcome = folder.run(&format!("{} rx {input} --no-combine --json -", *AIRLOOM));
        outcome.objects().iter().filter(|object| object["repaired"] == true).count()
    };
    let [few, many] = [1, 30].map(|times| {
        folder.write("air.cf32", air.repeat(times));
        let end = times * air.len() / 8;
        let radio = format!("soapy:driver=loopback,rx=air.cf32,fail_at={end} --channel 6");
        [repaired(&radio), repaired("air.cf32")]
    });
    assert!(few[0] > 10 && few[0] == few[1], "{few:?}");
    assert!(many[0] < many[1] / 2 && many[1] > 29 * few[1], "{many:?}");
}

#[test]
fn short_writes_and_time_outs_lose_no_sample() {
    let (folder, _) = with_frames(5);
    transmit(&folder, "most=357,timeout_every=4", "--rate 6");
    folder.ok("airloom tx --pcap a.pcap --rate 6 --output file.cf32 && cmp air.cf32 file.cf32");
    assert_eq!(folder.text("log").matches("burst").count(), 5);
}

#[test]
fn padding_gets_a_frame_out_of_a_driver_that_sends_only_full_buffers() {
    let (folder, scene) = with_frames(1);
    for (option, expected) in
        [("", &[][..]), ("--pad", &scene.frames), ("--pad 5000", &scene.frames)]
    {
        transmit(&folder, "full_buffers=1", &format!("--rate 36 {option}"));
        assert_eq!(folder.decode("air.cf32"), expected, "{option}");
    }
}

#[test]
fn no_part_of_a_sample_exceeds_one() {
    let (folder, mut scene) = with_frames(2);
    scene.samples[..2]
        .copy_from_slice(&[Complex32::new(f32::NAN, 1.0), Complex32::new(f32::INFINITY, 0.0)]);
    folder.write("loud.cf32", bytes_of(&scene.samples, |part| (5.0 * part).to_le_bytes()));
    let graph = r#"version = 1
        blocks.iq_source.path = "loud.cf32"
        blocks.iq_sink = { path = "soapy:driver=loopback,tx=air.cf32", channel = 1 }
        connections.streams = ["iq_source > iq_sink"]"#;
    folder.write("g.toml", graph);
    folder.ok(&format!("{} run g.toml", *AIRLOOM));
    let air = folder.read("air.cf32");
    assert!(air.as_chunks().0.iter().all(|&part| f32::from_le_bytes(part).abs() <= 1.0));
    assert_eq!(folder.decode("air.cf32"), scene.frames);
}

#[test]
fn the_shipped_flowgraphs_take_a_device() {
    let (folder, scene) = with_frames(3);
    let device = "soapy:driver=loopback,tx=air.cf32,rx=air.cf32";
    folder
        .run(&format!("{} run tx --set pcap=a.pcap --set output={device}", *AIRLOOM))
        .expect(1)
        .says("frequency");
    assert!(!folder.path("air.cf32").exists());
    folder.ok(&format!(
        "{} run tx --set pcap=a.pcap --set output={device} --set channel=11",
        *AIRLOOM
    ));
    let rx = folder.start(&format!("{} run rx --set input={device} --set channel=11", *AIRLOOM));
    rx.wait_for_lines(3);
    assert_eq!(rx.interrupt().expect(0).frames(), scene.frames);
}

#[test]
fn two_nodes_share_one_air_and_hear_themselves() {
    let folder = Folder::new();
    let [a, b] = [(); 2].map(|()| {
        let radio = "--radio soapy:driver=loopback,tx=air.cf32,rx=air.cf32,full_buffers=1 --pad 5000 --channel 36";
        Host::new(|address| folder.start(&format!("{} node {radio} --udp-listen 0 --udp-send {address}", *AIRLOOM)))
    });
    a.transfer(&b, 30);
    b.transfer(&a, 30);
    for host in [a, b] {
        host.node.interrupt().expect(0).says("received 30 ");
    }
}

#[test]
fn a_device_with_another_rate_is_resampled_and_one_that_fails_keeps_its_frames() {
    let (folder, scene) = with_frames(3);
    transmit(&folder, "", "--sample-rate 25M");
    let device = format!(
        "soapy:driver=loopback,rx=air.cf32,fixed_rate=25e6,fail_at={}",
        folder.read("air.cf32").len() / 8
    );
    let outcome = folder.run(&format!("{} rx {device} --channel 6 --json -", *AIRLOOM)).expect(1);
    assert_eq!(outcome.says("offers 25 MS/s").says("cannot receive").frames(), scene.frames);
}

#[test]
fn devices_are_listed_and_a_sound_card_is_never_picked() {
    let (folder, airloom) = (with_frames(1).0, &*AIRLOOM);
    let list = folder.ok(&format!("{airloom} devices")).text();
    assert_eq!(list, "soapy:driver=loopback,serial=42  Loopback \\u{1b}[2J\n");
    folder.ok(&format!("{airloom} rx soapy: --channel 6 --duration 0.1")).says("0 frames decoded");
    folder.ok(&format!("LOOPBACK_UNPLUGGED=1 {airloom} devices")).says("no radio found");

    let tx = "tx --pcap a.pcap --output soapy:driver=loopback,tx=air.cf32";
    for (line, status, cause) in [
        (format!("LOOPBACK_UNPLUGGED=1 {airloom} rx soapy: --channel 6"), 1, "no SoapySDR device"),
        (format!("{airloom} rx soapy:driver=audio --channel 6"), 1, "no SoapySDR device"),
        (format!("{airloom} tx --pcap a.pcap --output soapy: --channel 6"), 1, "name the device"),
        (format!("{airloom} {tx}"), 2, "--channel or --frequency"),
        (format!("{airloom} {tx} --frequency 900M"), 1, "covers 1 GHz to 6 GHz"),
        (format!("{airloom} {tx} --channel 6 --gain 90"), 1, "covers 0 dB to 60 dB"),
        (format!("{airloom} {tx} --channel 6 --antenna C"), 1, "no antenna \"C\""),
        (format!("{airloom} {tx},fixed_rate=8e6 --channel 6"), 1, "offers 8 MS/s"),
    ] {
        folder.run(&line).expect(status).says(cause);
    }
    assert!(folder.read("air.cf32").is_empty());
}
