//! What is kept, and for how long.

use std::time::Duration;

use airloom_link::combine::{Combiner, Method};
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::TxVector;
use airloom_phy::{Complex32, Llr};
use proptest::prelude::*;

use super::{Air, Try, combiner_for, combiner_with, delivers};
use crate::seeded;

/// Two copies decode, and one does not.
const WEAK: (Rate, f64) = (Rate::Mbps24, 5.8);

#[test]
fn only_frames_that_are_still_missing_are_kept() {
    let (mut air, mut combiner) = (Air::new(1), Combiner::default());
    assert!(delivers(&mut combiner, &air.tries(1000, &[(Rate::Mbps24, 30.0)])));
    assert_eq!(combiner.stored_bytes(), 0);

    let tries = air.tries(1000, &[WEAK; 2]);
    assert_eq!(tries[0].offer_to(&mut combiner), None);
    assert!((16_000..25_000).contains(&combiner.stored_bytes()));
    assert_eq!(tries[1].offer_to(&mut combiner), Some(2));
    assert_eq!(combiner.stored_bytes(), 0);
}

#[test]
fn the_oldest_frame_makes_room() {
    let mut air = Air::new(2);
    let frames = [(); 4].map(|()| air.tries(1000, &[WEAK; 2]));
    let by_frames = combiner_with(|settings| settings.max_frames = 3);
    let by_bytes = combiner_with(|settings| settings.max_bytes = 80_000);
    for mut combiner in [by_frames, by_bytes] {
        frames.iter().for_each(|tries| assert_eq!(tries[0].offer_to(&mut combiner), None));
        let found = frames.each_ref().map(|tries| delivers(&mut combiner.clone(), &tries[1..]));
        assert_eq!(found, [false, true, true, true]);
    }
}

#[test]
fn a_copy_expires() {
    let mut air = Air::new(3);
    let mut frame = air.frame(1000);
    let first = air.send(&mut frame, WEAK.0, WEAK.1);
    let two_ms_later = air.send_damaged(&mut frame, WEAK.0, WEAK.1, |samples| {
        samples.splice(..0, vec![Complex32::ZERO; 40_000]);
    });
    for tries in [[first.clone(), two_ms_later.clone()], [two_ms_later, first]] {
        let found = [1, 3].map(|ms| {
            delivers(
                &mut combiner_with(|settings| settings.max_age = Duration::from_millis(ms)),
                &tries,
            )
        });
        assert_eq!(found, [false, true]);
    }
}

#[test]
fn clearing_or_a_limit_of_zero_leaves_nothing_to_combine() {
    let tries = Air::new(4).tries(1000, &[WEAK; 2]);
    let mut combiner = Combiner::default();
    tries[0].offer_to(&mut combiner);
    assert!(delivers(&mut combiner.clone(), &tries[1..]));
    combiner.clear();
    assert!(!delivers(&mut combiner, &tries[1..]));

    assert!(!delivers(&mut combiner_with(|settings| settings.max_frames = 0), &tries));
    assert!(!delivers(&mut combiner_with(|settings| settings.max_bytes = 0), &tries));
    assert!(!delivers(&mut combiner_with(|settings| settings.max_age = Duration::ZERO), &tries));
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Each input comes three times, so that it is also taken for a copy of itself.
    #[test]
    fn arbitrary_input_gives_no_frame(
        length in 1..80_usize,
        nats in prop::collection::vec(-40.0..40.0_f32, 0..1500),
        psdu in prop::collection::vec(any::<u8>(), 0..100),
    ) {
        let vector = TxVector::new(Rate::Mbps6, length).unwrap();
        let mut heard = Air::new(5).carry(&vector, &vec![0; length], 30.0, |_| {}).unwrap();
        (heard.soft_bits, heard.psdu) = (nats.into_iter().map(Llr::from_nats).collect(), psdu);
        let garbage = Try { sent: Vec::new(), seed: vector.scrambler_seed, heard: Some(heard) };
        for method in [Method::Blind, Method::Header] {
            prop_assert!(!delivers(&mut combiner_for(method), &vec![garbage.clone(); 3]));
        }
    }
}
