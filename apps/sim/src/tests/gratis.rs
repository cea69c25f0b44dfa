//! The studies of GRaTIS.

use std::time::Duration;

use airloom_formats::pcap::{Flags, Radiotap, Writer};
use airloom_link::fcs;
use airloom_link::gratis::Requirements;
use airloom_link::mac::{Address, Data, Direction};
use airloom_phy::gratis::{Layer, Mode};

use super::{Folder, column, numbers};

#[test]
fn table_1_sets_theory_and_measurement_beside_the_paper() {
    let [table, csv, svg] = Folder::new().outputs("gratis --rate 6,gr2 --frames 300");
    assert_eq!(column(&csv, "layer").iter().filter(|layer| *layer == "upper").count(), 9);
    let rows: Vec<Vec<&str>> =
        table.lines().rev().take(3).map(|row| row.split_whitespace().collect()).collect();
    assert_eq!([&rows[0][..3], &rows[0][5..]].concat(), ["gr2", "upper", "12", "11.5", "15.0"]);
    for row in rows {
        let [theory, measured, paper]: [f64; 3] =
            [3, 4, 5].map(|place| row[place].parse().unwrap());
        // Soft decisions gain 2 dB, and more where the points of a cluster differ in strength.
        let most_db = if row[1] == "base" { 5.5 } else { 3.5 };
        assert!((1.5..most_db).contains(&(theory - measured)), "{row:?}");
        assert!((theory - paper).abs() < 2.1, "{row:?}");
    }
    assert!(svg.contains("gr2 at 28 dB") && svg.matches("<circle").count() > 700);
}

#[test]
fn the_scheduler_has_the_requirements_that_the_study_measures() {
    let folder = Folder::new();
    for mode in Mode::all().filter(|mode| mode.to_string().len() <= "gr1-3/4".len()) {
        for layer in Layer::BOTH {
            let needed_db = Requirements::MEASURED.layer_db(mode, layer).unwrap();
            let snrs = format!("{},{}", needed_db - 2.5, needed_db + 0.75);
            folder
                .run(&format!("gratis --rate {mode} --snr {snrs} --frames 100 --csv @a.csv"))
                .unwrap();
            let losses = &numbers(&folder.read("a.csv"), "per")[2 * layer as usize..];
            assert!(losses[0] > 0.04 && losses[1] <= 0.04, "{mode} {layer:?}: {losses:?}");
        }
    }
}

#[test]
fn smack_errs_as_noncoherent_detection_must() {
    let [_, csv, _] = Folder::new().outputs("smack --snr -14,0 --threshold 8,14 --frames 3000");
    let (misses, alarms) = (numbers(&csv, "miss"), numbers(&csv, "false_alarm"));
    // Seven bins, each above 8 dB with a chance of exp(-6.3), make 1.3 %. The second floor, that of
    // the slot's surroundings, only takes some away.
    assert!((0.001..0.013).contains(&alarms[0]) && alarms[2..] == [0.0; 2], "{alarms:?}");
    // A window gains 22.3 dB, so -14 dB is at the lower threshold and far under the higher one.
    assert!(
        (0.4..0.75).contains(&misses[0]) && misses[2] > 0.99 && misses[3] < 0.002,
        "{misses:?}"
    );
}

/// Two stations that are heard at these levels, and get 20 frames each.
fn capture(levels_db: [u8; 2]) -> Vec<u8> {
    let (mut writer, mut radiotap) = (Writer::new(Vec::new()).unwrap(), Radiotap::default());
    (radiotap.flags, radiotap.noise_db) = (Some(Flags::with_fcs(true)), Some(30));
    for number in 0..40 {
        let (own, station) = (Address([2; 6]), Address([4 + 2 * (number % 2); 6]));
        let (mut down, mut up) = (Data::new(station, own, own), Data::new(own, station, own));
        (down.direction, up.direction) = (Direction::FromAccessPoint, Direction::ToAccessPoint);
        radiotap.signal_db = Some(30 + levels_db[usize::from(number % 2)]);
        for frame in [down.build(&[0; 972]), up.build(&[0; 60])] {
            writer.write(Duration::from_millis(number.into()), &radiotap, &frame).unwrap();
        }
    }
    writer.into_inner()
}

#[test]
fn a_capture_gains_what_its_snrs_allow() {
    let folder = Folder::new();
    folder.write("diverse.pcap", capture([6, 25]));
    let [_, csv, _] = folder.outputs("gratis-trace @diverse.pcap");
    assert_eq!(column(&csv, "rule"), ["fit", "paper"]);
    // 12 Mb/s and 54 Mb/s apart, against GR5 at 12 Mb/s with a tone.
    assert_eq!(numbers(&csv, "plain_airtime_us")[0], 20.0 * (774.0 + 250.0));
    assert_eq!((numbers(&csv, "airtime_us")[0], numbers(&csv, "merged")[0]), (20.0 * 758.0, 1.0));

    folder.write("strong.pcap", capture([40, 40]));
    let gain = |options| {
        numbers(&folder.outputs(&format!("gratis-trace @strong.pcap{options}"))[1], "gain")[0]
    };
    // With no partner, a frame of 250 µs saves only by its tone.
    let alone = gain(" --queue 1");
    assert!((alone - 12.0 / 238.0).abs() < 1e-3 && gain("") >= alone, "{alone}");
}

#[test]
fn captures_without_what_it_takes_are_refused() {
    let folder = Folder::new();
    folder.write("empty.pcap", Writer::new(Vec::new()).unwrap().into_inner());
    folder.write("weak.pcap", capture([0, 0]));
    folder.assert_refused("gratis-trace @empty.pcap", 1, "no data frame from an access point");
    folder.assert_refused("gratis-trace @weak.pcap", 1, "strong enough");
    folder.assert_refused("gratis-trace @weak.pcap --csv @weak.pcap", 1, "is the input");
    folder.assert_refused("gratis --rate gr7", 2, "unknown rate \"gr7\"");
}

#[test]
fn damaged_frames_and_late_retries_are_left_out() {
    let (mut writer, mut radiotap) = (Writer::new(Vec::new()).unwrap(), Radiotap::default());
    radiotap.flags = Some(Flags::with_fcs(true));
    (radiotap.signal_db, radiotap.noise_db) = (Some(50), Some(30));
    let (own, station) = (Address([2; 6]), Address([4; 6]));
    let down = |sequence: u16| {
        let mut header = Data::new(station, own, own);
        (header.direction, header.sequence) = (Direction::FromAccessPoint, sequence);
        header.build(&[0; 100])
    };
    let (mut retry, mut damaged) = (down(1), down(3));
    retry.truncate(retry.len() - fcs::LEN);
    retry[1] |= 0x08;
    fcs::append(&mut retry);
    damaged[50] ^= 1;
    let mut up = Data::new(own, station, own);
    up.direction = Direction::ToAccessPoint;
    for frame in [up.build(&[]), down(1), down(2), retry, damaged] {
        writer.write(Duration::ZERO, &radiotap, &frame).unwrap();
    }
    let folder = Folder::new();
    folder.write("a.pcap", writer.into_inner());
    assert_eq!(column(&folder.outputs("gratis-trace @a.pcap")[1], "frames"), ["2", "2"]);
}
