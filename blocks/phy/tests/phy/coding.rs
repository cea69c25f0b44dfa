//! The code and its decoder against brute force and theory.

use airloom_phy::channel::Noise;
use airloom_phy::coding::{CodeRate, ScramblerSeed, TAIL_BITS, Viterbi, encode};
use airloom_phy::dsp::from_db;
use airloom_phy::{Isa, Llr};
use rand::Rng;

use crate::support::{Random, random};

pub fn message(len: usize, random: &mut Random) -> Vec<u8> {
    (0..len).map(|_| random.random_range(0..2)).chain([0; TAIL_BITS]).collect()
}

fn codeword(bits: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    encode(bits, &mut coded);
    coded
}

/// The soft bits of `bits`, punctured and sent as BPSK in noise.
pub fn noisy(bits: &[u8], rate: CodeRate, eb_n0_db: f64, random: &mut Random) -> Vec<Llr> {
    let snr = from_db(eb_n0_db) * rate.data_bits(60) as f64 / 60.0;
    let mut noise = Noise::new(snr.recip(), random.random());
    let soft_bit = |(bit, &is_sent): (u8, &bool)| {
        let heard = 1.0 - 2.0 * f32::from(bit) + noise.sample().re;
        if is_sent { Llr::from_nats(4.0 * snr as f32 * heard) } else { Llr::ERASED }
    };
    codeword(bits).into_iter().zip(rate.pattern().iter().cycle()).map(soft_bit).collect()
}

fn decode(decoder: &mut Viterbi, soft_bits: &[Llr]) -> Vec<u8> {
    let mut bytes = Vec::new();
    decoder.decode(soft_bits, &mut bytes);
    assert_eq!(bytes.len(), (soft_bits.len() / 2).div_ceil(8));
    (0..soft_bits.len() / 2).map(|n| bytes[n / 8] >> (n % 8) & 1).collect()
}

/// The negative log-likelihood of `bits`, but for a constant.
pub fn cost(bits: &[u8], soft_bits: &[Llr]) -> f32 {
    codeword(bits).iter().zip(soft_bits).map(|(&bit, llr)| f32::from(bit) * llr.nats()).sum()
}

pub const RATES: [CodeRate; 4] =
    [CodeRate::Half, CodeRate::TwoThirds, CodeRate::ThreeQuarters, CodeRate::FiveSixths];

/// Input of every kind that has tripped a vector decoder.
pub fn awkward(kind: usize, len: usize, random: &mut Random) -> Vec<Llr> {
    let (bits, rate) = (message(len, random), RATES[random.random_range(0..4)]);
    let mut pick = |choices: &[f32]| -> Vec<Llr> {
        let mut one = || Llr::from_nats(choices[random.random_range(0..choices.len())]);
        (0..2 * bits.len()).map(|_| one()).collect()
    };
    match kind % 11 {
        0 => pick(&[-0.25, 0.0, 0.25]),
        1 => pick(&[-99.0, 99.0]),
        2 => pick(&[0.0]),
        3 => pick(&[-99.0]),
        4 => pick(&[-99.0, -0.25, 0.0, 0.0, 99.0]),
        5 => noisy(&bits, rate, 0.0, random),
        6 => noisy(&bits, rate, 4.0, random),
        7 => noisy(&bits, rate, 9.0, random),
        8 => noisy(&bits, rate, 30.0, random),
        kind => {
            // One error anywhere in a saturated codeword, or in its tail.
            let mut soft_bits = noisy(&bits, rate, 30.0, random);
            let wrong = random.random_range(if kind == 9 { 0 } else { 2 * len }..soft_bits.len());
            soft_bits[wrong] = -soft_bits[wrong];
            soft_bits
        }
    }
}

#[test]
fn every_variant_agrees_with_the_reference_frame_after_frame() {
    for isa in Isa::available() {
        let (mut decoder, mut random) = (Viterbi::new(isa), random(1));
        for frame in 0..450 {
            let longest = [20, 300, 2000, 12_000, 33_000][frame % 5];
            let soft_bits = awkward(frame, random.random_range(0..longest), &mut random);
            let expected = decode(&mut Viterbi::new(Isa::PORTABLE), &soft_bits);
            assert!(decode(&mut decoder, &soft_bits) == expected, "{isa}, frame {frame}");
        }
    }
}

#[test]
fn no_short_message_is_likelier_than_the_decoded_one() {
    let (mut decoder, mut random) = (Viterbi::new(Isa::PORTABLE), random(2));
    for block in 0..440 {
        let len = block % 10;
        let soft_bits = awkward(block, len, &mut random);
        let least = (0..1_u32 << len)
            .map(|number| (0..len + TAIL_BITS).map(|n| (number >> n) as u8 & 1).collect())
            .map(|bits: Vec<u8>| cost(&bits, &soft_bits))
            .fold(f32::INFINITY, f32::min);
        let decoded = decode(&mut decoder, &soft_bits);
        assert_eq!(decoded[len..], [0; TAIL_BITS]);
        assert_eq!(cost(&decoded, &soft_bits), least, "block {block}");
    }
}

