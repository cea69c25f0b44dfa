//! The multicast through its shipped flowgraphs and the command line.

use crate::support::{Folder, Outcome, data};

/// A sender with a fixed format, and one client without noise, in an office whose echoes all stay
/// within the prefix.
const FIXED: &str = r#"version = 1
    parameters = { scheme = "procrustes-mmse", streams = 4, used = 8, array = 8 }
    blocks.video_source = { scheme = "${scheme}", streams = "${streams}", pictures = 1 }
    blocks.multicast_burst.antennas = "${array}"
    blocks.array_channel = { profile = "jtc-office-a", cfo_hz = "40k" }
    blocks.procrustes_decoder.blocks = "${used}"
    blocks.video_sink = { pictures = 1, path = "got.y4m" }
    connections.streams = ["""video_source > multicast_coder > multicast_mapper > procrustes_encoder
        > mimo_training > multicast_modulator > multicast_burst > array_channel > multicast_detect
        > multicast_cfo_correct > multicast_demodulator > mimo_estimator > procrustes_decoder
        > multicast_demapper > multicast_decoder > video_sink"""]"#;

/// The number before `unit` in the line of the client called `label`.
fn figure(outcome: &Outcome, label: &str, unit: &str) -> f64 {
    let line = outcome.stderr.lines().find(|line| line.starts_with(label)).expect(&outcome.stderr);
    line.split_once(unit).unwrap().0.split_whitespace().last().unwrap().parse().unwrap()
}

/// The bit rate of each frame that the adapting sender has logged.
fn bitrates(outcome: &Outcome) -> Vec<f64> {
    outcome
        .text()
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(4).unwrap().parse().unwrap())
        .collect()
}

/// A grey-scale video with samples that a wrong place or order would spoil.
fn write_video(folder: &Folder, name: &str, pictures: u32) -> Vec<u8> {
    let mut file = b"YUV4MPEG2 W100 H100 F25:1 Cmono\n".to_vec();
    for picture in 0..pictures {
        file.extend(b"FRAME\n");
        file.extend((0..10_000_u32).map(|n| ((n * n / 7 + picture) % 251) as u8));
    }
    folder.write(name, &file);
    file
}

#[test]
fn one_antenna_recovers_four_streams_from_four_blocks_and_reports_too_few() {
    let folder = Folder::new();
    folder.write("fixed.toml", FIXED);
    let whole = folder.ok("airloom run fixed.toml").says(" 0 with too few equations");
    assert_eq!(figure(&whole, "client", "dB"), 60.0);
    let short = folder.ok("airloom run fixed.toml --set used=3").says("14 frames, 14 with too few");
    assert!((10.0..30.0).contains(&figure(&short, "client", "dB")), "{}", short.stderr);

    folder.write("alike.toml", FIXED.replace("profile = \"jtc-office-a\", ", ""));
    folder.ok("airloom run alike.toml --set scheme=procrustes").says("too weak or too alike");
}

#[test]
fn the_sender_adapts_to_three_clients_and_does_so_the_same_way_each_time() {
    let folder = Folder::new();
    let run = |snr_db: i32| {
        folder.ok(&format!("airloom run multicast --set pictures=2 --set snr={snr_db}"))
    };
    let (weak, strong) = (run(12), run(32));
    let mean = |rates: Vec<f64>| rates.iter().sum::<f64>() / rates.len() as f64;
    assert!(mean(bitrates(&strong)) > 2.0 * mean(bitrates(&weak)));
    assert!(bitrates(&weak).iter().all(|&mbps| mbps >= 5.0) && weak.text().contains("true"));
    assert_eq!(run(32).text(), strong.text());
    let psnrs_db = ["1 ant", "2 ant", "4 ant"].map(|label| figure(&weak, label, "dB"));
    assert!(psnrs_db[0] > 25.0 && psnrs_db.is_sorted() && psnrs_db[2] > 45.0, "{psnrs_db:?}");
}

#[test]
fn a_sender_that_nobody_hears_still_ends() {
    let folder = Folder::new();
    write_video(&folder, "a.y4m", 1);
    let outcome = folder.ok("airloom run multicast --set video=a.y4m --set snr=-30");
    assert_eq!(outcome.stderr.matches(": 0 frames").count(), 3, "{}", outcome.stderr);
}

