use airloom_link::fcs;
use proptest::collection::vec;
use proptest::prelude::*;

#[test]
fn matches_the_check_value_of_crc_32() {
    assert_eq!(fcs::compute(b"123456789"), 0xCBF4_3926);
}

#[test]
fn matches_the_standards_example() {
    let mut frame = crate::bytes("0402 002e 006008cd37a6 0020d6013cf1 006008ad3baf 0000");
    frame.extend(b"Joy, bright spark of divinity,\nDaughter of Elysium,\nFire-insired we trea");
    fcs::append(&mut frame);
    assert_eq!(frame[96..], [0x67, 0x33, 0x21, 0xB6]);
}

#[test]
fn four_bytes_or_fewer_are_never_valid() {
    for len in 0..=4 {
        assert!(!fcs::is_valid(&vec![0; len]));
    }
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn any_flipped_bit_is_noticed(mut frame in vec(any::<u8>(), 1..200), bit: usize) {
        fcs::append(&mut frame);
        prop_assert!(fcs::is_valid(&frame));
        let bit = bit % (8 * frame.len());
        frame[bit / 8] ^= 1 << (bit % 8);
        prop_assert!(!fcs::is_valid(&frame));
    }
}
