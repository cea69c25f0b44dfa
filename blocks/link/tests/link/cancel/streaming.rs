//! The canceller on a stream: pieces, latency and memory.

use airloom_link::cancel::{Canceller, Psdu};
use airloom_link::receiver::{Event, Receiver};
use airloom_phy::Complex32;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{self, Detector, Overlap};
use proptest::prelude::*;
use rand::Rng;

use super::air::{Air, events, summary};
use crate::seeded;

/// Frames of any rate and level at random times, which keep the air busy for about `len` samples.
fn crowd(seed: u64, len: usize) -> (Vec<Complex32>, Vec<Vec<u8>>) {
    let (mut air, mut start, mut sent) = (Air::new(seed), 0, Vec::new());
    while start < len {
        let rate = Rate::LEGACY[air.random.random_range(0..5)];
        let (snr_db, bytes) =
            (air.random.random_range(12.0..42.0), air.random.random_range(14..400));
        sent.push(air.send(start, snr_db, rate, bytes));
        start += air.random.random_range(0..7000);
    }
    (air.heard(), sent)
}

fn sample(event: &Event) -> u64 {
    match event {
        Event::Frame(frame) => frame.reception.sample(),
        Event::Loss(dropped) => dropped.sample,
        _ => unreachable!(),
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_crowd_gives_each_frame_once_in_order_in_pieces_of_any_size(
        seed: u64,
        piece in prop_oneof![1..100_usize, 100..9000_usize],
        cut in 0..6000_usize,
    ) {
        let (heard, sent) = crowd(seed, 200_000);
        let heard = &heard[..heard.len() - cut];
        let whole = events(heard, usize::MAX, true);
        let is_same = format!("{:?}", events(heard, piece, true)) == format!("{whole:?}");
        prop_assert!(is_same);
        prop_assert!(whole.is_sorted_by_key(sample));
        prop_assert!(whole.len() <= sent.len() + 1, "{} of {}", whole.len(), sent.len());

        let [with, without] = [whole, events(heard, usize::MAX, false)]
            .map(|events| Vec::from_iter(summary(&events).into_iter().flatten()));
        for mpdu in &sent {
            let count = |frames: &[(Vec<u8>, bool)]| frames.iter().filter(|f| f.0 == *mpdu).count();
            prop_assert!((count(&without)..=1).contains(&count(&with)));
        }
        let recovered = with.iter().filter(|frame| frame.1).count();
        prop_assert_eq!(with.len(), without.len() + recovered);
        prop_assert!(recovered > 3, "{recovered}");
    }
}

#[test]
fn a_frame_on_clean_air_leaves_with_its_last_sample() {
    let mut air = Air::new(1);
    let rates = Rate::LEGACY.into_iter().cycle().take(48).enumerate();
    let sent = Vec::from_iter(rates.map(|(n, rate)| air.send(9000 * n + 500, 30.0, rate, 300)));
    let heard = air.heard();
    let (mut receiver, mut events, mut taken) = (Receiver::default(), Vec::new(), 0);
    for (index, frame) in rx::Receiver::default().receive(&heard).unwrap().iter().enumerate() {
        assert_eq!(frame.reception.overlap(), Overlap::Unlikely);
        let end = (frame.reception.sample() + frame.reception.sample_count()) as usize;
        receiver.process(&heard[taken..end], &mut events).unwrap();
        taken = end;
        assert_eq!(events.len(), index + 1);
    }
    assert_eq!(events.len(), sent.len());
}

#[test]
fn the_history_is_bounded_on_air_that_never_clears() {
    const PIECE: usize = 4096;
    let mut air = Air::new(2);
    for index in 0..120 {
        air.send(1000 + 6000 * index, [38.0, 24.0][index % 2], Rate::Mbps6, 300);
    }
    let (mut receiver, mut canceller) = (rx::Receiver::default(), Canceller::default());
    receiver.detector().keep_samples();
    let (mut most, mut recovered) = (0, 0);
    for piece in air.heard().chunks(PIECE).chain([&[Complex32::ZERO; PIECE][..]; 70]) {
        receiver.push(piece);
        while let Some(outcome) = receiver.pop().unwrap() {
            canceller.push(outcome.map(|received| Psdu::new(received.reception, received.psdu)));
        }
        receiver.detector().take_samples().for_each(|samples| canceller.push_samples(samples));
        canceller.advance(receiver.detector().settled());
        while let Some(finding) = canceller.pop().unwrap() {
            recovered += usize::from(finding.is_ok_and(|psdu| psdu.reception.is_from_collision()));
        }
        most = most.max(canceller.stored_samples());
    }
    // Excerpts overlap by up to half.
    assert!(most < 2 * Detector::KEPT_AFTER, "{most}");
    assert!(recovered >= 50, "{recovered}");
    assert_eq!(canceller.stored_samples(), 0);
}
