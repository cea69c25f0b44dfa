//! Checks against recordings, vectors and tools that are not ours.

use serde_json::Value;

use crate::support::{Folder, Scene, data};
use crate::tx::bare_pcap;

const TSHARK: &str = "tshark -o wlan.check_checksum:TRUE";

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA and tshark"]
fn every_known_frame_of_the_real_recordings_is_decoded() {
    let folder = Folder::new();
    let expected = folder.ok(&format!("cat '{}'", data("recordings/expected.jsonl"))).objects();
    assert_eq!(expected.len(), 213);
    for known in expected.chunk_by(|a, b| a["file"] == b["file"]) {
        let path = data(&format!("recordings/{}", known[0]["file"].as_str().unwrap()));
        let outcome = folder.ok(&format!("airloom rx '{path}' --json - --pcap a.pcap"));
        let found = outcome.objects();
        let sample = |object: &Value| object["sample"].as_i64().unwrap();
        for frame in known {
            let is_it = |other: &Value| {
                ["data", "rate"].iter().all(|key| other[key] == frame[key])
                    && (sample(other) - sample(frame)).abs() <= 16
            };
            assert!(found.iter().any(is_it), "{path} lacks the frame at {}", frame["sample"]);
        }
        let checksums =
            folder.ok(&format!("{TSHARK} -r a.pcap -T fields -e wlan.fcs.status")).text();
        assert_eq!(checksums, "1\n".repeat(found.len()), "{path}");
        assert_eq!(
            folder.ok(&format!("airloom run rx --set input='{path}'")).stdout,
            outcome.stdout,
            "{path}"
        );
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_demo_from_a_pipe() {
    let folder = Folder::new();
    let fields = "wlan.fcs.status wlan_radio.data_rate radiotap.channel.freq radiotap.mactime radiotap.dbm_antsignal _ws.malformed";
    let fields: String = fields.split(' ').map(|field| format!(" -e {field}")).collect();
    let rows = folder
        .ok(&format!("airloom demo --json a.json --pcap - | {TSHARK} -r - -T fields {fields}"))
        .text();
    let objects = folder.ok("cat a.json").objects();
    assert_eq!((rows.lines().count(), objects.len()), (11, 11));
    for (row, object) in rows.lines().zip(objects) {
        let row: Vec<_> = row.split('\t').collect();
        let rate = object["rate"].as_str().unwrap().replace("mcs3-sgi", "28.8889");
        assert_eq!([row[0], row[1], row[2], row[4], row[5]], ["1", &rate, "5180", "", ""]);
        let after_preamble_us =
            row[3].parse::<f64>().unwrap() - object["sample"].as_f64().unwrap() / 20.0;
        assert!((-1.0..=40.0).contains(&after_preamble_us), "{after_preamble_us}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_sees_the_aggregates() {
    let folder = Folder::new();
    folder.write("a.pcap", Scene::mixed(4, 200).pcap());
    folder.ok(
        "airloom tx --pcap a.pcap --rate mcs7 --ampdu 2 --output - | airloom rx - --pcap b.pcap",
    );
    let fields = "-e radiotap.mcs.index -e radiotap.ampdu.reference -e radiotap.ampdu.flags.last -e wlan.fcs.status";
    let rows = folder.ok(&format!("{TSHARK} -r b.pcap -T fields -E separator=, {fields}")).text();
    assert_eq!(
        rows.replace("False", "0").replace("True", "1"),
        "7,0,0,1\n7,0,1,1\n7,1,0,1\n7,1,1,1\n"
    );
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn the_binary_sends_the_standard_s_example() {
    let (folder, packet) = (Folder::new(), data("reference/annex-i/packet.cf32"));
    let psdu = folder.decode(&format!("'{packet}'")).remove(0);
    folder.write("a.pcap", bare_pcap(&[&psdu]));
    folder.ok("airloom tx --pcap a.pcap --rate 36 --scrambler-seed 0x5D --output a.cf32");
    let parts = |bytes: Vec<u8>| {
        bytes.as_chunks().0.iter().map(|&part| f32::from_le_bytes(part)).collect::<Vec<_>>()
    };
    let (ours, theirs) = (parts(folder.read("a.cf32")), parts(std::fs::read(packet).unwrap()));
    // The standard's table windows the first sample of each symbol.
    let pairs: Vec<_> = (0..2 * 880)
        .filter(|index| index / 2 % 80 != 0)
        .map(|index| (ours[index], theirs[index]))
        .collect();
    let scale = pairs.iter().map(|(a, b)| a * b).sum::<f32>()
        / pairs.iter().map(|(a, _)| a * a).sum::<f32>();
    assert!(
        scale > 0.0 && pairs.iter().all(|(ours, theirs)| (scale * ours - theirs).abs() < 0.001)
    );
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA, pandas and jsonschema"]
fn sigmf_validates_and_pandas_loads_the_csi() {
    let folder = Folder::new();
    folder.ok("airloom demo --capture a.sigmf-meta && airloom demo --capture b.cs16");
    folder.ok("airloom rx a --annotate c.sigmf-meta --csi a.csv --json a.json && airloom rx b.cs16 --annotate d.sigmf-meta");
    let script = format!(
        "import json, jsonschema, pandas
schema = json.load(open({:?}))
frames = pandas.read_json('a.json', lines=True)
for name in 'acd':
    meta = json.load(open(name + '.sigmf-meta'))
    jsonschema.validate(meta, schema)
    print([mark['core:sample_start'] for mark in meta['annotations']] == list(frames['sample']))
csi = pandas.read_csv('a.csv')
print(csi.frame.nunique(), sorted(set(csi.groupby('frame').size())), csi.real.dtype, csi.transmitter.nunique())",
        data("sigmf/schema.json")
    );
    assert_eq!(folder.python(&script), "False\nTrue\nTrue\n11 [52, 56] float64 2\n");
}
