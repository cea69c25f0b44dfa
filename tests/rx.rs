//! What `airloom rx` writes.

use std::io::Write;

use airloom_formats::pcap;
use airloom_link::mac::{Address, Beacon};
use airloom_phy::Complex32;
use airloom_phy::channel::Paths;
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Scene, bytes_of, data_frame};

#[test]
fn the_demo_needs_nothing_and_recovers_a_frame() {
    let folder = Folder::new();
    folder.write("config.toml", "log_level = 7\nbuffer_size = \"large\"\n");
    let demo = folder.ok("airloom demo").says("11 frames decoded").says("1 recovered by combining");
    assert!(
        demo.text().contains("\"airloom demo\"") && demo.text().contains("recovered from 2 copies")
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1, "it leaves no file behind");
}

#[test]
fn json_holds_each_frame_with_its_measurements() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 1500));
    let heard =
        scene.heard(|air| (air.snr_db, air.cfo_hz, air.clock_ppm) = (Some(25.0), -130e3, -25.0));
    folder.write("a.cf32", bytes_of(&heard, f32::to_le_bytes));
    let outcome = folder.ok("airloom rx a.cf32 --json -");
    assert_eq!(outcome.frames(), scene.frames);

    let rates = ["6", "9", "12", "18", "24", "36", "48", "54"];
    for (index, object) in outcome.objects().iter().enumerate() {
        let start = scene.starts[index] as f64 * (1.0 + 25e-6);
        let truths = [
            ("sample", start, 3.0),
            ("time_s", start / 20e6, 2e-7),
            ("snr_db", 25.0, 1.0),
            ("cfo_hz", -130e3, 1e3),
            ("clock_ppm", -25.0, 5.0),
            ("level_dbfs", -14.0, 0.3),
            ("evm_db", -25.9, 1.5),
            ("copies", 1.0, 0.0),
            ("length", 1500.0, 0.0),
        ];
        for (key, truth, tolerance) in truths {
            assert!(
                (object[key].as_f64().unwrap() - truth).abs() <= tolerance,
                "{key} is {}",
                object[key]
            );
        }
        let texts =
            ["rate", "layer", "transmitter", "receiver"].map(|key| object[key].as_str().unwrap());
        assert_eq!(texts, [rates[index], "base", "02:00:00:00:00:01", "02:00:00:00:00:02"]);
        assert_eq!(object["fcs_ok"], true);
    }
}

#[test]
fn a_line_names_the_frame_and_keeps_its_ssid_harmless() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    scene.add(
        Rate::Mbps12,
        Beacon::new(Address([2, 0, 0, 0, 0, 9]), "a\x1b[2J\nb").unwrap().build(),
    );
    folder.write("a.cf32", scene.cf32());
    let text = folder.ok("airloom rx a.cf32").says("1 frame decoded: 1 beacon").text();
    let words: Vec<_> = text.split_whitespace().collect();
    assert_eq!(
        [words[0], words[2], words[8], words[9]],
        ["0.000017", "12", "beacon", "02:00:00:00:00:09"]
    );
    assert!(!text.trim_end().contains(char::is_control) && text.contains("[2J"), "{text:?}");
    assert!(folder.ok("airloom rx a.cf32 --quiet").stdout.is_empty());
}

#[test]
fn a_bad_frame_is_counted_and_is_kept_on_request() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    let mut damaged = data_frame(100, 1);
    damaged[50] ^= 1;
    scene.add(Rate::Mbps24, damaged);
    scene.add(Rate::Mbps24, data_frame(100, 2));
    folder.write("a.cf32", scene.cf32());
    assert_eq!(
        folder.ok("airloom rx a.cf32 --json -").says("1 dropped: 1 bad FCS").frames(),
        scene.frames[1..]
    );

    let outcome = folder.ok("airloom rx a.cf32 --bad-fcs --json - --pcap a.pcap");
    assert_eq!((outcome.frames(), &outcome.objects()[0]["fcs_ok"]), (scene.frames, &false.into()));
    let flags = pcap::Reader::open(folder.path("a.pcap"))
        .unwrap()
        .map(|record| record.unwrap().radiotap.flags);
    assert!(flags.eq([false, true].map(|is_good| Some(pcap::Flags::with_fcs(is_good)))));
}

#[test]
fn a_frame_leaves_the_pcap_pipe_while_the_input_is_still_open() {
    let (folder, scene) = (Folder::new(), Scene::mixed(1, 200));
    let mut rx = folder.start("airloom rx - --format cf32 --pcap -");
    rx.stdin().write_all(&scene.cf32()).unwrap();
    rx.stdin().write_all(&[0; 8 * 340]).unwrap();
    rx.wait_until(|pcap, _| pcap.ends_with(&scene.frames[0]).then_some(()));
    rx.finish().expect(0);
}

