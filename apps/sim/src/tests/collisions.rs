//! What `collisions` measures.

use super::{Folder, column, numbers};

#[test]
fn both_frames_are_decoded_whichever_comes_first() {
    let [table, csv, _] = Folder::new().outputs("collisions --snr 24 --frames 40");
    assert_eq!(column(&csv, "first"), ["strong", "weak"].repeat(3));
    assert!(numbers(&csv, "both").iter().all(|&share| share >= 0.95), "{table}");
    assert!(numbers(&csv, "plain_both").iter().all(|&share| share < 0.2), "{table}");
    assert_eq!(column(&csv, "strong"), column(&csv, "plain_strong"));
}

#[test]
fn a_case_that_cannot_be_sent_is_refused() {
    for (options, cause) in [
        ("--case 12:24", "two rates and a number"),
        ("--case 12:25:3", "25"),
        ("--case 12:24:-3", "the dB between them"),
        ("--case mcs1:24:9 --bytes 5000", "--bytes at 24 Mb/s"),
        ("--within 2", "--within"),
    ] {
        Folder::new().assert_refused(&format!("collisions {options}"), 2, cause);
    }
}
