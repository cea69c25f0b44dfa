//! The list decoder against brute force.

use std::ops::Range;

use airloom_phy::coding::{CodeRate, ListViterbi, TAIL_BITS, Viterbi};
use airloom_phy::{Isa, Llr};
use rand::Rng;

use crate::coding::{RATES, awkward, cost, message, noisy};
use crate::support::random;

fn decoded(soft_bits: &[Llr]) -> Vec<u8> {
    let mut bytes = Vec::new();
    Viterbi::default().decode(soft_bits, &mut bytes);
    bytes
}

fn unpacked(bytes: &[u8], len: usize) -> Vec<u8> {
    (0..len).map(|n| bytes[n / 8] >> (n % 8) & 1).collect()
}

/// The bytes of a path, and its odds.
type Listed = (Vec<u8>, f32);

/// The first `count` paths, and the total odds.
fn list(
    isa: Isa,
    soft_bits: &[Llr],
    unknown: Range<usize>,
    count: usize,
) -> Option<(Vec<Listed>, f32)> {
    let (best, mut decoder) = (decoded(soft_bits), ListViterbi::new(isa));
    let mut paths = decoder.search(soft_bits, &best, unknown, |bit| 1 << (bit % 8))?;
    let mut found = Vec::new();
    while let Some(path) = paths.next().filter(|_| found.len() < count) {
        let mut bytes = best.clone();
        paths.apply(&mut bytes);
        let parity = bytes.iter().chain(&best).fold(0, |sum, byte| sum ^ byte);
        assert_eq!(path.syndrome, u32::from(parity));
        found.push((bytes, path.odds));
    }
    Some((found, paths.total_odds()))
}

#[test]
fn the_list_is_that_of_brute_force() {
    let (random, mut compared) = (&mut random(1), 0);
    for round in 0..60 {
        let soft_bits = noisy(&message(40, random), RATES[round % 4], 0.5, random);
        let first = random.random_range(0..=28);
        let Some((paths, total_odds)) = list(Isa::default(), &soft_bits, first..first + 12, 5000)
        else {
            continue;
        };
        let best = unpacked(&decoded(&soft_bits), 40 + TAIL_BITS);
        let extra_cost = |bits: &[u8]| cost(bits, &soft_bits) - cost(&best, &soft_bits);
        let flipped = |flips: u16| {
            let mut bits = best.clone();
            (0..12).for_each(|n| bits[first + n] ^= (flips >> n) as u8 & 1);
            extra_cost(&bits)
        };
        let mut expected = Vec::from_iter((1..1 << 12).map(flipped));
        expected.sort_by(f32::total_cmp);
        expected.retain(|&nats| nats <= ListViterbi::MAX_EVENT_NATS);

        let costs = paths.iter().map(|(bytes, _)| extra_cost(&unpacked(bytes, best.len())));
        assert_eq!(Vec::from_iter(costs.take(expected.len())), expected, "round {round}");
        let sum: f32 = paths.iter().map(|(_, odds)| odds).sum();
        assert!((sum - total_odds).abs() <= 1e-3 * total_odds, "{sum} and {total_odds}");
        compared += expected.len();
    }
    assert!(compared > 300, "{compared}");
}

#[test]
fn a_long_block_gives_distinct_paths_in_order_and_soon_the_one_that_was_sent() {
    let (random, mut failed, mut found) = (&mut random(2), 0, 0);
    for _ in 0..30 {
        let bits = message(4000, random);
        let soft_bits = noisy(&bits, CodeRate::Half, 2.7, random);
        if unpacked(&decoded(&soft_bits), bits.len()) == bits {
            continue;
        }
        failed += 1;
        let (mut paths, _) = list(Isa::default(), &soft_bits, 0..4000, 500).unwrap_or_default();
        assert!(paths.is_sorted_by(|a, b| a.1 >= b.1));
        found += paths.iter().filter(|path| unpacked(&path.0, bits.len()) == bits).count();
        paths.sort_by(|a, b| a.0.cmp(&b.0));
        assert!(paths.windows(2).all(|pair| pair[0].0 != pair[1].0));
    }
    assert!(failed >= 8 && 10 * found >= 8 * failed, "{found} of {failed}");
}

#[test]
fn every_instruction_set_gives_the_same_list() {
    let (random, mut listed) = (&mut random(3), 0);
    for kind in 0..220 {
        let len = random.random_range(1..700);
        let soft_bits = if kind % 2 == 0 {
            awkward(kind / 2, len, random)
        } else {
            noisy(&message(len, random), RATES[kind / 2 % 4], 3.0, random)
        };
        let reference = list(Isa::PORTABLE, &soft_bits, 0..usize::MAX, 100);
        for isa in Isa::available() {
            assert_eq!(list(isa, &soft_bits, 0..usize::MAX, 100), reference, "{isa}, {kind}");
        }
        listed += reference.map_or(0, |(paths, _)| paths.len());
    }
    assert!(listed > 2000, "{listed}");
}

#[test]
fn noise_and_unmeasured_interference_get_no_list() {
    let random = &mut random(4);
    let bits = message(4000, random);
    let has_list = |soft_bits: &[Llr]| list(Isa::default(), soft_bits, 0..4000, 1).is_some();
    assert!(!has_list(&noisy(&bits, CodeRate::Half, 0.5, random)));

    let mut soft_bits = noisy(&bits, CodeRate::Half, 3.0, random);
    assert!(has_list(&soft_bits));
    soft_bits[3000..3100].fill_with(|| Llr::from_nats(random.random_range(-20.0..20.0)));
    assert!(!has_list(&soft_bits));
}

#[test]
fn soft_bits_that_are_too_large_are_scaled_back() {
    let random = &mut random(5);
    let soft_bits = noisy(&message(8000, random), CodeRate::Half, 3.0, random);
    let inflated = Vec::from_iter(soft_bits.iter().map(|bit| Llr::from_nats(1.5 * bit.nats())));
    let [true_nats, nats] = [&soft_bits, &inflated]
        .map(|soft_bits| list(Isa::default(), soft_bits, 0..8000, 100).unwrap().0[99].1.ln());
    assert!((0.85..1.2).contains(&(nats / true_nats)), "{nats} and {true_nats}");
}