#[test]
fn csi_matches_a_known_channel_up_to_gain_phase_and_slope() {
    let (folder, scene) = (Folder::new(), Scene::mixed(2, 500));
    let taps =
        [Complex32::ONE, Complex32::new(0.0, 0.5), Complex32::ZERO, Complex32::new(-0.3, 0.2)];
    folder.write(
        "a.cf32",
        bytes_of(&scene.heard(|air| air.paths = Paths::Taps(taps.into())), f32::to_le_bytes),
    );
    let csv = folder.ok("airloom rx a.cf32 --csi -").text();
    let rows: Vec<Vec<_>> = csv.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert_eq!((rows.len(), rows[0][3]), (2 * 52, "02:00:00:00:00:01"));

    let turn = |tone: f32, delay: f32| Complex32::cis(-std::f32::consts::TAU * tone * delay / 64.0);
    for frame in rows.chunks(52) {
        let likeness = |slope: f32| {
            let (mut product, mut powers) = (Complex32::ZERO, [0.0; 2]);
            for row in frame {
                let [tone, real, imag] =
                    [7, 8, 9].map(|column| row[column].parse::<f32>().unwrap());
                let truth: Complex32 =
                    (0..4).map(|tap| taps[tap] * turn(tone, tap as f32 + slope)).sum();
                product += Complex32::new(real, imag) * truth.conj();
                powers = [powers[0] + real * real + imag * imag, powers[1] + truth.norm_sqr()];
            }
            product.norm_sqr() / (powers[0] * powers[1])
        };
        let best = (-400..400).map(|step| likeness(step as f32 / 100.0)).fold(0.0, f32::max);
        assert!(best > 0.999, "{best}");
    }
}

#[test]
fn a_channel_number_picks_one_channel_of_a_wide_recording() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 200));
    folder.write("a.pcap", scene.pcap());
    folder.ok("airloom tx --pcap a.pcap --sample-rate 60M --offset -20M --channel 36 --output a.sigmf-meta");
    assert_eq!(folder.decode("a.sigmf-meta --channel 36 --pcap b.pcap"), scene.frames);
    let channel = pcap::Reader::open(folder.path("b.pcap"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .radiotap
        .channel;
    assert_eq!(channel, Some(pcap::Channel::ofdm(Some(5180e6), 20e6)));
    // The recording has no noise to cover what the resampler's stopband lets through.
    let aliases = folder.ok("airloom rx a.sigmf-meta --channel 44 --json -").objects();
    assert!(
        aliases.iter().all(|frame| frame["level_dbfs"].as_f64().unwrap() < -54.0),
        "{aliases:?}"
    );
    folder
        .ok("airloom rx a.sigmf-meta --channel 6")
        .says("warning: the recording is marked as 5.2 GHz");
}

#[cfg(target_os = "linux")]
#[test]
fn ten_times_the_samples_take_the_same_memory() {
    let (folder, scene) = (Folder::new(), Scene::mixed(160, 1500));
    let mut rx = folder.start(
        "airloom rx - --format cf32 --pcap a.pcap --json a.json --csi a.csv --report a.html",
    );
    let recording = scene.cf32();
    let peaks_kb = [1..=2, 3..=20].map(|rounds| {
        rounds.clone().for_each(|_| rx.stdin().write_all(&recording).unwrap());
        rx.wait_for_lines(160 * rounds.end() - 1);
        let status = std::fs::read_to_string(format!("/proc/{}/status", rx.id())).unwrap();
        status
            .split_once("VmHWM:")
            .unwrap()
            .1
            .split_whitespace()
            .next()
            .unwrap()
            .parse::<u64>()
            .unwrap()
    });
    rx.finish().expect(0).says("3200 frames decoded");
    assert!(peaks_kb[1] < 80_000 && peaks_kb[1] < peaks_kb[0] + 16_000, "{peaks_kb:?}");
    assert!(folder.read("a.html").len() < 2_000_000);
}

#[test]
#[ignore = "needs script(1)"]
fn only_a_terminal_gets_a_progress_bar() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("long.cs8")).unwrap().set_len(1 << 40).unwrap();
    let terminal = folder.start("env TERM=xterm script -qefc 'airloom rx long.cs8' /dev/null");
    terminal
        .wait_until(|screen, _| String::from_utf8_lossy(screen).contains(" left").then_some(()));
    drop(terminal);
    assert!(
        !folder
            .run("timeout -s INT 1 airloom rx long.cs8")
            .says("interrupted")
            .stderr
            .contains(" left")
    );
}

#[test]
fn wrong_usage_has_status_2_and_names_the_cause() {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(1, 100).cf32());
    for (line, cause) in [
        ("airloom rx a.cf32 --format cs17", "cs17"),
        ("airloom rx a.cf32 --bandwidth 40", "40"),
        ("airloom rx a.cf32 --sample-rate fast", "20M"),
        ("airloom rx a.cf32 --channel 15", "no channel 15"),
        ("airloom rx a.cf32 --gain 3", "only for a radio"),
        ("airloom rx a.cf32 --json - --pcap -", "two outputs"),
        ("airloom rx soapy:driver=x", "--channel or --frequency"),
        ("airloom rx soapy:hackrf --channel 1", "KEY=VALUE"),
        ("AIRLOOM_ISA=mmx airloom rx a.cf32", "mmx"),
        ("airloom sim per --rate 7", "7"),
    ] {
        folder.run(line).expect(2).says(cause);
    }
}

#[cfg(not(feature = "soapy"))]
#[test]
fn a_build_without_soapy_says_so() {
    for line in ["airloom devices", "airloom rx soapy: --channel 6"] {
        Folder::new().run(line).expect(1).says("--features soapy");
    }
}

#[test]
fn a_profile_shares_the_time_out_among_the_blocks() {
    let outcome = Folder::new().ok("AIRLOOM_PROFILE=1 airloom run loopback 2>&1");
    let text = outcome.text();
    let shares = text.lines().filter_map(|line| line.strip_suffix(" %")?.rsplit(' ').next());
    let total: f64 = shares.map(|share| share.parse::<f64>().unwrap()).sum();
    assert!((total - 100.0).abs() < 2.0 && text.contains("note: receiver/viterbi "), "{text}");
}
