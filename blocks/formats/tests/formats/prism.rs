//! The Prism and AVS headers.

use airloom_formats::pcap::{Reader, Record};
use airloom_link::mac::{self, Address};
use proptest::prelude::*;

use crate::pcap::pcap;
use crate::support::{Folder, assert_says, mutated, run, seeded};

/// A packet whose header has these values for RSSI, signal and noise, and a rate of 24 Mb/s.
fn prism(is_big_endian: bool, code: u32, levels: [Option<i32>; 3]) -> Vec<u8> {
    let word = |word: u32| if is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() };
    let half = |half: u16| if is_big_endian { half.to_be_bytes() } else { half.to_le_bytes() };
    let mut packet = [&word(code)[..], &word(144), b"ath0\0\0\0\0\0\0\0\0\0\0\0\0"].concat();
    let [rssi, signal, noise] = levels;
    let values = [None, None, Some(6), rssi, None, signal, noise, Some(48), None, Some(14)];
    for (number, value) in (1..).zip(values) {
        packet.extend(word(if code == 0x44 { number << 16 } else { number << 12 } | code));
        packet.extend([half(value.is_none().into()), half(4)].concat());
        packet.extend(word(value.unwrap_or(-77) as u32));
    }
    [packet, mac::ack(Address::BROADCAST, 0)].concat()
}

fn avs() -> Vec<u8> {
    let words = [0x8021_1001_u32 as i32, 64, 0, 0, 0, 0, 8, 36, 240, 0, 0, 2, -61, -93, 0, 0];
    [words.map(i32::to_be_bytes).concat(), mac::ack(Address::BROADCAST, 0)].concat()
}

fn read(packet: &[u8], cut: u32) -> airloom_formats::Result<Record> {
    Reader::open(Folder::new().file("a.pcap", pcap(119, &[packet], cut))).unwrap().next().unwrap()
}

#[test]
fn levels_are_read_in_each_driver_s_convention() {
    for (packet, dbm, db) in [
        (
            prism(false, 0x44, [Some(34), Some(-61), Some(-95)]),
            (Some(-61), Some(-95)),
            (None, None),
        ),
        (prism(true, 0x41, [Some(-70), Some(2), None]), (Some(-70), None), (None, None)),
        (prism(true, 0x44, [None, Some(34), Some(-95)]), (None, Some(-95)), (Some(34), Some(0))),
        (prism(false, 0x41, [Some(9), Some(80), Some(50)]), (None, None), (Some(80), Some(50))),
        (prism(false, 0x44, [None; 3]), (None, None), (None, None)),
        (avs(), (Some(-61), Some(-93)), (None, None)),
    ] {
        let record = read(&packet, 0).unwrap();
        let levels = record.radiotap;
        assert_eq!(
            ((levels.signal_dbm, levels.noise_dbm), (levels.signal_db, levels.noise_db)),
            (dbm, db)
        );
        assert_eq!(
            (levels.rate_mbps(), record.has_fcs, record.length_on_air()),
            (Some(24.0), true, 14)
        );
    }
    assert_eq!(read(&avs(), 100).unwrap().length_on_air(), 118);
    assert_says(read(&prism(false, 0x44, [None; 3])[..100], 0).unwrap_err(), "Prism");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_levels() {
    let (folder, levels) = (Folder::new(), [Some(34), Some(-61), Some(-95)]);
    let packets = [prism(false, 0x44, levels), prism(true, 0x41, levels), avs()];
    let path = folder.file("a.pcap", pcap(119, &packets.each_ref().map(Vec::as_slice), 0));
    let fields =
        "-e prism.did.signal -e prism.did.noise -e wlancap.dbm_antsignal -e wlan_radio.data_rate";
    let arguments = "-T fields -E separator=,"
        .split(' ')
        .chain(fields.split(' '))
        .chain(["-r"])
        .chain(path.to_str());
    assert_eq!(run("tshark", arguments), "-61,-95,,24\n-61,-95,,24\n,,-61,24\n");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_damaged_header_gives_an_error_or_a_frame_within_the_packet(
        packet in mutated(prism(false, 0x44, [Some(1); 3])).boxed().prop_union(mutated(avs()).boxed())
    ) {
        prop_assert!(read(&packet, 0).ok().is_none_or(|record| packet.ends_with(&record.data)));
    }
}
