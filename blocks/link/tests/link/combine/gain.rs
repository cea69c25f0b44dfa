//! How much combining gains.

use airloom_link::combine::{Combiner, Method};
use airloom_phy::ppdu::Rate;

use super::{Air, Try, combiner_for, delivers, share};

/// Rates with the SNR at which an ideal receiver loses 10 % of 1000-byte frames.
const EDGES: [(Rate, f64); 3] = [(Rate::Mbps12, 2.7), (Rate::Mbps24, 8.3), (Rate::Mbps54, 17.1)];

#[test]
fn three_tries_deliver_frames_2_db_below_the_edge() {
    let (mut air, mut combiner) = (Air::new(1), Combiner::default());
    for (rate, edge_db) in EDGES {
        let frames: Vec<_> =
            (0..100).map(|_| air.tries(1000, &[(rate, edge_db - 2.0); 3])).collect();
        let combined = frames.iter().filter(|tries| delivers(&mut combiner, tries)).count();
        let alone = frames.iter().filter(|tries| tries.iter().any(Try::decodes_alone)).count();
        assert!(combined >= 95 && alone < 20, "{rate:?}: {combined} combined, {alone} alone");
    }
}

#[test]
fn two_equal_copies_gain_close_to_3_db() {
    let (mut air, mut combiner) = (Air::new(2), Combiner::default());
    for (rate, edge_db) in EDGES {
        // Half a decibel below the edge, the loss changes fastest.
        let snr_db = edge_db - 0.5;
        let one = share(150, || air.tries(1000, &[(rate, snr_db)])[0].decodes_alone());
        let two =
            share(150, || delivers(&mut combiner, &air.tries(1000, &[(rate, snr_db - 2.7); 2])));
        assert!(two > one - 0.05 && one < 0.9, "{rate:?}: {one} of one, {two} of two");
    }
}

#[test]
fn a_0_db_copy_does_no_harm_to_a_20_db_copy() {
    let mut air = Air::new(3);
    let mut added = 0;
    for _ in 0..40 {
        let mut combiner = Combiner::default();
        let tries = air.tries(1000, &[(Rate::Mbps54, 0.0), (Rate::Mbps54, 20.0)]);
        assert_eq!(tries[0].offer_to(&mut combiner), None);
        // Its bytes are made to fail, or the strong copy would need no sum.
        let mut strong = tries[1].clone();
        strong.heard.as_mut().unwrap().psdu[500] ^= 1;
        let was_stored = combiner.stored_frames() == 1;
        assert_eq!(strong.offer_to(&mut combiner), was_stored.then_some(2));
        added += usize::from(was_stored);
    }
    assert!(added >= 30, "{added}");
}

#[test]
fn a_0_db_copy_does_no_harm_to_a_pair_that_barely_decodes() {
    let mut air = Air::new(4);
    let (mut with, mut without) = (0, 0);
    for _ in 0..100 {
        let tries = air.tries(1000, &[0.0, 13.2, 13.2].map(|snr_db| (Rate::Mbps54, snr_db)));
        with += usize::from(delivers(&mut Combiner::default(), &tries));
        without += usize::from(delivers(&mut Combiner::default(), &tries[1..]));
    }
    assert!(with >= without && (20..95).contains(&without), "{with} with it, {without} without");
}

#[test]
fn sixteen_strong_copies_do_not_overflow() {
    for method in [Method::Blind, Method::Header] {
        let (mut air, mut combiner) = (Air::new(5), combiner_for(method));
        let mut tries = air.tries(300, &[(Rate::Mbps6, 30.0); 16]);
        // Every soft bit is at its limit. Only the last copy has those of one stretch.
        for (index, attempt) in tries.iter_mut().enumerate() {
            let heard = attempt.heard.as_mut().unwrap();
            heard.psdu[100] ^= 1;
            if index < 15 {
                heard.soft_bits[1600..1800].fill(Default::default());
            }
        }
        let copies: Vec<_> =
            tries.iter().filter_map(|attempt| attempt.offer_to(&mut combiner)).collect();
        assert_eq!(copies, [16], "{method:?}");
    }
}

#[test]
fn many_weak_copies_add_up() {
    let mut air = Air::new(6);
    for _ in 0..10 {
        let mut combiner = Combiner::default();
        let tries = air.tries(1000, &[(Rate::Mbps54, 7.0); 16]);
        let copies = tries.iter().find_map(|attempt| attempt.offer_to(&mut combiner));
        assert!(copies.is_some_and(|copies| copies > 4), "{copies:?}");
    }
}

#[test]
fn the_header_method_works_only_while_a_header_decodes_alone() {
    let mut air = Air::new(7);
    let mut delivered = |method, snr_db| {
        share(40, || {
            delivers(&mut combiner_for(method), &air.tries(1000, &[(Rate::Mbps24, snr_db); 4]))
        })
    };
    assert!(delivered(Method::Header, 6.3) > 0.85);
    assert!(delivered(Method::Header, 3.0) < 0.15);
    assert!(delivered(Method::Blind, 3.0) > 0.85);
}
