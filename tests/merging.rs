//! Several receivers into one output.

use std::collections::BTreeMap;
use std::io::Write;

use crate::support::{Folder, Scene};

const TWO_RECEIVERS: &str = include_str!("stored/two-receivers.toml");

#[test]
fn two_receivers_into_one_sink_give_one_order_by_time() {
    let folder = Folder::new();
    folder.write("g.toml", TWO_RECEIVERS);
    for (name, count, len) in [("a", 120, 300), ("b", 90, 700)] {
        folder.write("frames.pcap", Scene::mixed(count, len).pcap());
        folder.ok(&format!("airloom tx --pcap frames.pcap --rate mcs7 --ampdu 3 -o {name}.cf32"));
    }
    let first = folder.ok("airloom run g.toml");
    let objects = first.objects();
    assert_eq!(objects.len(), 210);
    assert!(objects.is_sorted_by_key(|object| object["time_s"].as_f64()));
    let mut aggregates = BTreeMap::<_, Vec<_>>::new();
    for object in &objects {
        let members = aggregates.entry(object["ampdu"].as_u64().unwrap()).or_default();
        members.push((&object["sample"], &object["length"]));
    }
    assert!(aggregates.keys().copied().eq(0..70));
    assert!(aggregates.values().all(|members| *members == [members[0]; 3]));
    for _ in 0..3 {
        assert!(folder.ok("airloom run g.toml").stdout == first.stdout);
    }
}

#[test]
fn a_branch_that_runs_far_ahead_pauses_and_loses_nothing() {
    let folder = Folder::new();
    // Frames for 0.45 s, beside a silent branch that starts only when it is fed.
    folder.write(
        "g.toml",
        r#"version = 1
        [blocks]
        test_frames = { count = 3000, bytes = 40, rate = 54 }
        transmitter.gap_us = 120
        a = { type = "receiver", resample = false }
        iq_source = { path = "-", format = "cs8", sample_rate = "20M" }
        b.type = "receiver"
        frame_merge.patience_s = 0
        first = { type = "json_sink", path = "-" }
        merged = { type = "json_sink", path = "merged.json" }
        [connections]
        streams = ["test_frames > transmitter > a", "iq_source > b"]
        messages = ["a > first", "a > frame_merge", "b > frame_merge > merged"]"#,
    );
    let mut run = folder.start("airloom run g.toml");
    run.stdin().write_all(&[0; 1 << 12]).unwrap();
    run.wait_for_lines(1700);
    assert_eq!(folder.text("merged.json").lines().count(), 1);
    let all = run.finish().expect(0);
    assert_eq!(all.objects().len(), 3000);
    assert!(all.stdout == folder.read("merged.json"));
}

/// Two receivers on standard input, of which the second hears `other`.
fn live(other: &str, patience_s: f64) -> String {
    format!(
        r#"version = 1
        [blocks]
        iq_source = {{ path = "-", format = "cf32", sample_rate = "20M" }}
        busy.type = "receiver"
        idle = {{ type = "receiver", sample_rate = "20M" }}
        frame_merge.patience_s = {patience_s}
        {other}
        messages = ["busy > frame_merge > json_sink", "idle > frame_merge"]"#
    )
}

#[test]
fn an_idle_branch_holds_nothing_back_and_a_stalled_one_is_given_up() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 200));
    let idle = "channel.snr_db = -60\n[connections]\n\
                streams = ['iq_source > busy', 'iq_source > channel > idle']";
    let stalled = "tcp_source.listen = 0\n[connections]\n\
                   streams = ['iq_source > busy', 'tcp_source > idle']";
    for (graph, warns) in [(live(idle, 0.0), false), (live(stalled, 0.2), true)] {
        folder.write("g.toml", graph);
        let mut run = folder.start("airloom run g.toml");
        run.stdin().write_all(&scene.cf32()).unwrap();
        run.stdin().write_all(&[0; 8 * 10_000]).unwrap();
        run.wait_for_lines(8);
        let outcome = run.interrupt().expect(0);
        assert_eq!(outcome.frames(), scene.frames);
        assert_eq!(outcome.stderr.contains("stood still"), warns, "{}", outcome.stderr);
    }
}
