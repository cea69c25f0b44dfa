//! TOML flowgraphs that run.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};
use std::time::Duration;

use airloom_blocks::tx::TestFrames;
use airloom_flowgraphs::{Registry, shipped};

use crate::support::{Folder, Scene, project};

const RECEIVER: &str = "packet_detect > cfo_correct > ofdm_fft > equalizer > demapper > viterbi > descrambler > fcs_check";

#[test]
fn the_shipped_transmitter_and_receiver_equal_the_commands() {
    let (folder, scene) = (Folder::new(), Scene::mixed(5, 700));
    folder.write("a.pcap", scene.pcap());
    let [tx, rx] = ["tx", "rx"].map(|name| project(&format!("flowgraphs/{name}.toml")));
    folder.ok(&format!("airloom run '{tx}' --set pcap=a.pcap --set output=a.cs16 --set rate=48"));
    folder.ok("airloom tx --pcap a.pcap --output b.cs16 --rate 48");
    assert_eq!(folder.read("a.cs16"), folder.read("b.cs16"));

    folder
        .ok(&format!("airloom run '{rx}' --set input=a.cs16 --set json=a.json"))
        .says("5 frames decoded");
    let direct = folder.ok("airloom rx a.cs16 --json -");
    assert_eq!((direct.frames(), direct.stdout), (scene.frames, folder.read("a.json")));
}

#[test]
fn the_shipped_loopback_depends_on_its_snr() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok("airloom run loopback").says("20 frames decoded").text().lines().count(),
        20
    );
    folder.ok("airloom run loopback --set snr=4").says("0 frames decoded").says("20 bad FCS");
}

#[test]
fn a_stored_flowgraph_of_version_1_runs_however_it_was_saved() {
    let (folder, text) = (Folder::new(), include_str!("stored/version-1.toml"));
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into(), windows.into_bytes(), utf16] {
        folder.write("g.toml", bytes);
        folder.ok("airloom run g.toml --set name=a=b --set count=5");
        assert!(
            folder
                .ok("cat 'a=b-$5.json'")
                .frames()
                .into_iter()
                .eq(TestFrames::new(5, 256, 1).mpdus())
        );
    }
}

#[test]
fn a_check_or_a_drawing_opens_nothing() {
    let folder = Folder::new();
    for name in shipped::names() {
        folder.ok(&format!("airloom run {name} --check")).says("valid");
    }
    let dot =
        folder.ok("airloom run rx --check --dot --set input=missing.cs16 --set json=a.json").text();
    assert!(
        dot.contains(
            "\"receiver/demapper\" -> \"receiver/llr_combiner\" [style=solid, label=\" soft\"]"
        ),
        "{dot}"
    );
    assert!(!folder.path("a.json").exists());
    folder
        .run("airloom run rx --set input=missing.cs16 --set json=a.json")
        .expect(1)
        .says("missing.cs16");
    assert!(!folder.path("a.json").exists());
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_each_and_a_value_stays_text() {
    let folder = Folder::new();
    for name in shipped::names() {
        assert!(
            folder.ok(&format!("airloom run {name} --dot | dot -Tsvg")).text().contains("</svg>")
        );
    }
    let svg = folder.ok(r#"airloom run rx --dot --set 'input=a"]; b \N <i>' | dot -Tsvg"#).text();
    assert!(svg.contains(r"path = a&quot;]; b \N &lt;i&gt;"), "{svg}");
}

#[test]
fn stock_blocks_fit_between_ours() {
    let (folder, scene) = (Folder::new(), Scene::mixed(4, 200));
    let host = UdpSocket::bind("127.0.0.1:0").unwrap();
    host.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let chain = RECEIVER.replace("cfo_correct", "cfo_correct > gain");
    folder.write(
        "g.toml",
        format!(
            r#"version = 1
            blocks.tcp_source.listen = 0
            blocks.head.count = {}
            blocks.fir.taps = [0.05, 1, 0.05]
            blocks.gain.gain_db = 20
            blocks.blob_to_udp.send = "{}"
            connections.streams = ["tcp_source > head > throttle > fir > {chain}", "fir > null_sink"]
            connections.messages = ["fcs_check > json_sink", "fcs_check > blob_to_udp"]"#,
            scene.starts[3],
            host.local_addr().unwrap()
        ),
    );
    let run = folder.start("airloom run g.toml");
    let mut stream = TcpStream::connect(run.wait_for("waiting for a peer on ")).unwrap();
    // The flowgraph may end before it has taken the last frame.
    let _ = stream.write_all(&scene.cf32());
    assert_eq!(run.finish().expect(0).frames(), scene.frames[..3]);
    for frame in &scene.frames[..3] {
        let mut buffer = [0; 4096];
        let len = host.recv(&mut buffer).unwrap();
        assert_eq!(buffer[..len], frame[..]);
    }
}

#[test]
fn every_sink_works_from_toml_and_frames_can_be_relayed() {
    let (folder, scene) = (Folder::new(), Scene::mixed(4, 200));
    folder.write("a.cf32", scene.cf32());
    folder.write(
        "g.toml",
        format!(
            r#"version = 1
            [blocks]
            iq_source.path = "a.cf32"
            pcap_sink.path = "1.pcap"
            csi_sink.path = "1.csv"
            html_report = {{ path = "1.html", title = "a.cf32" }}
            annotation_sink = {{ path = "1.sigmf-meta", recording = "a.cf32" }}
            mac_framer.ethertype = 0x88B6
            iq_sink.path = "relayed.cs16"
            [connections]
            streams = ["iq_source > {RECEIVER}", "iq_source > html_report",
              "psdu_queue > scrambler > conv_encoder > interleaver > mapper > pilot_insert > ofdm_ifft",
              "ofdm_ifft > cyclic_prefix > preamble > frame_gap > iq_sink"]
            messages = ["fcs_check > pcap_sink", "fcs_check > csi_sink", "fcs_check > html_report",
              "fcs_check > annotation_sink", "fcs_check > mac_framer > psdu_queue"]"#
        ),
    );
    folder.ok("airloom run g.toml");
    folder
        .ok("airloom rx a.cf32 --pcap 2.pcap --csi 2.csv --report 2.html --annotate 2.sigmf-meta");
    for extension in ["pcap", "csv", "html", "sigmf-meta"] {
        assert!(
            folder.read(&format!("1.{extension}")) == folder.read(&format!("2.{extension}")),
            "{extension}"
        );
    }
    let payloads: Vec<_> =
        folder.decode("relayed.cs16").iter().map(|frame| frame[32..232].to_vec()).collect();
    assert_eq!(payloads, scene.frames);
}

#[test]
fn a_copy_keeps_the_rate_and_the_frequency_of_its_source() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 200));
    folder.write("a.pcap", scene.pcap());
    folder.ok("airloom tx --pcap a.pcap --sample-rate 25M --channel 6 --output a.sigmf");
    for name in ["b.wav", "b.sigmf", "b.sigmf-meta"] {
        let blocks = format!("blocks = {{ iq_source.path = 'a.sigmf', iq_sink.path = '{name}' }}");
        folder.write(
            "g.toml",
            format!("version = 1\n{blocks}\nconnections.streams = ['iq_source > iq_sink']"),
        );
        folder.ok("airloom run g.toml");
        assert_eq!(folder.decode(name), scene.frames, "{name}");
    }
    assert!(folder.text("b.sigmf-meta").contains("2437000000"));

    let relabelled = folder.text("g.toml").replace(" }", ", iq_sink.sample_rate = '20M' }");
    folder.write("g.toml", relabelled);
    folder.ok("airloom run g.toml").says("marked as 20 MS/s, but its samples come at 25 MS/s");
}

