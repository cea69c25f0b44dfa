//! Outputs that cannot be opened, and names that promise other contents.

use crate::support::{Folder, Scene};

const TRANSMITTER: &str = "scrambler > conv_encoder > interleaver > mapper > pilot_insert \
                           > ofdm_ifft > cyclic_prefix > preamble > frame_gap";

fn folder_with_inputs() -> Folder {
    let (folder, scene) = (Folder::new(), Scene::mixed(2, 100));
    folder.write("a.cf32", scene.cf32());
    folder.write("a.pcap", scene.pcap());
    folder
}

fn write_graph(folder: &Folder, blocks: &str, streams: &str) {
    let text = format!("version = 1\nconnections.streams = [{streams}]\n[blocks]\n{blocks}");
    folder.write("g.toml", text);
}

#[test]
fn nothing_is_touched_unless_all_outputs_can_be_opened() {
    let folder = folder_with_inputs();
    // Not even root can write through a link into a missing folder.
    folder.ok("ln -s no/file bad && ln -s no/file old.sigmf-data");
    ["old", "old.sigmf-meta"].into_iter().for_each(|name| folder.write(name, "results"));
    write_graph(
        &folder,
        "iq_source.path = 'a.cf32'
         a = { type = 'iq_sink', path = 'old' }
         b = { type = 'iq_sink', path = 'new.wav' }
         c = { type = 'iq_sink', path = 'new.sigmf', format = 'cs24' }",
        "'iq_source > a', 'iq_source > b', 'iq_source > c'",
    );
    folder.write("h.toml", folder.text("g.toml").replace("new.sigmf", "bad"));
    let listing = folder.ok("ls").text();
    for (line, cause) in [
        ("rx a.cf32 --annotate new.json --pcap old --json - --csi new.csv --report bad", "bad"),
        ("rx a.cf32 --pcap - --json old --report bad", "bad"),
        ("demo --capture old --pcap new.pcap --report bad", "bad"),
        ("tx --pcap a.pcap --output old.sigmf-meta", "old.sigmf-data"),
        ("run h.toml", "bad"),
        ("run g.toml", "cs24"),
        ("sim per --csv old --plot bad", "bad"),
        ("node --radio listen:0 --udp-listen 0 --udp-send 9 --pcap bad", "bad"),
    ] {
        let outcome = folder.run(&format!("airloom {line}")).expect(1).says(cause);
        assert!(outcome.stdout.is_empty(), "{line}");
        assert_eq!(folder.text("old") + &folder.text("old.sigmf-meta"), "resultsresults", "{line}");
        assert_eq!(folder.ok("ls").text(), listing, "{line}");
    }
}

#[test]
fn a_longer_old_file_is_replaced_whole_and_standard_output_is_appended_to() {
    let folder = folder_with_inputs();
    folder.write("old.pcap", vec![1; 100_000]);
    folder.write("log", "first\n");
    folder.ok("airloom rx a.cf32 --pcap old.pcap >> log && airloom rx a.cf32 --pcap new.pcap");
    assert_eq!(folder.read("old.pcap"), folder.read("new.pcap"));
    assert!(folder.text("log").starts_with("first\n") && folder.text("log").lines().count() == 3);
}

#[test]
fn a_name_that_promises_other_contents_gets_a_warning() {
    let folder = folder_with_inputs();
    for (line, written) in [
        ("rx a.cf32 --csi x.npy", "x.npy is written as CSV"),
        ("rx a.cf32 --pcap x.pcapng", "as classic pcap"),
        ("rx a.cf32 --json x.CSV", "as JSON lines"),
        ("rx a.cf32 --report x.pdf", "as HTML"),
        ("rx a.cf32 --annotate x.sigmf", "as SigMF metadata"),
        ("demo --capture x.mat", "as raw cf32 samples"),
        ("tx --pcap a.pcap -o x.tdms", "x.tdms is written as raw cf32 samples"),
        ("tx --pcap a.pcap -o x.cs16 --format cf32", "as raw cf32 samples"),
        ("run tx --set pcap=a.pcap --set output=x.cs8.gz", "as raw cf32 samples"),
        ("sim per --rate 6 --snr 9 --frames 1 --csv x.xlsx", "as CSV"),
        ("sim per --rate 6 --snr 9 --frames 1 --plot x.html", "as SVG"),
    ] {
        let stderr = folder.ok(&format!("airloom {line}")).says(written).stderr;
        assert_eq!(stderr.matches("is written as").count(), 1, "{stderr}");
    }
    for line in [
        "rx a.cf32 --csi x.csv --pcap x.cap --json x.jsonl --report x.HTM --annotate x.out",
        "tx --pcap a.pcap -o x.sc16 --format cs16",
        "tx --pcap a.pcap -o x.dat --format cs8",
        "tx --pcap a.pcap -o x.npy",
    ] {
        assert!(!folder.ok(&format!("airloom {line}")).stderr.contains("warning"), "{line}");
    }
}

#[test]
fn a_tap_is_marked_with_the_rate_of_its_stream() {
    let folder = folder_with_inputs();
    folder.ok("airloom tx --pcap a.pcap --bandwidth 10 -o narrow.sigmf");
    let sent = |rest: &str| format!("'test_frames > {TRANSMITTER} > {rest}'");
    let source = "iq_source.path = 'narrow.sigmf'";
    for (blocks, streams, rate_hz) in [
        ("test_frames.count = 2", sent("channel > iq_sink"), 20e6),
        ("test_frames.count = 2\nframe_gap.bandwidth = 5", sent("iq_sink"), 5e6),
        ("test_frames.count = 2\nupconvert.sample_rate = '25M'", sent("upconvert > iq_sink"), 25e6),
        (source, "'iq_source > packet_detect > cfo_correct > iq_sink'".into(), 10e6),
        (source, "'iq_source > throttle > iq_sink'".into(), 10e6),
    ] {
        write_graph(&folder, &format!("iq_sink.path = 'tap.sigmf-meta'\n{blocks}"), &streams);
        assert!(!folder.ok("airloom run g.toml").stderr.contains("warning"), "{streams}");
        let meta: serde_json::Value =
            serde_json::from_slice(&folder.read("tap.sigmf-meta")).unwrap();
        assert_eq!(meta["global"]["core:sample_rate"], rate_hz, "{streams}");
    }
    let piped = "iq_sink.path = 'tap.wav'\niq_source = { path = '-', format = 'cf32' }";
    write_graph(&folder, piped, "'iq_source > throttle > iq_sink'");
    folder.ok("cat a.cf32 | airloom run g.toml").says("is marked as 20 MS/s");
}
