use std::time::Duration;

use airloom_formats::pcap::{AmpduStatus, Channel, Flags, Mcs, Radiotap, Reader, Record, Writer};
use airloom_formats::{ErrorKind, Result};
use airloom_link::mac::{self, Address, Data};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Folder, assert_says, bytes, mutated, seeded};

const STATION: Address = Address([2, 0, 0, 0, 0, 1]);

fn read(file: &[u8]) -> Result<Vec<Result<Record>>> {
    Ok(Reader::open(Folder::new().file("a.pcap", file))?.collect())
}

/// A big-endian nanosecond pcap whose packets each lost `cut` bytes.
pub fn pcap(link_type: u32, packets: &[&[u8]], cut: u32) -> Vec<u8> {
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let mut file = words(&[0xA1B2_3C4D, 0x0002_0004, 0, 0, 16, link_type]);
    for packet in packets {
        file.extend(words(&[3, 7, packet.len() as u32, packet.len() as u32 + cut]));
        file.extend(*packet);
    }
    file
}

/// An Ethernet and a bare 802.11 interface in milliseconds, an unknown block and three packets.
fn pcapng() -> Vec<u8> {
    bytes(concat!(
        "0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000",
        "01000000 20000000 69000000 00000000 09000100 03000000 00000000 20000000",
        "01000000 14000000 01000000 00000000 14000000",
        "77000000 0c000000 0c000000",
        "06000000 24000000 00000000 00000000 05000000 02000000 02000000 d4000000 24000000",
        "06000000 24000000 01000000 00000000 05000000 02000000 02000000 00000000 24000000",
        "03000000 14000000 02000000 c4000000 14000000",
    ))
}

fn only(radiotap: &str, frame: &[u8]) -> Record {
    read(&pcap(127, &[&[&bytes(radiotap), frame].concat()], 0)).unwrap().remove(0).unwrap()
}

fn full_radiotap() -> Radiotap {
    let mut radiotap = Radiotap::default();
    radiotap.tsft_us = Some(0x0102);
    radiotap.flags = Some(Flags::with_fcs(false));
    radiotap.channel = Some(Channel::ofdm(Some(5.9e9), 10e6));
    (radiotap.signal_db, radiotap.noise_db) = (Some(60), Some(30));
    radiotap.mcs = Some(Mcs::new(7, true));
    radiotap.ampdu = Some(AmpduStatus::new(9, Some(true)));
    radiotap
}

fn written(radiotap: &Radiotap) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    writer.write(Duration::new(1, 2999), radiotap, &[0xD4, 0, 1, 2, 3, 4]).unwrap();
    writer.into_inner()
}

#[test]
fn writes_aligned_fields_and_no_dbm() {
    let mut radiotap = full_radiotap();
    radiotap.signal_dbm = Some(-40);
    let expected = bytes(concat!(
        "d4c3b2a1 02000400 00000000 00000000 00000400 7f000000",
        "01000000 02000000 2a000000 2a000000",
        "00002400 0b301800 0201000000000000 50 00 0c174041 3c 1e 7f0407 00 090000000c000000",
        "d40001020304",
    ));
    assert_eq!(written(&radiotap), expected);
    assert_eq!(read(&expected).unwrap().remove(0).unwrap().radiotap, full_radiotap());
}

#[test]
fn refuses_what_a_pcap_cannot_hold() {
    let mut writer = Writer::new(Vec::new()).unwrap();
    let none = Radiotap::default();
    assert_says(writer.write(Duration::MAX, &none, &[]).unwrap_err(), "2106");
    assert_says(writer.write(Duration::ZERO, &none, &vec![0; 1 << 18]).unwrap_err(), "262144");
    assert_eq!(writer.into_inner().len(), 24);
}

#[test]
fn a_rate_that_does_not_fit_is_left_out() {
    let mut radiotap = Radiotap::default();
    for (mbps, units) in [(4.5, Some(9)), (2.25, None), (54.0, Some(108)), (300.0, None)] {
        radiotap.set_rate_mbps(mbps);
        assert_eq!(radiotap.rate_500kbps, units);
    }
}

#[test]
fn skips_vendor_namespaces_and_keeps_the_first_signal() {
    let record =
        only("00002000 200000c0 ffff00a0 64000000 c400 001122000300aaaaaa 0cb0a0 0000", b"x");
    assert_eq!(record.radiotap.rate_mbps(), Some(6.0));
    assert_eq!((record.radiotap.signal_dbm, record.radiotap.noise_dbm), (Some(-60), Some(-96)));
    assert_eq!(record.data, b"x");
}