#[test]
fn a_channel_takes_the_rate_and_the_width_of_its_stream() {
    let folder = Folder::new();
    folder.write("a.pcap", Scene::mixed(3, 1000).pcap());
    folder.write(
        "g.toml",
        r#"version = 1
        [blocks]
        iq_source.path = "a.sigmf"
        channel = { snr_db = 25, cfo_hz = "50k" }
        json_sink.path = "-"
        [connections]
        streams = [
          "iq_source > channel > resample > packet_detect > cfo_correct > ofdm_fft > equalizer",
          "equalizer > demapper > viterbi > descrambler > fcs_check",
        ]
        messages = ["fcs_check.frames > json_sink"]"#,
    );
    for tuning in ["--sample-rate 40M", "--bandwidth 10"] {
        folder.ok(&format!("airloom tx --pcap a.pcap --rate 6 {tuning} --output a.sigmf"));
        let frames = folder.ok("airloom run g.toml").objects();
        assert_eq!(frames.len(), 3, "{tuning}");
        for frame in frames {
            let [snr_db, cfo_hz] = ["snr_db", "cfo_hz"].map(|key| frame[key].as_f64().unwrap());
            assert!((snr_db - 25.0).abs() < 1.0, "{tuning}: {snr_db} dB");
            assert!((cfo_hz - 50e3).abs() < 1e3, "{tuning}: {cfo_hz} Hz");
        }
    }
}

#[test]
fn the_examples_run() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 200));
    folder.write("a.cf32", scene.cf32());
    let examples = std::path::Path::new(crate::support::AIRLOOM).with_file_name("examples");
    let example = |line: &str| folder.ok(&format!("'{}'/{line}", examples.display()));
    assert_eq!(example("connect_receiver a.cf32").stdout, folder.ok("airloom rx a.cf32").stdout);
    example("own_block").says("soft decisions:\n20 frames decoded").says("bad FCS");
}

/// `AIRLOOM_WRITE_DOCS=1 cargo test --workspace block_reference` brings the page up to date.
#[test]
fn the_block_reference_is_the_registry() {
    let (folder, registry, path) = (Folder::new(), Registry::builtin(), project("docs/blocks.md"));
    let page = std::fs::read_to_string(&path).unwrap();
    let sections: Vec<_> = registry.iter().map(|kind| kind.markdown()).collect();
    let expected = page.split("## ").next().unwrap().to_owned() + &sections.join("\n");
    if std::env::var_os("AIRLOOM_WRITE_DOCS").is_some() {
        std::fs::write(&path, &expected).unwrap();
    } else {
        assert!(page == expected, "docs/blocks.md is out of date");
    }
    assert_eq!(folder.ok("airloom blocks").text().lines().count(), sections.len());
    assert!(
        folder.ok("airloom blocks fcs_check").text().contains("bad_fcs    true or false  false")
    );
    folder.run("airloom blocks equaliser").expect(2).says("did you mean \"equalizer\"");
}
