use airloom_link::ampdu::{Error, aggregate, subframes};
use airloom_link::fcs;
use proptest::collection::vec;
use proptest::prelude::*;

fn frame(len: usize, fill: u8) -> Vec<u8> {
    let mut frame = vec![fill; len - fcs::LEN];
    fcs::append(&mut frame);
    frame
}

fn delimiter(len: usize) -> Vec<u8> {
    aggregate([vec![0; len]]).unwrap()[..4].to_vec()
}

fn good(psdu: &[u8]) -> Vec<&[u8]> {
    subframes(psdu).filter(|subframe| subframe.fcs_ok).map(|subframe| subframe.mpdu).collect()
}

#[test]
fn pads_all_but_the_last_subframe() {
    let psdu = aggregate([frame(13, 1), frame(14, 2)]).unwrap();
    assert_eq!(psdu.len(), 4 + 16 + 4 + 14);
    assert_eq!(subframes(&psdu).map(|subframe| subframe.offset).collect::<Vec<_>>(), [4, 24]);
}

#[test]
fn zero_length_delimiters_are_skipped() {
    let spacer = [0x00, 0x00, 0x14, 0x4E];
    let one = aggregate([frame(16, 1)]).unwrap();
    let psdu = [&spacer[..], &one, &spacer, &spacer, &one, &spacer].concat();
    assert_eq!(subframes(&psdu).map(|subframe| subframe.fcs_ok).collect::<Vec<_>>(), [true; 2]);
}

#[test]
fn a_damaged_mpdu_is_reported_in_its_place() {
    let mut psdu = aggregate([frame(20, 1), frame(20, 2), frame(20, 3)]).unwrap();
    psdu[30] ^= 1;
    let found: Vec<_> = subframes(&psdu).map(|subframe| (subframe.fcs_ok, subframe.cut)).collect();
    assert_eq!(found, [(true, false), (false, false), (true, false)]);
}

#[test]
fn a_cut_last_subframe_is_reported() {
    let psdu = aggregate([frame(20, 1), frame(40, 2)]).unwrap();
    let last = subframes(&psdu[..psdu.len() - 5]).last().unwrap();
    assert_eq!((last.cut, last.fcs_ok, last.mpdu.len()), (true, false, 35));
}

#[test]
fn a_false_delimiter_hides_no_good_subframe() {
    let frames = [frame(40, 1), frame(40, 2), frame(40, 3)];
    for false_len in [33, 50, 100, 4095] {
        let mut psdu = aggregate(&frames).unwrap();
        psdu[3] = 0;
        psdu[8..12].copy_from_slice(&delimiter(false_len));
        assert_eq!(good(&psdu), frames[1..], "false length {false_len}");
        assert_eq!(subframes(&psdu).count(), 2);
    }
}

#[test]
fn a_good_mpdu_that_carries_an_aggregate_is_not_split() {
    let mut outer = aggregate([frame(20, 1)]).unwrap();
    fcs::append(&mut outer);
    assert_eq!(good(&aggregate([&outer]).unwrap()), [outer]);
}

#[test]
fn a_psdu_of_nothing_but_delimiters_ends() {
    let psdu = delimiter(4092).repeat(16_383);
    assert_eq!(subframes(&psdu).count(), 16);
}

#[test]
fn impossible_aggregates_are_refused() {
    assert_eq!(aggregate([[0; 1]; 0]), Err(Error::Empty));
    assert_eq!(aggregate([vec![1], vec![]]), Err(Error::MpduLength { index: 1, len: 0 }));
    assert_eq!(aggregate([[0; 4096]]), Err(Error::MpduLength { index: 0, len: 4096 }));
    assert_eq!(aggregate([[0; 4095]; 16]), Err(Error::TooLong { fitting: 15 }));
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn one_damaged_byte_loses_at_most_one_mpdu(
        mut frames in vec(vec(any::<u8>(), 1..300), 1..8),
        place: usize,
        damage in 1..=255u8,
    ) {
        frames.iter_mut().for_each(fcs::append);
        let mut psdu = aggregate(&frames).unwrap();
        prop_assert_eq!(good(&psdu), frames.clone());
        let place = place % psdu.len();
        psdu[place] ^= damage;
        prop_assert!(good(&psdu).len() + 1 >= frames.len());
    }

    #[test]
    fn subframes_of_any_bytes_never_overlap(
        pieces in vec(prop_oneof![vec(any::<u8>(), 4), (1..90usize).prop_map(delimiter)], 0..60),
        cut in 0..4usize,
    ) {
        let psdu = pieces.concat();
        let psdu = &psdu[..psdu.len().saturating_sub(cut)];
        let mut end = 0;
        for subframe in subframes(psdu) {
            prop_assert!(subframe.offset >= end + 4);
            end = subframe.offset + subframe.mpdu.len();
            prop_assert_eq!(subframe.mpdu, &psdu[subframe.offset..end]);
        }
    }
}
