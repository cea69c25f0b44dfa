//! Frames that are not copies of each other.

use airloom_link::combine::{Combiner, Method, Settings};
use airloom_link::mac::Address;
use airloom_phy::ppdu::Rate;
use rand::Rng;

use super::{Air, Frame, combiner_for, delivers};

#[test]
fn ten_thousand_unrelated_frames_give_none_in_bounded_memory() {
    let (mut air, mut combiner, limits) = (Air::new(1), Combiner::default(), Settings::default());
    for _ in 0..10_000 {
        assert!(!delivers(&mut combiner, &air.tries(100, &[(Rate::Mbps54, 9.0)])));
        assert!(combiner.stored_frames() <= limits.max_frames);
        assert!(combiner.stored_bytes() <= limits.max_bytes);
    }
    assert_eq!(combiner.stored_frames(), limits.max_frames);
}

#[test]
fn senders_may_interleave() {
    for (method, snr_db, least) in [(Method::Blind, 5.5, 23), (Method::Header, 6.5, 16)] {
        let (mut air, mut combiner) = (Air::new(2), combiner_for(method));
        let mut waiting: Vec<_> =
            (0..24).map(|n| air.frame_from(Address([2 * n; 6]), 1000)).collect();
        waiting.iter_mut().for_each(|frame| frame.header.sequence = 1);
        let mut recovered = 0;
        for round in 1..=3 {
            waiting.retain_mut(|frame| {
                let copies = air.send(frame, Rate::Mbps24, snr_db).offer_to(&mut combiner);
                assert!(copies <= Some(round));
                recovered += usize::from(copies > Some(1));
                copies.is_none()
            });
        }
        assert!(recovered >= least, "{method:?}: {recovered}");
    }
}

/// A traffic generator sends much the same body again and again, so its frames correlate fully.
#[test]
fn a_frame_with_the_same_body_is_never_reported_for_another() {
    let renumber = |frame: &mut Frame, count: u16| frame.header.sequence = count;
    let stamp =
        |frame: &mut Frame, count: u16| frame.body[20..22].copy_from_slice(&count.to_le_bytes());
    for advance in [renumber, stamp] {
        let (mut air, mut combiner) = (Air::new(3), Combiner::default());
        let (mut frame, mut recovered) = (air.frame(200), 0);
        for count in 0..1500 {
            advance(&mut frame, count);
            frame.header.retry = false;
            let snr_db = air.random.random_range(0.0..15.0);
            let copies = air.send(&mut frame, Rate::Mbps54, snr_db).offer_to(&mut combiner);
            recovered += usize::from(copies > Some(1));
        }
        // One that is taken for a copy may still help with the body, and the frame is then right.
        assert!(recovered < 150, "{recovered}");
    }
}

#[test]
fn a_frame_that_looks_alike_spoils_nothing() {
    let mut air = Air::new(4);
    let mut clean_deliveries = 0;
    for trial in 0..90 {
        let mut frame = air.frame(1000);
        let mut other = frame.clone();
        match trial % 3 {
            0 => other.header.sequence += 1,
            // The sequence numbers have come round again, or the sender has restarted.
            1 => other.body[300..340].fill(0),
            _ => air.random.fill(&mut other.body[..]),
        }
        let stale = air.send(&mut other, Rate::Mbps24, 6.0);
        let tries = [(); 2].map(|()| air.send(&mut frame, Rate::Mbps24, 5.0));
        let is_clean = delivers(&mut Combiner::default(), &tries);
        clean_deliveries += usize::from(is_clean);
        for order in [[&stale, &tries[0]], [&tries[0], &stale]] {
            let mut combiner = Combiner::default();
            order.iter().for_each(|attempt| _ = attempt.offer_to(&mut combiner));
            assert!(delivers(&mut combiner, &tries[1..]) || !is_clean, "trial {trial}");
        }
    }
    assert!(clean_deliveries > 45, "{clean_deliveries}");
}
