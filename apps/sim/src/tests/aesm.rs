//! What the studies of αESM measure.

use super::plots::texts;
use super::{Folder, column};

fn measure(command: &str, name: &str) -> Vec<f64> {
    let folder = Folder::new();
    folder.run(&format!("{command} --csv @a.csv")).unwrap();
    column(&folder.read("a.csv"), name).iter().map(|cell| cell.parse().unwrap()).collect()
}

/// The fastest MCS puts 1032 bits in 191 of the 1320 points of a symbol, which lasts 1437.5 / W.
#[test]
fn goodput_runs_from_nothing_to_that_of_the_fastest_mcs() {
    let command = "aesm --snr -60,60 --frames 10 --antennas 2";
    let top = 2.0 * 1032.0 / 191.0 * 1320.0 / 1437.5;
    let goodputs = measure(command, "goodput");
    assert_eq!(goodputs[..3], [0.0; 3]);
    assert!(goodputs[3..].iter().all(|goodput| (goodput - top).abs() < 1e-3), "{goodputs:?}");
    assert_eq!(measure(command, "rounds"), [10.0, 10.0, 10.0, 1.0, 1.0, 1.0]);
}

/// The mean of a column over the sweep for each of `SCHEMES` schemes, which meet the same draws.
fn means<const SCHEMES: usize>(command: &str, name: &str) -> [f64; SCHEMES] {
    let values = measure(command, name);
    let (points, _) = values.as_chunks::<SCHEMES>();
    std::array::from_fn(|index| {
        points.iter().map(|point| point[index]).sum::<f64>() / points.len() as f64
    })
}

#[test]
fn alpha_esm_is_on_average_at_least_as_good_as_both_baselines() {
    for antennas in [1, 4, 8] {
        let command = format!("aesm --antennas {antennas} --snr -10:8:30 --frames 200");
        let [aesm, eesm, miesm] = means(&command, "goodput");
        assert!(aesm > eesm && aesm > miesm, "{antennas}: {aesm}, {eesm}, {miesm}");
    }
}

#[test]
fn where_packets_take_many_rounds_eq_21_beats_h_miesm_and_the_recursion_does_not() {
    let command = "aesm --snr -7 --shadowing 0 --frames 200 --scheme aesm,h-miesm,aesm-eq22";
    let [exact, miesm, recursion] = means(command, "pooled_goodput");
    assert!(exact > miesm && miesm > recursion, "{exact}, {miesm}, {recursion}");
}

#[test]
fn one_beta_for_every_mcs_costs_h_eesm_goodput() {
    let command = "aesm --snr 20 --shadowing 0 --frames 50 --scheme h-eesm,h-eesm:10,h-eesm:1";
    let [calibrated, ten, one] = means(command, "goodput");
    assert!(0.9 * calibrated > ten && 0.9 * ten > one, "{calibrated}, {ten}, {one}");
}

#[test]
fn the_waveform_gives_the_goodput_of_the_subchannels() {
    let command = "aesm --snr 10 --frames 100 --antennas 2 --shadowing 0 --scheme aesm";
    let [quick, full] =
        ["", " --waveform"].map(|how| measure(&format!("{command}{how}"), "goodput")[0]);
    assert!((full / quick - 1.0).abs() < 0.05, "{quick}, {full}");
}

#[test]
fn loss_is_predicted_to_a_decibel() {
    let command = "aesm-loss --scheme aesm --snr -1,1 --frames 60";
    for losses in [measure(command, "predicted"), measure(command, "measured")] {
        assert!(
            losses.len() == 6 && losses.chunks(2).all(|loss| loss[0] > 0.5 && loss[1] < 0.5),
            "{losses:?}"
        );
    }
}

#[test]
fn the_stored_tables_are_what_the_calibrations_give() {
    let turbo = include_str!("../../../../blocks/link/src/prediction/turbo.csv");
    let wifi = include_str!("../../../../blocks/link/src/prediction/wifi.csv");
    for (command, stored, name) in [
        ("calibrate-turbo --frames 1", turbo, "awgn_db"),
        ("calibrate-wifi --frames 6", wifi, "kappa_db"),
    ] {
        let (fresh, stored) = (measure(command, name), column(stored, name));
        assert_eq!(fresh.len(), stored.len());
        let errors =
            fresh.iter().zip(&stored).map(|(fresh, stored)| fresh - stored.parse::<f64>().unwrap());
        let bias_db = errors.sum::<f64>() / fresh.len() as f64;
        assert!(bias_db.abs() < 0.4, "{command}: {bias_db}");
    }
}

/// A 1500-byte frame at 54 Mb/s lasts 244 µs, and its ACK 48.
#[test]
fn both_rate_controls_reach_the_top_rate_and_combine_at_the_bottom() {
    let mbps = measure("aesm-node --channel awgn --snr -1.5,35 --frames 10", "throughput_mbps");
    assert!(mbps[..2].iter().all(|mbps| (0.1..2.0).contains(mbps)), "{mbps:?}");
    assert!(mbps[2..].iter().all(|mbps| (mbps - 8.0 * 1464.0 / 292.0).abs() < 0.01), "{mbps:?}");
}

#[test]
fn alpha_esm_beats_effective_snr_in_the_office() {
    let mbps = measure("aesm-node --snr 16 --frames 200", "throughput_mbps");
    assert!(mbps[0] > mbps[1], "{mbps:?}");
}

#[test]
fn threads_and_shards_change_nothing() {
    for (run, label) in [
        ("aesm --antennas 1,4 --snr 0,8.8 --frames 30", "4x4 (Figure 6)"),
        ("aesm --scheme h-eesm --snr 60 --frames 1", "The lead of h-eesm, 1x1"),
        ("aesm --scheme h-eesm:10 --snr 20 --frames 20", "ideal code"),
        ("aesm-node --snr 20 --frames 20", "esnr"),
        ("aesm-loss --scheme aesm,h-eesm --snr -1,1 --frames 3", "predicted 3"),
    ] {
        let folder = Folder::new();
        let whole = folder.outputs(&format!("{run} --threads 1"));
        for shard in 1..=2 {
            folder.run(&format!("{run} --threads 2 --shard {shard}/2 --csv @{shard}")).unwrap();
        }
        assert_eq!(folder.outputs("merge @1 @2"), whole);
        assert!(texts(&whole[2]).iter().any(|text| text == label), "{label}");
    }
}

#[test]
fn wrong_usage_is_refused_with_its_cause() {
    for (command, cause) in [
        ("aesm --antennas 9", "from 1 to 8"),
        ("aesm --scheme eesm", "h-eesm"),
        ("aesm --shadowing 13", "from 0 to 12"),
        ("aesm-loss --antennas 0", "from 1 to 8"),
    ] {
        Folder::new().assert_refused(command, 2, cause);
    }
}
