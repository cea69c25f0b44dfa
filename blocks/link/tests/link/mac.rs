use std::collections::BTreeSet;

use airloom_link::fcs;
use airloom_link::mac::{self, Address, Beacon, Data, Direction, FrameKind, Mpdu};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{A, B, C, bytes};

/// Frame Control, a duration of 44, addresses A, B and C, sequence 0x123, fragment 4, and filler.
fn frame(control: &str) -> Vec<u8> {
    bytes(&format!("{control} 2c00 02000000000a 02000000000b 02000000000c 3412 {:028}", 0))
}

fn checked(frame: &[u8]) -> &[u8] {
    assert!(fcs::is_valid(frame));
    &frame[..frame.len() - fcs::LEN]
}

fn shown(ssid: &[u8]) -> String {
    let beacon = Beacon::new(A, ssid).unwrap().build();
    Mpdu::new(checked(&beacon)).unwrap().ssid().unwrap().to_string()
}

#[test]
fn addresses_print_and_parse() {
    assert_eq!(A.to_string(), "02:00:00:00:00:0a");
    assert_eq!("02-00-00-00-00-0A".parse(), Ok(A));
    assert!(Address::BROADCAST.is_group() && !A.is_group());
    for bad in ["", "02:00:00:00:00", "02:00:00:00:00:0a:0b", "+2:00:00:00:00:0a", "2:0:0:0:0:a"] {
        assert!(bad.parse::<Address>().is_err(), "{bad}");
    }
}

#[test]
fn each_layout_gives_its_own_fields() {
    let (a, b, c) = (Some(A), Some(B), Some(C));
    for (control, name, header_len, transmitter, bssid) in [
        ("8000", "beacon", 24, b, c),
        ("d080", "action", 28, b, c),
        ("0800", "data", 24, b, c),
        ("0881", "data", 24, b, a),
        ("8802", "qos-data", 26, b, b),
        ("8883", "qos-data", 36, b, None),
        ("c801", "qos-null", 26, b, a),
        ("9400", "block-ack", 16, b, None),
        ("a400", "ps-poll", 16, b, a),
        ("b400", "rts", 16, b, None),
        ("c400", "cts", 10, None, None),
        ("d400", "ack", 10, None, None),
        ("e400", "cf-end", 16, b, b),
    ] {
        let frame = frame(control);
        let mpdu = Mpdu::new(&frame).unwrap();
        assert_eq!(mpdu.kind().name(), name);
        assert_eq!((mpdu.receiver(), mpdu.transmitter(), mpdu.bssid()), (a, transmitter, bssid));
        assert_eq!(mpdu.body(), Some(&frame[header_len..]), "{control}");
        let numbers = (!mpdu.kind().is_control()).then_some((0x123, 4));
        assert_eq!(mpdu.sequence().zip(mpdu.fragment()), numbers);
        assert_eq!(mpdu.duration_us(), (name != "ps-poll").then_some(44));
    }
}

#[test]
fn every_defined_subtype_has_its_own_name() {
    let names: BTreeSet<_> = (0..=255).map(|b| Mpdu::new(&[b, 0]).unwrap().kind().name()).collect();
    assert_eq!(names.len(), 14 + 14 + 15 + 2 + 1);
}

#[test]
fn other_protocol_versions_have_no_fields() {
    let frame = frame("8148");
    let mpdu = Mpdu::new(&frame).unwrap();
    assert_eq!(mpdu.kind(), FrameKind::Unknown);
    assert_eq!((mpdu.receiver(), mpdu.transmitter(), mpdu.bssid()), (None, None, None));
    assert_eq!((mpdu.body(), mpdu.duration_us(), mpdu.retry()), (None, None, false));
}

#[test]
fn fields_appear_as_the_frame_grows() {
    let frame = frame("0848");
    assert_eq!(Mpdu::new(&frame[..1]), None);
    for len in 2..30 {
        let mpdu = Mpdu::new(&frame[..len]).unwrap();
        assert!(mpdu.retry() && mpdu.protected());
        assert_eq!(mpdu.receiver().is_some(), len >= 10);
        assert_eq!(mpdu.transmitter().is_some(), len >= 16);
        assert_eq!(mpdu.body().is_some(), len >= 24);
    }
}

