//! What `chase` measures.

use super::plots::texts;
use super::{Folder, column};

/// A column of the one point that `options` give, for arq, header, ideal and blind.
fn measure(options: &str, name: &str) -> [f64; 4] {
    let folder = Folder::new();
    folder.run(&format!("chase {options} --csv @a.csv")).unwrap();
    let csv = folder.read("a.csv");
    assert_eq!(column(&csv, "scheme"), ["arq", "header", "ideal", "blind"]);
    let cells = column(&csv, name);
    std::array::from_fn(|row| cells[row].parse().unwrap())
}

#[test]
fn the_schemes_rank_as_in_the_paper() {
    let [arq, header, ideal, _] =
        measure("--rate 24 --bytes 1000 --snr 8 --frames 100", "throughput");
    assert!(1.3 * arq < header && 1.3 * header < ideal, "{arq}, {header}, {ideal}");
}

#[test]
fn the_header_method_gains_more_on_long_frames() {
    let gain = |bytes: u64| {
        let options = format!("--rate 24 --bytes {bytes} --snr 10 --frames 150");
        let [arq, header, ..] = measure(&options, "throughput");
        header / arq
    };
    let (short, long) = (gain(50), gain(1500));
    assert!(short < 1.2 && long > 1.4, "{short}, {long}");
}

#[test]
fn blind_is_within_half_a_decibel_of_ideal() {
    for (frames, snr_db) in [
        ("--rate 6 --bytes 200 --channel awgn", -2.5),
        ("--rate 24 --bytes 100 --channel office", 2.0),
        ("--rate 54 --bytes 1000", 13.0),
    ] {
        let at =
            |snr_db: f64| measure(&format!("{frames} --snr {snr_db} --frames 80"), "throughput");
        let ([_, _, ideal, _], [arq, _, _, blind]) = (at(snr_db), at(snr_db + 0.5));
        assert!(blind > ideal && ideal > 1.5 * arq, "{frames}: {blind}, {ideal}, {arq}");
    }
}

#[test]
fn only_perfect_sync_reaches_below_the_preamble() {
    let options = "--rate 6 --bytes 100 --channel awgn --snr -9 --frames 10";
    assert_eq!(measure(options, "loss_10"), [1.0; 4]);
    assert_eq!(measure(&format!("{options} --perfect-sync"), "loss_10"), [1.0, 1.0, 0.0, 1.0]);
}

#[test]
fn without_retries_nothing_is_combined() {
    let options = "--rate 54 --bytes 300 --snr 20 --frames 60 --retries 0";
    let [arq, header, _, blind] = measure(options, "throughput");
    assert!((0.2..0.8).contains(&arq) && [header, blind] == [arq; 2], "{arq}, {header}, {blind}");
    assert!((measure(options, "loss_0")[0] + arq - 1.0).abs() < 1e-5);
}

#[test]
fn threads_and_shards_change_nothing() {
    const RUN: &str =
        "chase --rate 24,mcs7 --bytes 60,200 --snr 8,14 --frames 7 --retries 3 --perfect-sync";
    let folder = Folder::new();
    let whole = folder.outputs(&format!("{RUN} --threads 1"));
    for shard in 1..=3 {
        folder.run(&format!("{RUN} --threads 3 --shard {shard}/3 --csv @{shard}")).unwrap();
    }
    assert_eq!(folder.outputs("merge @1 @2 @3"), whole);

    let [table, csv, svg] = whole;
    assert!(table.contains("etsi-a channel, up to 3 retries"), "{table}");
    assert!(column(&csv, "loss_4").iter().all(String::is_empty));
    for expected in ["SNR (dB)", "Retries (number)", "mcs7, 200 bytes", "blind"] {
        assert!(texts(&svg).iter().any(|text| text == expected), "{expected}");
    }
}

#[test]
fn wrong_usage_is_refused_with_its_cause() {
    for (options, cause) in [
        ("--bytes 28", "from 29 to"),
        ("--bytes 100,5000", "1 to 4095 bytes"),
        ("--retries 11", "from 0 to 10"),
        ("--rate 7", "unknown rate"),
    ] {
        Folder::new().assert_refused(&format!("chase {options}"), 2, cause);
    }
}
