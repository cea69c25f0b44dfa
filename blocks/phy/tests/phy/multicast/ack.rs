//! The count of overlapping replies.

use airloom_phy::Complex32;
use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::multicast::ack::{Counter, Counts, Quality, REPLY_LEN, SLOTS, Uplink, reply};
use rand::Rng;

use crate::support::random;

/// Clients from 5 to 20 dB, each with its own echoes, distance and carrier.
fn poll(replies: impl Iterator<Item = (Quality, usize)>, seed: u64) -> Counts {
    let (mut uplink, mut random, mut air) =
        (Uplink::new(seed), random(seed), Impairments::default());
    air.paths = Paths::Rayleigh(Profile::JtcOfficeB);
    for (quality, slot) in replies {
        (air.delay, air.cfo_hz) =
            (random.random_range(0.0..3.0), random.random_range(-200.0..200.0));
        uplink
            .add(&reply(quality, slot), 5.0 * f64::from(random.random_range(1..=4)), &air)
            .unwrap();
    }
    Counter::default().count(&uplink.finish()).unwrap()
}

#[test]
fn the_sequences_have_a_constant_magnitude_and_are_orthogonal() {
    let own = reply(Quality::Good, 5);
    assert!(own.iter().all(|sample| (sample.norm() - 1.0).abs() < 1e-6));
    for other in [reply(Quality::Good, 6), reply(Quality::Bad, 5), reply(Quality::Excellent, 127)] {
        let product: Complex32 = own.iter().zip(other).skip(40).map(|(a, b)| a * b.conj()).sum();
        assert!(product.norm() < 0.1, "{product}");
    }
}

#[test]
fn silence_and_a_few_replies_are_counted_exactly() {
    assert_eq!(poll(std::iter::empty(), 1), [0.0; 5]);
    for seed in 0..10 {
        let replies = Quality::ALL.into_iter().flat_map(|quality| {
            (0..quality as usize).map(move |index| (quality, 2 * index + 13 * seed))
        });
        assert_eq!(poll(replies, seed as u64).map(f32::round), [0.0, 1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn the_count_holds_up_to_120_replies_of_one_quality() {
    for replies in [10, 40, 120] {
        let share = |seed: u64| {
            let slots = random(!seed).random_iter::<u32>().map(|slot| slot as usize % SLOTS);
            let counts = poll(slots.take(replies).map(|slot| (Quality::Fair, slot)), seed);
            assert_eq!(counts.iter().sum::<f32>(), counts[Quality::Fair as usize]);
            counts[Quality::Fair as usize] / replies as f32
        };
        let mean = (0..8).map(share).sum::<f32>() / 8.0;
        assert!((0.88..1.12).contains(&mean), "{replies}: {mean}");
    }
}

#[test]
fn any_samples_give_finite_counts_and_a_wrong_length_an_error() {
    for value in [0.0, 1e12, f32::NAN] {
        let counts = Counter::default().count(&vec![value.into(); REPLY_LEN]).unwrap();
        assert!(counts.iter().all(|count| count.is_finite()));
    }
    assert!(Counter::default().count(&[Complex32::ONE; 9]).is_err());
    assert_eq!([20.0, 20.1, 31.0, 37.5].map(|db| Quality::of(db) as usize), [0, 1, 2, 4]);
}