#[test]
fn four_antennas_are_recorded_as_sigmf_and_replayed_with_less_energy() {
    let folder = Folder::new();
    let sent = write_video(&folder, "a.y4m", 4);
    for name in ["a.sigmf-meta", "b.sigmf"] {
        let live =
            folder.ok(&format!("airloom run multicast --set video=a.y4m --set record={name}"));
        let replay = format!("airloom run multicast-replay --set input={name} --set video=a.y4m");
        let replayed = folder.ok(&format!("{replay} --set output=got.y4m"));
        assert_eq!(figure(&replayed, "client", "frames"), bitrates(&live).len() as f64);
        assert!(figure(&replayed, "client", "dB") > 37.0);
        assert!(figure(&replayed, "client", "mJ") < 0.7 * figure(&live, "4 ant", "mJ"));
        let got = folder.read("got.y4m");
        assert!(
            got.len() == sent.len() && got.iter().zip(&sent).filter(|(a, b)| a != b).count() < 200
        );

        folder.run(&format!("{replay} --set pictures=1")).expect(1).says("beyond the video's end");
        folder.run(&format!("airloom rx {name}")).expect(1).says("4 channels");
    }
    assert!(folder.text("a.sigmf-meta").contains("\"core:num_channels\": 4"));
}

#[test]
fn impossible_parameters_and_malformed_video_are_named() {
    let folder = Folder::new();
    folder.write("fixed.toml", FIXED);
    let whole = write_video(&folder, "a.y4m", 2);
    folder.write("cut.y4m", &whole[..15_000]);
    folder.ok("airloom demo --capture one.sigmf-meta");
    let meta = folder.text("one.sigmf-meta");
    folder.write(
        "nine.sigmf-meta",
        meta.replace("\"core:version\"", "\"core:num_channels\": 9, \"core:version\""),
    );
    folder.write("nine.sigmf-data", [0; 7200]);
    for (arguments, cause) in [
        ("fixed.toml --set streams=9", "streams, which need a transmit antenna each, is 9"),
        ("fixed.toml --set scheme=wifi", "as many streams as antennas"),
        ("fixed.toml --set used=0", "blocks to use is 0"),
        ("fixed.toml --set array=4", "8 antennas does not fit an array of 4"),
        ("multicast --set antennas=9", "from 1 to 8"),
        ("multicast --set bitrate=900", "bit rate in Mb/s is 900"),
        ("multicast --set quality=superb", "use one of bad, poor"),
        ("multicast --set pictures=0", "at least 1"),
        ("multicast --set video=cut.y4m", "picture 2 is cut short"),
        ("multicast --set video=- < a.y4m", "must be a file"),
        ("multicast --set record=a.cf32", "only SigMF"),
        ("multicast --set video=a.y4m --set output=a.y4m", "a.y4m"),
        ("multicast-replay --set input=nine.sigmf-meta", "receive antennas is 9"),
    ] {
        folder.run(&format!("airloom run {arguments}")).expect(1).says(cause);
    }
    assert_eq!(folder.read("a.y4m"), whole);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA and pandas"]
fn on_a_real_video_each_scheme_beats_the_one_before_and_numpy_finds_the_same_psnr() {
    let (folder, video) = (Folder::new(), data("video/bunny-qcif.y4m"));
    let study = format!("airloom sim multicast --video {video} --min-antennas 2 --bitrate 50");
    folder.ok(&format!("{study} --scheme wifi,procrustes,procrustes-mmse --csv a.csv"));
    let viewer = folder.ok(&format!("{study} --frames 1 --client 2 --output - > got.y4m"));
    let script = format!(
        "import numpy as np, pandas
def samples(path):
    body = open(path, 'rb').read().split(b'\\n', 1)[1]
    return np.frombuffer(body, 'u1').reshape(30, -1)[:, 6:].astype(float)
print((np.diff(pandas.read_csv('a.csv').median_psnr_db) > 3).tolist())
error = np.mean((samples({video:?}) - samples('got.y4m')) ** 2)
print('PSNR of %.2f dB' % (10 * np.log10(255 ** 2 / error)))"
    );
    let printed = folder.python(&script);
    let (order, psnr) = printed.trim().split_once('\n').unwrap();
    assert_eq!(order, "[True, True]");
    viewer.says(psnr);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA, NumPy and jsonschema"]
fn the_recording_meets_the_schema_and_any_of_its_channels_can_be_replayed() {
    let folder = Folder::new();
    write_video(&folder, "a.y4m", 1);
    folder.ok("airloom run multicast --set video=a.y4m --set snr=30 --set record=a.sigmf-meta");
    folder.python(&format!(
        "import json, jsonschema, numpy as np
meta = json.load(open('a.sigmf-meta'))
jsonschema.validate(meta, json.load(open({:?})))
np.fromfile('a.sigmf-data', '<c8').reshape(-1, 4)[:, [3, 1]].copy().tofile('b.sigmf-data')
meta['global']['core:num_channels'] = 2
json.dump(meta, open('b.sigmf-meta', 'w'))",
        data("sigmf/schema.json")
    ));
    let replayed =
        folder.ok("airloom run multicast-replay --set input=b.sigmf-meta --set video=a.y4m");
    assert!(figure(&replayed, "client", "dB") > 37.0, "{}", replayed.stderr);
}