#[test]
fn fields_before_an_unknown_one_are_kept() {
    let record = only("00001000 04000080 01000000 6c eeeeee", b"x");
    assert_eq!((record.radiotap.rate_mbps(), &record.data[..]), (Some(54.0), &b"x"[..]));
}

#[test]
fn the_flag_decides_about_the_fcs_and_else_the_checksum() {
    let ack = mac::ack(STATION, 0);
    let damaged = [&ack[..13], &[!ack[13]]].concat();
    for (radiotap, frame, has_fcs) in [
        ("00000900 02000000 10", &damaged[..], true),
        ("00000900 02000000 00", &ack, false),
        ("00000800 00000000", &ack, true),
        ("00000800 00000000", &ack[..10], false),
    ] {
        let record = only(radiotap, frame);
        assert_eq!(record.has_fcs, has_fcs);
        assert_eq!(record.mpdu_with_fcs()[..frame.len()], *frame);
        assert_eq!(airloom_link::fcs::is_valid(&record.mpdu_with_fcs()), frame != damaged);
    }
}

#[test]
fn a_drivers_padding_is_removed() {
    let mut data = Data::new(STATION, STATION, STATION);
    data.tid = Some(0);
    let (data, ack) = (data.build(b"body"), mac::ack(STATION, 0));
    for (frame, header_len, pad) in [(&data, 26, 2), (&ack, 10, 2), (&ack, 10, 0)] {
        let padded = [&frame[..header_len], &vec![0xEE; pad], &frame[header_len..]].concat();
        let record = only("00000900 02000000 30", &padded);
        assert_eq!((&record.data, record.is_cut()), (frame, false));
    }
}

#[test]
fn a_cut_record_has_no_fcs() {
    let file = pcap(127, &[&bytes("00000900 02000000 10 d40000000102")], 8);
    let record = read(&file).unwrap().remove(0).unwrap();
    assert_eq!((record.is_cut(), record.has_fcs, record.original_len), (true, false, 14));
    assert_eq!(record.timestamp, Duration::new(3, 7));
}

#[test]
fn reading_goes_on_after_a_bad_record_and_stops_at_a_cut() {
    let good = bytes("00000800 00000000 d400");
    let file = pcap(127, &[&bytes("0000ff00 00000000"), &good, &good], 0);
    let records = read(&file[..file.len() - 1]).unwrap();
    let [Err(bad), Ok(good), Err(cut)] = &records[..] else { panic!("{records:?}") };
    assert_says(bad, "a.pcap: record 1 is damaged");
    assert_eq!(good.number, 2);
    assert!(matches!(cut.kind(), ErrorKind::CutShort { records: 2 }));
}

#[test]
fn pcapng_follows_each_interfaces_link_type_and_clock() {
    let records = read(&pcapng()).unwrap();
    let [Ok(ack), Err(ethernet), Ok(cts)] = &records[..] else { panic!("{records:?}") };
    assert_eq!((ack.timestamp, &ack.data[..]), (Duration::from_millis(5), &[0xD4, 0][..]));
    assert_says(ethernet, "ETHERNET (1)");
    assert_eq!((cts.number, &cts.data[..]), (3, &[0xC4, 0][..]));
}

#[test]
fn other_files_are_refused_by_name() {
    assert_says(read(&pcap(1, &[], 0)).unwrap_err(), "link type is ETHERNET (1)");
    assert_says(read(b"").unwrap_err(), "an empty file");
    assert_says(read(b"\x1f\x8b\x08\0").unwrap_err(), "gzip");
    assert_says(read(b"hello").unwrap_err(), "not a pcap");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_captures_give_records_or_errors(
        file in prop_oneof![
            mutated(written(&full_radiotap())),
            mutated(pcapng()),
            vec(any::<u8>(), 0..100),
            (vec(any::<u8>(), 4..90), 8..90u8, 0..3u32).prop_map(|(rest, len, cut)| {
                pcap(127, &[&[&[0, 0, len, 0], &rest[..]].concat()], cut)
            }),
        ],
    ) {
        for record in read(&file).unwrap_or_else(|error| vec![Err(error)]) {
            match record {
                Ok(record) => prop_assert!(record.data.len() <= record.original_len.min(file.len())),
                Err(error) => assert_says(error, "a.pcap: "),
            }
        }
    }
}
