//! Repair by the FCS, as `airloom rx` does it by default.

use airloom_link::ampdu;
use airloom_phy::ppdu::{GuardInterval, Header, Mcs, Rate};
use airloom_phy::tx::Transmitter;

use crate::support::{Folder, Scene, bytes_of, data_frame};

/// 30 frames and an A-MPDU of 10, about a decibel below the Viterbi decoder's edge.
fn weak_frames() -> (Folder, Scene) {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    let members = Vec::from_iter((30..40).map(|seed| data_frame(1000, seed)));
    let psdu = ampdu::aggregate(&members).unwrap();
    let header = Header::aggregate(Rate::Ht(Mcs::Mcs3, GuardInterval::Long), psdu.len()).unwrap();
    (0..15).for_each(|seed| scene.add(Rate::Mbps24, data_frame(1000, seed)));
    Transmitter::default().transmit(&header.into(), &psdu, &mut scene.samples).unwrap();
    scene.frames.extend(members);
    (15..30).for_each(|seed| scene.add(Rate::Mbps24, data_frame(1000, seed)));
    folder.write("a.cf32", bytes_of(&scene.heard(|air| air.snr_db = Some(7.6)), f32::to_le_bytes));
    (folder, scene)
}

#[test]
fn exactly_the_frames_that_need_repair_are_marked() {
    let (folder, scene) = weak_frames();
    let with = folder.ok("airloom rx a.cf32 --json - --report a.html");
    let without = folder.ok("airloom rx a.cf32 --json - --no-repair");
    assert!(with.frames().len() >= 38 && with.frames().iter().all(|it| scene.frames.contains(it)));

    let (repaired, plain): (Vec<_>, Vec<_>) =
        with.objects().into_iter().partition(|object| object["repaired"] == true);
    assert_eq!(plain, without.objects());
    assert!(plain.iter().all(|object| object["repaired"] == false));
    let members = repaired.iter().filter(|object| object["rate"] == "mcs3").count();
    assert!(members > 0 && repaired.len() > members + 5, "{members} of {}", repaired.len());

    let summary = format!("{} repaired by the FCS", repaired.len());
    assert!(with.stderr.contains(&summary) && !without.stderr.contains("repaired"));
    let (report, text) = (folder.text("a.html"), folder.ok("airloom rx a.cf32").text());
    assert!(report.contains(&summary));
    assert!(report.matches("mark repaired").count() >= repaired.len());
    assert_eq!(text.matches("repaired").count(), repaired.len());
}

#[test]
fn flowgraphs_and_instruction_sets_give_the_same_frames() {
    let (folder, _) = weak_frames();
    let json = |line: &str| folder.ok(line).text();
    let (with, without) =
        (json("airloom rx a.cf32 --json -"), json("airloom rx a.cf32 --json - --no-repair"));
    assert_eq!(json("AIRLOOM_ISA=portable airloom rx a.cf32 --json -"), with);
    for (repair, expected) in [(true, with), (false, without)] {
        let graph = format!(
            r#"version = 1
            blocks = {{ iq_source.path = "a.cf32", receiver.repair = {repair}, json_sink.path = "-" }}
            connections.streams = ["iq_source > receiver"]
            connections.messages = ["receiver.frames > json_sink"]"#
        );
        folder.write("g.toml", graph);
        assert_eq!(json("airloom run g.toml"), expected);
    }
}