/// The cost of the likeliest message, by the textbook's recursion.
fn least_cost(soft_bits: &[Llr]) -> f32 {
    let mut costs: [f32; 64] = std::array::from_fn(|s| if s == 0 { 0.0 } else { f32::INFINITY });
    for pair in soft_bits.chunks_exact(2) {
        // The newest input is the highest of seven bits here, as the octal generators have it.
        let via = |register: usize| {
            let sent = |generator: usize| ((register & generator).count_ones() % 2) as f32;
            costs[register % 64] + sent(0o133) * pair[0].nats() + sent(0o171) * pair[1].nats()
        };
        costs = std::array::from_fn(|state| via(2 * state).min(via(2 * state + 1)));
    }
    costs[0]
}

#[test]
fn long_messages_are_the_likeliest_too() {
    let (mut decoder, mut random) = (Viterbi::default(), random(3));
    for block in 0..180 {
        let soft_bits = awkward(block, random.random_range(50..5000), &mut random);
        let decoded = decode(&mut decoder, &soft_bits);
        assert_eq!(cost(&decoded, &soft_bits), least_cost(&soft_bits), "block {block}");
    }
}

/// The tail of the normal distribution, by Craig's integral.
fn q_function(x: f64) -> f64 {
    let angles = (0..200).map(|n| (f64::from(n) + 0.5) * std::f64::consts::PI / 400.0);
    angles.map(|angle| (-x * x / (2.0 * angle.sin().powi(2))).exp()).sum::<f64>() / 400.0
}

#[test]
fn bit_error_rates_lie_just_under_the_union_bound() {
    // Eb/N0 in dB, the free distance, and the bit errors per period at each distance from there.
    let spectra: [(f64, u32, &[u32]); 4] = [
        (3.5, 10, &[36, 0, 211, 0, 1404, 0, 11_633, 0, 77_433, 0, 502_690]),
        (4.0, 6, &[3, 70, 285, 1276, 6160, 27_128]),
        (4.5, 5, &[42, 201, 1492, 10_469, 62_935, 379_546]),
        (5.0, 4, &[92, 528, 8694, 79_453, 791_795, 7_369_828]),
    ];
    let (mut decoder, mut random) = (Viterbi::default(), random(4));
    for (rate, (eb_n0_db, free_distance, spectrum)) in RATES.into_iter().zip(spectra) {
        let snr = from_db(eb_n0_db) * rate.data_bits(60) as f64 / 60.0;
        let term = |(distance, &errors): (u32, &u32)| {
            f64::from(errors) * q_function((2.0 * f64::from(distance) * snr).sqrt())
        };
        let period = (rate.pattern().len() / 2) as f64;
        let bound = (free_distance..).zip(spectrum).map(term).sum::<f64>() / period;
        let mut errors = 0;
        for _ in 0..400 {
            let bits = message(10_000, &mut random);
            let decoded = decode(&mut decoder, &noisy(&bits, rate, eb_n0_db, &mut random));
            errors += bits.iter().zip(decoded).filter(|&(&sent, got)| sent != got).count();
        }
        let ratio = errors as f64 / 4e6 / bound;
        assert!((0.55..1.3).contains(&ratio), "{rate:?}: {ratio} times the bound of {bound}");
    }
}

#[test]
fn puncturing_follows_the_pattern_to_any_length() {
    for (rate, len) in RATES.into_iter().flat_map(|rate| (0..40).map(move |len| (rate, len))) {
        let (mother, mut sent): (Vec<u8>, _) = ((0..len).collect(), vec![99]);
        rate.puncture(&mother, &mut sent);
        let is_sent = |&&n: &&u8| rate.pattern()[usize::from(n) % rate.pattern().len()];
        assert!(sent[1..].iter().eq(mother.iter().filter(is_sent)), "{rate:?}, {len} bits");
    }
}

#[test]
fn the_scrambler_gives_the_sequence_of_the_standard_and_reveals_its_seed() {
    let start: Vec<u8> = ScramblerSeed::new(127).unwrap().sequence().take(16).collect();
    assert_eq!(start, [0, 0, 0, 0, 1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 0]);
    for seed in (1..=127).map(|state| ScramblerSeed::new(state).unwrap()) {
        let mut bytes = [0; 300];
        seed.apply(&mut bytes);
        assert!((0..2400).map(|n| bytes[n / 8] >> (n % 8) & 1).eq(seed.sequence().take(2400)));
        assert_eq!(ScramblerSeed::from_first_byte(bytes[0]), Some(seed));
    }
    assert!(ScramblerSeed::new(0).is_err() && ScramblerSeed::new(128).is_err());
}