#[test]
fn wrapped_and_bandwidth_signalling_frames_name_their_sender() {
    for hex in
        ["7400 0000 02000000000a b400 00000000 02000000000b", "b400 0000 02000000000a 03000000000b"]
    {
        assert_eq!(Mpdu::new(&bytes(hex)).unwrap().transmitter(), Some(B));
    }
}

#[test]
fn the_ssid_is_found_after_each_kinds_fixed_fields() {
    for (first, fixed) in [(0x40, 0), (0x00, 4), (0x20, 10), (0x50, 12), (0x80, 12)] {
        let mut frame =
            [&[first][..], &[0; 23], &vec![0xFF; fixed], b"\x03\x01\x06\0\x02hi"].concat();
        assert_eq!(Mpdu::new(&frame).unwrap().ssid().unwrap().as_bytes(), b"hi");
        frame.pop();
        assert_eq!(Mpdu::new(&frame).unwrap().ssid(), None);
    }
}

#[test]
fn ssids_are_safe_to_print() {
    assert_eq!(shown("Zoë's \"网络\" 📶".as_bytes()), "Zoë's \"网络\" 📶");
    assert_eq!(shown("हिंदी".as_bytes()), "हिंदी");
    assert_eq!(shown(b"\x1b[2J\n\\\xff"), r"\x1b[2J\x0a\\\xff");
    assert_eq!(shown("\u{202e}\u{9b}\u{2028}".as_bytes()), r"\u{202e}\u{9b}\u{2028}");
}

#[test]
fn builders_give_the_standards_layouts() {
    assert_eq!(checked(&mac::ack(A, 0)), bytes("d400 0000 02000000000a"));
    assert_eq!(checked(&mac::cts(A, u16::MAX)), bytes("c400 ff7f 02000000000a"));
    assert_eq!(checked(&mac::rts(A, B, 300)), bytes("b400 2c01 02000000000a 02000000000b"));

    let mut data = Data::new(A, B, C);
    (data.sequence, data.retry, data.duration_us) = (0x1123, true, 44);
    (data.direction, data.tid) = (Direction::FromAccessPoint, Some(5));
    assert_eq!(
        checked(&data.build(&mac::llc_snap(0x0806, &[0x77]))),
        bytes("880a 2c00 02000000000a 02000000000b 02000000000c 3012 0500 aaaa03000000 0806 77")
    );

    let mut beacon = Beacon::new(A, "hi").unwrap();
    beacon.timestamp_us = 0x0102;
    assert_eq!(
        checked(&beacon.build())[24..],
        bytes("0201000000000000 6400 0100 00026869 01088c129824b048606c 050400010000")
    );
    assert!(Beacon::new(A, [0; 33]).unwrap_err().to_string().contains("33 bytes"));
}

proptest! {
    #![proptest_config(crate::seeded(4096))]

    #[test]
    fn any_bytes_can_be_viewed(mut frame in vec(any::<u8>(), 2..80), version_0: bool) {
        frame[0] &= if version_0 { !3 } else { !0 };
        let mpdu = Mpdu::new(&frame).unwrap();
        if let Some(body) = mpdu.body() {
            prop_assert_eq!(mpdu.header_len().unwrap() + body.len(), frame.len());
        }
        prop_assert!(mpdu.transmitter().or(mpdu.bssid()).is_none() || mpdu.receiver().is_some());
        prop_assert!(mpdu.ssid().is_none() || mpdu.sequence().is_some());
    }

    #[test]
    fn no_ssid_prints_a_control_character(ssid in vec(any::<u8>(), 0..=32)) {
        prop_assert!(!shown(&ssid).chars().any(char::is_control));
    }

    #[test]
    fn any_text_that_parses_is_an_address(text in vec(0..20usize, 0..20)) {
        let text: String = text.iter().map(|&i| "0123456789abcdeF:-+é".chars().nth(i).unwrap()).collect();
        prop_assert!(text.parse::<Address>().is_err() || text.len() == 17);
    }
}
