//! The closed loop of the turbo-coded link.

use crate::support::Folder;

/// The packet, the round, the coded bits and the outcome of each line that `harq_sink` writes.
fn rounds(csv: &str) -> Vec<(u64, u64, u64, bool)> {
    let round = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let [packet, round, bits] = [0, 1, 4].map(|column| cells[column].parse().unwrap());
        (packet, round, bits, cells[5] == "true")
    };
    csv.lines().skip(1).map(round).collect()
}

#[test]
fn failed_rounds_are_repeated_and_only_aesm_changes_their_mcs() {
    let folder = Folder::new();
    for (scheme, may_change) in [("aesm", true), ("h-miesm", false)] {
        let command =
            format!("airloom run aesm --set packets=80 --set antennas=1 --set scheme={scheme}");
        let csv = folder.ok(&command).says("80 of 80 packets").text();
        let (rounds, mut changes) = (rounds(&csv), Vec::new());
        for (&(packet, round, bits, is_decoded), next) in rounds.iter().zip(&rounds[1..]) {
            assert_eq!(
                (next.0, next.1),
                if is_decoded { (packet + 1, 1) } else { (packet, round + 1) }
            );
            changes.extend((!is_decoded).then_some(next.2 != bits));
        }
        assert!(!changes.is_empty() && changes.contains(&true) == may_change, "{csv}");
        assert_eq!(folder.ok(&command).text(), csv);
    }
}

#[test]
fn a_clear_channel_gives_the_top_rate_and_a_dead_one_ten_rounds() {
    let folder = Folder::new();
    // 1032 bits in 191 of the 8 x 1320 points of a symbol, which lasts 1437.5 / W.
    folder
        .ok("airloom run aesm --set packets=2 --set antennas=8 --set snr=60")
        .says("2 of 2 packets in 2 rounds, 39.692 bit/s/Hz");
    folder
        .ok("airloom run aesm --set packets=2 --set snr=-100")
        .says("0 of 2 packets in 20 rounds");
}

#[test]
fn the_turbo_blocks_take_other_sizes_and_versions_without_the_controller() {
    let folder = Folder::new();
    folder.write(
        "plain.toml",
        r#"version = 1
        parameters = { versions = "0" }
        blocks.harq_source = { count = 4, bits = 6144, mcs = 45, versions = "${versions}" }
        blocks.urban_fading = { antennas = 2, snr_db = 10, shadowing_db = 0 }
        [connections]
        streams = ["""harq_source > urban_fading > crc24 > turbo_encoder > rate_matcher
            > random_interleaver > qam_mapper > subchannels > qam_demapper > random_deinterleaver
            > harq_combiner > turbo_decoder > harq_sink"""]
        messages = ["harq_sink > harq_source"]"#,
    );
    let [repeats, increments] = ["0", "0,2,3,1"].map(|versions| {
        let outcome = folder.ok(&format!("airloom run plain.toml --set versions={versions}"));
        rounds(&outcome.says("4 of 4 packets").text()).len()
    });
    assert!(4 < increments && increments < repeats, "{increments}, {repeats}");
    folder.run("airloom run plain.toml --set versions=4").expect(1).says("from 0 to 3");
}

#[test]
fn bad_settings_are_named() {
    let folder = Folder::new();
    for (setting, cause) in
        [("antennas=9", "from 1 to 8"), ("scheme=best", "h-eesm"), ("snr=200", "SNR")]
    {
        folder.run(&format!("airloom run aesm --set {setting}")).expect(1).says(cause);
    }
    let graph = folder.ok("airloom run aesm --show").text();
    folder.write(
        "long.toml",
        graph.replace("[blocks.harq_source]", "[blocks.harq_source]\nbits = 2048"),
    );
    folder.run("airloom run long.toml").expect(1).says("1056 bits");
}

#[test]
fn an_interrupt_ends_the_loop_with_its_summary() {
    let folder = Folder::new();
    let running = folder.start("airloom run aesm --set packets=1e9");
    running.wait_for_lines(3);
    running.interrupt().says("bit/s/Hz");
}
