//! The ways in which a retry may differ from the first copy.

use airloom_link::combine::{Combiner, Method};
use airloom_link::{ampdu, mac};
use airloom_phy::Complex32;
use airloom_phy::channel::Noise;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{GuardInterval, Header, Mcs, Rate};
use airloom_phy::tx::{DEFAULT_RMS, TxVector};

use super::{Air, Try, combiner_for, delivers, share};
use crate::A;

const MCS7: Rate = Rate::Ht(Mcs::Mcs7, GuardInterval::Short);

#[test]
fn a_retry_may_have_another_rate_and_duration() {
    let (mut air, mut combiner) = (Air::new(1), Combiner::default());
    // The last change lies beyond those that are searched.
    for (duration_us, frames) in [(48, 50), (314, 50), (3008, 200)] {
        let delivered = share(frames, || {
            let mut frame = air.frame(1000);
            let first = air.send(&mut frame, Rate::Mbps54, 14.2);
            frame.header.duration_us = duration_us;
            delivers(&mut combiner, &[first, air.send(&mut frame, Rate::Mbps48, 14.2)])
        });
        assert!(delivered >= 0.9, "{duration_us} us: {delivered}");
    }
}

#[test]
fn a_changed_duration_is_found_where_no_header_decodes() {
    let mut air = Air::new(2);
    let delivered = share(40, || {
        let mut frame = air.frame(200);
        let tries = [44, 48, 60, 314].map(|duration_us| {
            frame.header.duration_us = duration_us;
            air.send(&mut frame, Rate::Mbps24, 3.0)
        });
        delivers(&mut Combiner::default(), &tries)
    });
    assert!(delivered >= 0.9, "{delivered}");
}

#[test]
fn ht_frames_combine_with_each_other_and_with_legacy_frames() {
    let mut air = Air::new(3);
    for method in [Method::Blind, Method::Header] {
        for second in [(MCS7, 16.5), (Rate::Mbps36, 10.0)] {
            let mut combiner = combiner_for(method);
            let mut recovers = || {
                let tries = air.tries(1500, &[(MCS7, 16.5), second]);
                tries.iter().find_map(|attempt| attempt.offer_to(&mut combiner)) == Some(2)
            };
            let least = if method == Method::Blind { 0.85 } else { 0.4 };
            assert!(share(40, &mut recovers) > least, "{method:?}, {second:?}");
        }
    }
}

#[test]
fn every_pair_of_seeds_is_aligned() {
    let mut air = Air::new(4);
    let frame = air.frame(100);
    let sent = frame.header.build(&frame.body);
    for method in [Method::Blind, Method::Header] {
        // Seeds 1 and 2 between them leave every XOR, from 0 to 127.
        for seeds in (1..=127).map(|seed| [1, seed]).chain([[2, 3]]) {
            let tries = [0, 1].map(|index| {
                let seed = ScramblerSeed::new(seeds[index]).unwrap();
                let vector = TxVector::new(Rate::Mbps12, sent.len()).unwrap().with_seed(seed);
                let mut heard = air.carry(&vector, &sent, 10.0, |_| {}).unwrap();
                heard.soft_bits[700 + 300 * index..][..200].fill(Default::default());
                heard.psdu[50] ^= 1;
                Try { sent: sent.clone(), seed, heard: Some(heard) }
            });
            assert!(delivers(&mut combiner_for(method), &tries), "{method:?}, {seeds:?}");
        }
    }
}

/// Adds noise as strong as the frame to 600 samples.
fn collide_at(start: usize) -> impl FnOnce(&mut Vec<Complex32>) {
    let mut noise = Noise::new(f64::from(DEFAULT_RMS).powi(2), start as u64);
    move |samples| noise.add_to(&mut samples[start..][..600])
}

#[test]
fn copies_that_collided_or_were_cut_fill_each_others_gaps() {
    let mut air = Air::new(5);
    for _ in 0..10 {
        let mut frame = air.frame(1000);
        let early = air.send_damaged(&mut frame, Rate::Mbps24, 20.0, collide_at(1500));
        let late = air.send_damaged(&mut frame, Rate::Mbps24, 20.0, collide_at(4000));
        let cut =
            air.send_damaged(&mut frame, Rate::Mbps24, 20.0, |samples| samples.truncate(6000));
        for (first, second) in [(&early, &late), (&cut, &late)] {
            let mut combiner = Combiner::default();
            assert_eq!([first, second].map(|copy| copy.offer_to(&mut combiner)), [None, Some(2)]);
        }
    }
}

#[test]
fn control_frames_need_no_sequence_number() {
    let mut air = Air::new(6);
    let (sent, mut recovered) = (mac::rts(A, crate::B, 300), 0);
    for _ in 0..30 {
        let mut combiner = Combiner::default();
        let copies = (1..=6).find_map(|seed| {
            let seed = ScramblerSeed::new(seed).unwrap();
            let vector = TxVector::new(Rate::Mbps24, sent.len()).unwrap().with_seed(seed);
            let heard = air.carry(&vector, &sent, 4.0, |_| {});
            Try { sent: sent.clone(), seed, heard }.offer_to(&mut combiner)
        });
        recovered += usize::from(copies > Some(1));
    }
    assert!(recovered >= 20, "{recovered}");
}

#[test]
fn an_aggregate_is_left_alone() {
    let (mut air, mut combiner) = (Air::new(7), Combiner::default());
    let frame = air.frame(500);
    let psdu = ampdu::aggregate([&frame.header.build(&frame.body)[..]]).unwrap();
    let vector = TxVector::from(Header::aggregate(MCS7, psdu.len()).unwrap());
    let mut heard = air.carry(&vector, &psdu, 15.0, |_| {}).unwrap();
    assert!(!combiner.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu));
    assert_eq!(combiner.stored_frames(), 0);
}
