//! The studies of the multicast.

use airloom_formats::output::Output;
use airloom_formats::video::Video;
use airloom_link::multicast::{psnr_db, squared_error};

use super::plots::texts;
use super::{Folder, column, numbers};

#[test]
fn each_scheme_beats_the_one_before_and_saves_energy_at_little_loss() {
    let [table, csv, svg] =
        Folder::new().outputs("multicast --min-antennas 4 --bitrate 70 --clients 20 --frames 2");
    assert_eq!(
        column(&csv, "scheme"),
        ["wifi", "procrustes", "procrustes-mmse", "procrustes-mmse-coded"]
    );
    let medians = numbers(&csv, "median_psnr_db");
    assert!(medians.windows(2).all(|pair| pair[1] > pair[0] + 2.0), "{table}");
    assert!(numbers(&csv, "sent_mbps").iter().all(|&mbps| mbps >= 70.0));
    assert_eq!([numbers(&csv, "transmit_antennas")[0], numbers(&csv, "streams")[0]], [4.0; 2]);

    let [full, saving, satisfied, saving_satisfied] =
        ["energy_nj_per_bit", "saving_energy_nj_per_bit", "satisfied", "saving_satisfied"]
            .map(|name| numbers(&csv, name));
    // Six antennas take 425 mW on average.
    assert!((full[0] * numbers(&csv, "sent_mbps")[0] / 425.0 - 1.0).abs() < 0.01, "{table}");
    assert!(
        (1..4)
            .all(|row| saving[row] < 0.95 * full[row]
                && saving_satisfied[row] > satisfied[row] - 0.11),
        "{table}"
    );

    let texts = texts(&svg);
    for expected in ["PSNR (dB)", "excellent", "bad", "Energy (nJ/bit)", "Streams", "wifi", "70"] {
        assert!(texts.iter().any(|text| text == expected), "{expected} is not in {texts:?}");
    }
}

#[test]
fn the_waveform_does_about_as_well_as_subcarriers_and_misses_frames_in_noise() {
    let folder = Folder::new();
    let run = |options: &str| {
        let command =
            "multicast --scheme procrustes-mmse --min-antennas 8 --bitrate 90 --clients 3";
        let [_, csv, _] = folder.outputs(&format!("{command} {options}"));
        ["median_psnr_db", "missed"].map(|name| numbers(&csv, name)[0])
    };
    let (tones, samples) = (run("--snr 8"), run("--snr 8 --waveform"));
    assert!(
        (20.0..40.0).contains(&tones[0]) && (tones[0] - samples[0]).abs() < 3.0,
        "{tones:?} {samples:?}"
    );
    assert_eq!([samples[1], run("--snr -30 --frames 1 --waveform")[1]], [0.0, 1.0]);
}

#[test]
fn a_client_s_whole_video_has_the_psnr_of_the_table() {
    let (folder, sent) = (Folder::new(), Video::test_picture().first(3.try_into().unwrap()));
    sent.write(&mut Output::create(folder.path("in.y4m")).unwrap()).unwrap();
    let command =
        "multicast --video @in.y4m --min-antennas 8 --clients 2 --snr 0,30 --output @out.y4m";
    let received_db = |options: &str| {
        let [_, csv, _] = folder.outputs(&format!("{command} {options}"));
        let shown = Video::read(folder.path("out.y4m")).unwrap();
        let error = squared_error(sent.samples(), shown.samples());
        (psnr_db(error as f64 / sent.samples().len() as f64), numbers(&csv, "min_psnr_db")[0])
    };
    let (whole, sampled) = received_db("--frames 20");
    assert!(whole < 45.0 && (whole - sampled).abs() < 2.0, "{whole} and {sampled}");
    received_db("--client 2");
    assert_eq!(Video::read(folder.path("out.y4m")).unwrap(), sent);
}

#[test]
fn shards_and_threads_change_nothing() {
    let folder = Folder::new();
    for command in [
        "multicast --scheme wifi,procrustes --min-antennas 1 --bitrate 30,80 --clients 5 --frames 3",
        "multicast-errors --scheme only-mmse --snr -20,9 --frames 3 --modulation 16qam",
        "multicast-acks --replies 3 --frames 3",
    ] {
        let whole = folder.outputs(&format!("{command} --threads 3"));
        for shard in 1..=4 {
            folder.run(&format!("{command} --threads 1 --shard {shard}/4 --csv @{shard}")).unwrap();
        }
        assert_eq!(folder.outputs("merge @1 @2 @3 @4"), whole);
    }
}

