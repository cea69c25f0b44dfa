//! What `airloom rx` says about samples that are less than perfect.

use airloom_formats::pcap;
use airloom_phy::Complex32;
use airloom_phy::channel::Interference;
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Outcome, Scene, bytes_of, data_frame};

/// Decodes `bytes`, which must end normally and give a valid pcap.
#[track_caller]
fn receive(name: &str, bytes: Vec<u8>, options: &str) -> Outcome {
    let folder = Folder::new();
    folder.write(name, bytes);
    let outcome =
        folder.ok(&format!("airloom rx {name} {options} --json - --pcap a.pcap --report a.html"));
    let records = pcap::Reader::open(folder.path("a.pcap")).unwrap();
    assert_eq!(
        records.map(|record| record.unwrap().mpdu_with_fcs()).collect::<Vec<_>>(),
        outcome.frames()
    );
    assert!(folder.text("a.html").ends_with("</html>"));
    outcome
}

#[track_caller]
fn receive_samples(samples: &[Complex32]) -> Outcome {
    receive("a.cf32", bytes_of(samples, f32::to_le_bytes), "")
}

fn silence() -> Scene {
    let mut scene = Scene::default();
    scene.samples = vec![Complex32::ZERO; 200_000];
    scene
}

#[test]
fn a_clean_recording_gets_no_remark() {
    let stderr = receive("a.cf32", Scene::mixed(8, 500).cf32(), "").stderr;
    assert_eq!(stderr, "8 frames decoded: 8 data\n0 dropped\n");
}

#[test]
fn an_empty_file_stray_bytes_and_a_cut_frame_end_normally() {
    let scene = Scene::mixed(3, 300);
    assert!(
        receive("a.cs16", Vec::new(), "").says("warning: the input is empty").frames().is_empty()
    );
    let stray = receive("a.cf32", [scene.cf32(), vec![1, 2, 3]].concat(), "");
    assert_eq!(stray.says("warning: ignored 3 stray bytes").frames(), scene.frames);
    let cut = receive_samples(&scene.heard(|_| ())[..scene.starts[2] + 1500]);
    assert_eq!(cut.says("1 dropped: 1 cut").frames(), scene.frames[..2]);
}

#[test]
fn clipping_and_swapped_parts_are_named_and_decoded() {
    let mut scene = Scene::default();
    (0..10).for_each(|seed| scene.add(Rate::Mbps24, data_frame(1000, seed)));
    let heard = scene.heard(|_| ());
    // Each part passes 1.95 standard deviations 5 % of the time, so a tenth of the samples clip.
    let limit = 1.95 * 0.2 / 2.0_f32.sqrt();
    let clipped =
        receive("a.cf32", bytes_of(&heard, |part| part.clamp(-limit, limit).to_le_bytes()), "");
    assert_eq!(clipped.says("warning: clipping").frames(), scene.frames);
    let swapped: Vec<_> = heard.iter().map(|sample| Complex32::new(sample.im, sample.re)).collect();
    assert_eq!(receive_samples(&swapped).says("I and Q are swapped").frames(), scene.frames);
}

#[test]
fn nothing_decoded_is_explained_from_the_samples() {
    let scene = Scene::mixed(8, 1000);
    let heard = scene.heard(|_| ());
    let shorts =
        |scale: f32| bytes_of(&heard, |part| ((part * scale).round() as i16).to_le_bytes());
    let bursts = Interference::Bursts { power_db: 0.0, duration_s: 1e-4, duty: 0.2 };
    let mut fast = Scene::default();
    (0..4).for_each(|seed| fast.add(Rate::Mbps54, data_frame(1000, seed)));
    for (outcome, cause) in [
        (receive("a.cf32", shorts(3e4), ""), "try --format cs16"),
        (receive("a.cs16", scene.cf32(), ""), "try --format cf32"),
        (receive("a.cf32", scene.cf32(), "--sample-rate 25M"), "--sample-rate 20M"),
        (receive("a.cs16", shorts(1.2), ""), "raise the gain"),
        (receive_samples(&fast.heard(|air| air.snr_db = Some(8.0))), "level: frames were found"),
        (
            receive_samples(&silence().heard(|_| ())),
            "no signal: the level is steady at about -44 dBFS",
        ),
        (receive_samples(&silence().samples), "all zero"),
        (receive_samples(&silence().heard(|air| air.interference.push(bursts))), "other signals"),
    ] {
        assert!(outcome.says("nothing decoded").says(cause).frames().is_empty());
    }
}

#[test]
fn dsss_bursts_are_counted_by_name() {
    const BARKER: [f32; 11] = [1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
    let (mut scene, bits) = (silence(), data_frame(1000, 1));
    for start in [10_000, 110_000] {
        for (index, sample) in scene.samples[start..][..16_000].iter_mut().enumerate() {
            let chip = index * 11 / 20;
            let sign = if bits[chip / 11 + 32] & 1 == 0 { 0.2 } else { -0.2 };
            *sample = Complex32::cis(1.0) * sign * BARKER[chip % 11];
        }
    }
    let outcome =
        receive_samples(&scene.heard(|_| ())).says("not supported: 2 802.11b").says("mode:");
    assert!(outcome.frames().is_empty());
}
