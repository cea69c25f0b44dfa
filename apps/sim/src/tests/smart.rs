use super::{Folder, column, numbers};

/// The mean of a column for each scheme: wifi, soft, ppr, smart, smart-no-comb, smart-unaware.
fn means(options: &str, name: &str) -> Vec<f64> {
    let [_, csv, _] = Folder::new().outputs(&format!("smart {options}"));
    let schemes = column(&csv, "scheme");
    let values = numbers(&csv, name);
    let per_scheme = schemes.iter().filter(|scheme| **scheme == schemes[0]).count();
    values
        .chunks(per_scheme)
        .map(|values| values.iter().sum::<f64>() / values.len() as f64)
        .collect()
}

#[test]
fn a_clear_channel_is_charged_for_header_ack_sifs_and_difs() {
    // 149 symbols and the preamble, an ACK of 48 microseconds, and 16 and 34 of silence.
    let time_us = 4.0 * 149.0 + 20.0 + 48.0 + 50.0;
    for throughput in means("--snr 60 --frames 3", "throughput_mbps") {
        assert!((throughput - 32_000.0 / time_us).abs() < 1e-3, "{throughput}");
    }
    // The Intel card sends with 1.26 W and 153 microjoules a frame, and receives with 0.91 W.
    let energy = means("--snr 60 --frames 3 --scheme wifi", "sender_nj_per_bit")[0];
    assert!((energy - (1.26 * 616.0 + 153.0 + 0.91 * 48.0) / 32.0).abs() < 0.02, "{energy}");
}

#[test]
fn smart_beats_every_other_scheme_with_either_decoder() {
    for decoder in ["hard", "soft"] {
        let all =
            means(&format!("--snr 8,13,18 --frames 40 --decoder {decoder}"), "throughput_mbps");
        assert!(all.iter().all(|&other| other <= all[3]) && all[3] > 1.12 * all[0], "{all:?}");
    }
}

#[test]
fn more_antennas_give_diversity_and_streams() {
    let rate = |antennas: &str, snr_db: u32| {
        means(
            &format!("--antennas {antennas} --snr {snr_db} --frames 20 --scheme smart"),
            "first_rate_mbps",
        )[0]
    };
    assert!(rate("1x3", 8) > 1.4 * rate("1x1", 8));
    assert_eq!([rate("2x2", 70), rate("3x3", 70)], [108.0, 162.0]);
}

#[test]
fn interference_costs_smart_least() {
    for options in [
        "--collisions 0.3 --snr 20",
        "--testbed --snr 12:2:18 --overlap 0.3 --narrowband-db 20 --bytes 1000",
    ] {
        let all =
            means(&format!("{options} --frames 40 --scheme wifi,soft,smart"), "throughput_mbps");
        assert!(all[2] > 1.05 * all[0].max(all[1]), "{options}: {all:?}");
    }
}

#[test]
fn the_first_rate_knows_nothing_of_its_own_frame_s_channel() {
    let tries = |correlation: u32| {
        means(
            &format!("--snr 12 --frames 60 --bytes 500 --scheme wifi --correlation {correlation}"),
            "tries",
        )[0]
    };
    assert!(tries(1) < 1.1 && tries(0) > 1.2, "{} and {}", tries(1), tries(0));
}

#[test]
fn shards_merge_to_the_whole() {
    let folder = Folder::new();
    for study in [
        "smart --snr 10 --frames 6 --bytes 200 --prediction ewma",
        "combining --snr 3 --frames 4 --bytes 20",
    ] {
        (1..=2).for_each(|part| {
            _ = folder.run(&format!("{study} --shard {part}/2 --csv @{part}.csv")).unwrap()
        });
        assert_eq!(folder.outputs("merge @1.csv @2.csv"), folder.outputs(study));
    }
}

#[test]
fn combining_before_the_decoder_beats_combining_after_it() {
    let [_, csv, _] = Folder::new().outputs("combining --snr -2 --frames 30");
    let (errors, modulations) = (numbers(&csv, "ber"), column(&csv, "modulation"));
    let soft_qpsk = modulations.iter().rposition(|name| name == "qpsk").unwrap();
    let [single, symbols, soft_bits, decoded] = errors[soft_qpsk - 3..=soft_qpsk] else { panic!() };
    assert!(
        symbols.max(soft_bits) < 0.02 && decoded > 4.0 * soft_bits && decoded < single,
        "{csv}"
    );
}

#[test]
fn a_file_that_is_no_trace_is_refused_and_a_trace_is_never_replaced() {
    let folder = Folder::new();
    folder.write("notes.txt", "Channel 36, by the window.\n".repeat(3000));
    folder.assert_refused("smart --trace @notes.txt", 1, "not a CSI log");
    folder.assert_refused("smart --trace @missing.dat", 1, "missing.dat");
    folder.assert_refused("smart --trace @notes.txt --csv @notes.txt", 1, "is the input");
    folder.assert_refused("smart --antennas 4x4", 2, "3x3");
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn smart_wins_on_the_real_traces() {
    let folder = std::env::var("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let mut sums = [0.0; 6];
    for name in ["still-2x3", "varying-1x3", "walking-3x3"] {
        let all = means(&format!("--trace {folder}/csi/{name}.dat --frames 25"), "throughput_mbps");
        sums.iter_mut().zip(all).for_each(|(sum, mean)| *sum += mean);
    }
    assert!(sums.iter().all(|&other| other <= sums[3]) && sums[3] >= 1.15 * sums[0], "{sums:?}");
}