#[test]
fn a_rate_out_of_reach_is_in_the_table_but_has_no_row() {
    let command = "multicast --scheme wifi --min-antennas 1 --bitrate 70,80 --clients 2 --frames 1";
    let [table, csv, _] = Folder::new().outputs(command);
    assert!(table.contains("out of reach") && column(&csv, "bitrate_mbps") == ["70"], "{table}");
}

#[test]
fn errors_fall_with_blocks_and_antennas_and_estimating_costs_under_two_decibels() {
    let (folder, command) =
        (Folder::new(), "multicast-errors --scheme procrustes-mmse --frames 20");
    let [table, csv, _] =
        folder.outputs(&format!("{command} --antennas 1,2 --blocks 2,3,4 --snr 8"));
    let errors = numbers(&csv, "ber");
    assert!(
        errors.chunks(3).all(|row| row.windows(2).all(|pair| pair[1] < 0.8 * pair[0])),
        "{table}"
    );
    assert!((0..3).all(|blocks| errors[3 + blocks] < 0.5 * errors[blocks]), "{table}");
    assert_eq!(table.matches("too few equations").count(), 2);

    let table = folder.run(&format!("{command} --snr 4:2:10")).unwrap();
    let cost_db: f64 = table.split_whitespace().last().unwrap().parse().unwrap();
    assert!((0.3..1.6).contains(&cost_db), "{table}");
}

#[test]
fn the_ack_count_errs_as_shared_slots_must() {
    let [table, csv, _] = Folder::new().outputs("multicast-acks --replies 1,120 --frames 24");
    let (counted, errors) = (numbers(&csv, "counted"), numbers(&csv, "error"));
    assert_eq!([counted[0], counted[2]], [1.0; 2]);
    assert!([1, 3].iter().all(|&row| (counted[row] / 120.0 - 1.0).abs() < 0.06), "{table}");
    // With a load t of 120 / 128, counting the empty slots has a variance of 128 (e^t - t - 1), and
    // so a mean error of 5.9 %.
    assert!((0.03..0.09).contains(&errors[3]), "{table}");
}

#[test]
fn impossible_options_and_malformed_video_are_named() {
    let folder = Folder::new();
    folder.write("cut.y4m", "YUV4MPEG2 W2 H2 F1:1\nFRAME\nabc");
    for (command, status, cause) in [
        ("multicast --video @cut.y4m", 1, "picture 1 is cut short"),
        ("multicast --video @none.y4m", 1, "none.y4m"),
        ("multicast --video @cut.y4m --output @cut.y4m", 1, "is the input"),
        ("multicast --output @none/a.y4m", 1, "cannot write"),
        ("multicast --output @a --csv @a", 2, "--csv and --output both write"),
        ("multicast --output @a --bitrate 10,20", 2, "one --bitrate"),
        ("multicast --output @a --client 121", 2, "there are 120 clients"),
        ("multicast --output @a --scheme wifi --bitrate 80", 2, "wifi cannot send 80 Mb/s"),
        ("multicast --output @a --shard 1/2 --csv @b", 2, "--shard"),
        ("multicast --client 2", 2, "--output"),
        ("multicast --min-antennas 9", 2, "not from 1 to 8"),
        ("multicast --min-antennas 1.5", 2, "not a whole number"),
        ("multicast --scheme raptor", 2, "use one of wifi, procrustes"),
        ("multicast-errors --senders 2", 2, "streams, which need a transmit antenna each, is 4"),
        ("multicast-errors --scheme wifi", 2, "as many streams as antennas"),
        ("multicast-errors --scheme wifi --senders 4 --blocks 1,3", 2, "uses every block"),
        ("multicast-errors --modulation bpsk", 2, "QPSK, 16-QAM or 64-QAM"),
        ("multicast-errors --bytes 1M", 2, "cannot be sent"),
    ] {
        folder.assert_refused(command, status, cause);
    }
    assert!(!folder.path("a").exists());
}
