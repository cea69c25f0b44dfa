//! What `per` measures.

use super::{Folder, column};

/// The losses of the real and of the ideal receiver at the one point that `options` give.
fn losses(options: &str) -> [f64; 2] {
    let folder = Folder::new();
    folder.run(&format!("per {options} --csv @a.csv")).unwrap();
    ["per", "ideal_per"].map(|name| column(&folder.read("a.csv"), name)[0].parse().unwrap())
}

/// Each point has the real receiver's loss as stored, and its loss at half a decibel less.
#[test]
fn the_receiver_keeps_its_sensitivity() {
    for (point, stored, half_a_decibel_worse) in [
        ("--rate 6 --snr -0.5", 0.158, 0.490),
        ("--rate 18 --snr 5", 0.245, 0.623),
        ("--rate 54 --snr 16.5", 0.298, 0.608),
        ("--rate mcs7-sgi --snr 18.5", 0.153, 0.400),
        ("--rate 12 --snr 3.5 --channel office", 0.510, 0.695),
        ("--rate 48 --snr 17 --channel office", 0.408, 0.588),
        ("--rate mcs3 --snr 10 --channel office", 0.258, 0.400),
    ] {
        let [real, _] = losses(&format!("{point} --frames 400 --no-repair"));
        assert!(real < (stored + half_a_decibel_worse) / 2.0, "{point}: {real}, was {stored}");
        assert!(real > stored / 2.0, "{point}: {real} is too good to be true, was {stored}");
    }
}

/// Each SNR is 0.7 dB (6 Mb/s), 1 dB or, in the office, 0.6 dB below the ideal receiver's for 10 %.
#[test]
fn repair_beats_the_ideal_receiver() {
    for point in [
        "--rate 6 --snr -1.0",
        "--rate 24 --snr 7.3",
        "--rate 54 --snr 16.1",
        "--rate 24 --snr 10.5 --channel office",
        "--rate 54 --snr 20.7 --channel office",
    ] {
        let [real, ideal] = losses(&format!("{point} --frames 400"));
        assert!(real < 0.1 && ideal > 0.1, "{point}: {real} and {ideal}");
    }
}

#[test]
fn wrong_frames_pass_a_short_check_as_often_as_expected() {
    let run = |bits: u32| {
        let options = format!("repair --rate 54 --snr 15.5 --frames 300 --check-bits {bits}");
        let [_, csv, _] = Folder::new().outputs(&options);
        ["wrong", "expected_wrong", "wrong_per_repair_32"]
            .map(|name| column(&csv, name)[0].parse::<f64>().unwrap())
    };
    let [wrong, expected, _] = run(9);
    assert!(expected > 20.0 && (wrong - expected).abs() < 3.0 * expected.sqrt(), "{wrong}");
    let [wrong, _, risk] = run(32);
    assert!(wrong == 0.0 && (1e-9..1e-7).contains(&risk), "{wrong} and {risk}");
}

#[test]
fn a_stream_keeps_the_bound_where_the_soft_bits_are_false() {
    let air = "--rate 54 --snr 25 --interference bursts:-12:5e-6:0.03 --check-bits 32";
    let [_, csv, _] = Folder::new().outputs(&format!("repair {air} --frames 1 --stream 600"));
    let [frames, repaired, candidates] = ["frames", "repaired", "wrong_candidates"]
        .map(|name| column(&csv, name)[0].parse::<u64>().unwrap());
    assert!(frames == 600 && candidates <= 350 * repaired + frames + 4096, "{csv}");
}

/// The SNRs for 10 % loss come from a separate simulation of a soft Viterbi decoder.
#[test]
fn the_ideal_receiver_matches_an_independent_one() {
    for point in [
        "--rate 12 --snr 2.7",
        "--rate 24 --snr 8.3",
        "--rate 54 --snr 17.1",
        "--rate 24 --snr 11.1 --channel office",
    ] {
        let [_, ideal] = losses(&format!("{point} --frames 400"));
        assert!((0.055..0.155).contains(&ideal), "{point}: {ideal}");
    }
}

#[test]
fn the_ideal_receiver_undoes_what_it_is_told() {
    for options in [
        "--rate 54 --snr 21 --cfo -1.9M",
        "--rate 54 --snr 21 --bytes 4095 --clock-ppm 200",
        "--rate mcs7-sgi --snr 24 --bytes 40k --clock-ppm -200 --cfo 300k",
        "--rate 13.5 --snr 21 --bandwidth 5 --cfo 77k",
        "--rate 24 --snr 40 --channel etsi-b --doppler 2k --bytes 2k",
    ] {
        assert_eq!(losses(&format!("{options} --frames 6"))[1], 0.0, "{options}");
    }
}

#[test]
fn every_impairment_reaches_the_real_receiver() {
    let loss = |options| losses(&format!("--rate 54 --snr 40 --frames 8 {options}"))[0];
    assert_eq!(loss("--channel office"), 0.0);
    for options in [
        "--cfo 1.5M",
        "--channel etsi-c --doppler 20k",
        "--channel jtc-office-c --interference tone:20:3M",
        "--interference narrowband:0:-2M:10M",
        "--interference bursts:10:20e-6:0.5",
    ] {
        assert!(loss(options) > 0.5, "{options}");
    }
}

#[test]
fn the_default_sweep_holds_the_edge_of_every_rate() {
    let [table, csv, _] = Folder::new().outputs("per --rate all --frames 4");
    assert_eq!(column(&csv, "rate").len(), 24 * 13);
    let edges = table.split_once("gap\n").unwrap().1;
    assert_eq!(edges.lines().count(), 24);
    assert!(edges.lines().all(|line| !line.ends_with('-')), "{edges}");
}

#[test]
fn rates_are_named_for_the_bandwidth_and_listed_once() {
    let [_, csv, _] =
        Folder::new().outputs("per --rate 27,4.5,27 --bandwidth 10M --snr 30 --frames 1");
    assert_eq!(column(&csv, "rate"), ["4.5", "27"]);
}
