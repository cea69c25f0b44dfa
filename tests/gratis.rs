//! GRaTIS through the command line and the shipped flowgraph.

use airloom_phy::ppdu::Rate;

use crate::node::count;
use crate::support::{Folder, Scene, data, data_frame};

fn write_frames(folder: &Folder, name: &str, lengths: &[usize]) -> Vec<Vec<u8>> {
    let mut scene = Scene::default();
    lengths.iter().for_each(|&len| scene.add(Rate::Mbps54, data_frame(len, len as u64)));
    folder.write(name, scene.pcap());
    scene.frames
}

#[test]
fn all_twelve_modes_give_both_layers_and_a_legacy_flowgraph_the_base() {
    let folder = Folder::new();
    let base = write_frames(&folder, "base.pcap", &[1500, 4095, 90]);
    let upper = write_frames(&folder, "upper.pcap", &[700, 2000]);
    folder.write(
        "legacy.toml",
        r#"version = 1
           blocks.iq_source.path = "a.cs16"
           connections.messages = ["fcs_check.frames > json_sink"]
           connections.streams = ["""iq_source > packet_detect > cfo_correct > ofdm_fft > equalizer
               > demapper > viterbi > descrambler > fcs_check"""]"#,
    );
    let rates = [[6, 9], [12, 18], [24, 36], [12, 18], [12, 18], [6, 9]];
    for (group, rate) in (1..).zip(rates).flat_map(|(group, rates)| rates.map(|rate| (group, rate)))
    {
        folder.ok(&format!("airloom tx --gratis gr{group} --rate {rate} --pcap base.pcap --upper upper.pcap -o a.cs16"));
        let both = folder.ok("airloom rx a.cs16 --json -").says("2 in GRaTIS upper layers");
        assert!(both.frames().iter().eq([&base[0], &upper[0], &base[1], &upper[1], &base[2]]));
        let objects = both.objects();
        assert!(
            objects
                .iter()
                .map(|object| &object["layer"])
                .eq(["base", "upper", "base", "upper", "base"].iter())
        );
        assert_eq!(objects[0]["rate"], rate.to_string());
        assert_eq!(objects[1]["gratis"], format!("gr{group}"));
        assert!(objects[4]["gratis"].is_null() && objects[0]["sample"] == objects[1]["sample"]);
        assert_eq!(folder.ok("airloom run legacy.toml").frames(), base);
    }
    assert_eq!(folder.decode("a.cs16 --no-gratis"), base);
    assert_eq!(folder.ok("airloom run rx --set input=a.cs16").frames().len(), 5);
}

#[test]
fn what_cannot_be_paired_is_named_and_leaves_no_file() {
    let folder = Folder::new();
    write_frames(&folder, "base.pcap", &[1000, 1000]);
    write_frames(&folder, "long.pcap", &[501, 502]);
    write_frames(&folder, "many.pcap", &[50; 3]);
    for (options, status, cause) in [
        ("--gratis gr3 --upper long.pcap", 1, "frame 2 of the upper capture"),
        ("--gratis gr3 --upper long.pcap", 1, "the largest that does has 501 bytes"),
        ("--gratis gr3 --upper many.pcap", 1, "no base frame is left"),
        ("--gratis gr3 --upper long.pcap --rate 54", 2, "use one of 24, 36"),
        ("--gratis gr7 --upper long.pcap", 2, "gr1, gr2"),
        ("--gratis gr3", 2, "--upper"),
    ] {
        folder
            .run(&format!("airloom tx --pcap base.pcap {options} -o a.cs16"))
            .expect(status)
            .says(cause);
        assert!(!folder.path("a.cs16").exists());
    }
    let command = "airloom tx --pcap base.pcap --gratis gr3 --upper long.pcap --upper-rate 18 -o";
    folder.run(&format!("{command} long.pcap")).expect(1);
    folder.ok(&format!("{command} a.cs16"));
    assert_eq!(folder.decode("a.cs16").len(), 4);
}

#[test]
fn the_shipped_flowgraph_sends_lost_layers_again() {
    let run = |options: &str| {
        Folder::new().ok(&format!("airloom run gratis --set ack_timeout_ms=700 {options}")).stderr
    };
    let (layered, plain) =
        (run("--set frames=12 --set near_snr=13"), run("--set frames=12 --set merge=false"));
    for log in [&layered, &plain] {
        assert!(log.contains("delivered 12 ") && log.matches("received 6 ").count() == 2, "{log}");
    }
    assert!(count(&layered, "merged") >= 2 && count(&layered, "in upper") >= 1, "{layered}");
    assert_eq!(count(&plain, "merged"), 0);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA and tshark"]
fn the_campus_trace_gains_as_pcap_and_as_pcapng() {
    let (folder, trace) = (Folder::new(), data("traces/campus-2ghz.pcap"));
    folder.ok(&format!("editcap -F pcapng {trace} campus.pcapng"));
    let csv = |path: &str| {
        folder.ok(&format!("airloom sim gratis-trace {path} --csv -")).says("-95 dBm").text()
    };
    let rows = csv(&trace);
    assert_eq!(rows, csv("campus.pcapng"));
    let gains =
        rows.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().parse::<f64>().unwrap());
    assert!(gains.fold(0.0, f64::max) > 0.05, "{rows}");
}
