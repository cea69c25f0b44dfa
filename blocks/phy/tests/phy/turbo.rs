//! The LTE turbo code.

use airloom_phy::channel::Noise;
use airloom_phy::coding::turbo::{
    BlockSize, Crc24, Decoder, RateMatcher, RedundancyVersion, encode,
};
use airloom_phy::dsp::from_db;
use airloom_phy::{Isa, Llr};
use rand::Rng;

use crate::support::{outside, random};

/// A random block that ends with its CRC, and its codeword.
fn block_and_codeword(bits: usize, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let payload = random(seed).random_iter::<bool>().take(bits - Crc24::LEN);
    let (mut block, mut codeword) = (payload.map(u8::from).collect(), Vec::new());
    Crc24::A.append(&mut block);
    encode(&block, &mut codeword).unwrap();
    (block, codeword)
}

/// A block, and the soft bits of its codeword after `sent_bits` of it were sent as BPSK in noise.
fn heard(bits: usize, sent_bits: usize, eb_n0_db: f64, seed: u64) -> (Vec<u8>, Vec<Llr>) {
    let (block, codeword) = block_and_codeword(bits, seed);
    let (matcher, mut sent) = (RateMatcher::new(BlockSize::new(bits).unwrap()), Vec::new());
    matcher.select(&codeword, RedundancyVersion::Rv0, sent_bits, &mut sent).unwrap();
    let snr = from_db(eb_n0_db) * bits as f64 / sent_bits as f64;
    let mut noise = Noise::new(snr.recip(), !seed);
    let values = sent.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit) + noise.sample().re);
    let heard: Vec<Llr> = values.map(|value| Llr::from_nats(4.0 * snr as f32 * value)).collect();
    let mut soft_bits = vec![Llr::ERASED; codeword.len()];
    matcher.combine(&heard, RedundancyVersion::Rv0, &mut soft_bits).unwrap();
    (block, soft_bits)
}

/// The share of `frames` that 6 iterations lose.
fn loss(mut decoder: Decoder, bits: usize, sent_bits: usize, eb_n0_db: f64, frames: u64) -> f64 {
    let is_lost = |&seed: &u64| {
        let ((block, soft_bits), mut decoded) =
            (heard(bits, sent_bits, eb_n0_db, seed), Vec::new());
        decoder.decode(&soft_bits, 6, Some(Crc24::A), &mut decoded).unwrap();
        decoded != block
    };
    (0..frames).filter(is_lost).count() as f64 / frames as f64
}

/// The fields of each line of a file of the outside data.
fn records(name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(outside(name)).unwrap();
    text.lines().map(|line| line.split([' ', ',']).map(str::to_owned).collect()).collect()
}

fn bits_of(digits: &str) -> Vec<u8> {
    digits.bytes().map(|digit| digit - b'0').collect()
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn interleavers_codewords_and_rate_matching_equal_the_references() {
    let table = &records("lte/qpp.csv")[1..];
    assert_eq!(table.len(), BlockSize::all().count());
    for (record, size) in table.iter().zip(BlockSize::all()) {
        let [bits, f1, f2] = [1, 2, 3].map(|field| record[field].parse::<usize>().unwrap());
        assert!(size.interleaver().eq((0..bits).map(|i| (f1 * i + f2 * i * i) % bits)), "{bits}");
    }

    let (codewords, transmissions) = (records("lte/encoder.txt"), records("lte/rate-matching.txt"));
    assert!(!codewords.is_empty() && !transmissions.is_empty());
    for record in codewords {
        let mut codeword = Vec::new();
        encode(&bits_of(&record[1]), &mut codeword).unwrap();
        assert_eq!(codeword, bits_of(&record[2]));
    }
    for record in transmissions {
        let [bits, len, version] = [0, 1, 2].map(|field| record[field].parse::<usize>().unwrap());
        let (mut codeword, mut sent) = (Vec::new(), Vec::new());
        encode(&bits_of(&record[3]), &mut codeword).unwrap();
        let matcher = RateMatcher::new(BlockSize::new(bits).unwrap());
        matcher.select(&codeword, RedundancyVersion::ALL[version], len, &mut sent).unwrap();
        assert_eq!(sent, bits_of(&record[4]), "{:?}", &record[..3]);
    }
}

/// The catalogued checks of "123456789" for CRC-24/LTE-A and CRC-24/LTE-B.
#[test]
fn the_crcs_have_their_known_values() {
    let bits = b"123456789".iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let mut bits: Vec<u8> = bits.collect();
    assert_eq!([Crc24::A.of(&bits), Crc24::B.of(&bits)], [0xCD_E703, 0x23_EF52]);
    bits.extend([1, 0, 1]);
    Crc24::B.append(&mut bits);
    assert!(Crc24::B.is_valid(&bits) && !Crc24::A.is_valid(&bits) && !Crc24::A.is_valid(&[]));
}

#[test]
fn every_size_decodes_alike_on_every_instruction_set() {
    let mut decoders: Vec<Decoder> = Isa::available().into_iter().map(Decoder::new).collect();
    for size in BlockSize::all() {
        let mut decode = |eb_n0_db: f64, iterations: usize| {
            let (block, soft_bits) = heard(size.bits(), 2 * size.bits(), eb_n0_db, 1);
            let mut results = vec![Vec::new(); decoders.len()];
            for (decoder, result) in decoders.iter_mut().zip(&mut results) {
                decoder.decode(&soft_bits, iterations, Some(Crc24::A), result).unwrap();
            }
            assert!(results.iter().all(|result| *result == results[0]), "{size:?}");
            results[0] == block
        };
        assert!(decode(5.0, 8) && !decode(-3.0, 2), "{} bits", size.bits());
    }
}

#[test]
fn each_redundancy_version_sends_each_bit_once_a_lap() {
    for size in BlockSize::all() {
        let (matcher, one) = (RateMatcher::new(size), Llr::from_nats(1.0));
        let (lap, mut sums) =
            (vec![one; size.codeword_len()], vec![Llr::ERASED; size.codeword_len()]);
        for version in RedundancyVersion::ALL {
            matcher.combine(&lap, version, &mut sums).unwrap();
        }
        assert!(sums.iter().all(|sum| sum.nats() == 4.0), "{size:?}");
    }
}

/// AFF3CT's published losses for 6144 bits at rate 1/3, with 6 iterations.
const AFF3CT: [(f64, f64); 4] = [(0.5, 0.22), (0.6, 0.038), (0.7, 0.0039), (0.8, 0.000_37)];

#[test]
fn the_decoder_is_within_a_tenth_of_a_decibel_of_aff3ct() {
    let at = |eb_n0_db: f64| loss(Decoder::default(), 6144, 18_444, eb_n0_db, 300);
    let [(first_db, first), (second_db, second), ..] = AFF3CT;
    assert!(
        at(first_db - 0.1) > first && at(first_db + 0.1) < first && at(second_db + 0.1) < second
    );
}

#[test]
#[ignore = "takes half a minute"]
fn the_decoder_follows_aff3ct_down_the_waterfall() {
    let losses = AFF3CT.map(|(eb_n0_db, published)| {
        let frames = (15.0 / published).max(2000.0) as u64;
        let ours = loss(Decoder::default(), 6144, 18_444, eb_n0_db, frames);
        println!("{eb_n0_db} dB: {ours:.5} of {frames} frames, against {published}");
        ours
    });
    for (ours, (_, published_a_tenth_lower)) in losses[1..].iter().zip(AFF3CT) {
        assert!(*ours < published_a_tenth_lower, "{losses:?}");
    }
}

/// Windows hurt most where parity bits are rare.
#[test]
fn windows_cost_less_than_a_tenth_of_a_decibel() {
    for (bits, sent_bits, eb_n0_db) in [(1056, 3180, 0.6), (1056, 1142, 4.7), (256, 340, 2.8)] {
        let whole = loss(Decoder::scalar(), bits, sent_bits, eb_n0_db, 300);
        let windowed = loss(Decoder::default(), bits, sent_bits, eb_n0_db + 0.1, 300);
        assert!(windowed < whole && whole < 0.9, "{bits} in {sent_bits}: {windowed}, {whole}");
    }
}

#[test]
fn the_crc_stops_it_early_but_never_on_silence() {
    let decode = |soft_bits: &[Llr], crc: Option<Crc24>| {
        let decoding = Decoder::default().decode(soft_bits, 64, crc, &mut Vec::new()).unwrap();
        (decoding.iterations, decoding.crc_ok)
    };
    let (_, clean) = heard(1056, 3180, 30.0, 1);
    assert_eq!([decode(&clean, Some(Crc24::A)), decode(&clean, None)], [(1, true), (64, false)]);
    assert_eq!(decode(&[Llr::ERASED; 3180], Some(Crc24::A)), (64, false));
}

#[test]
fn saturated_soft_bits_do_not_overflow() {
    for bits in [40, 256, 6144] {
        let ((block, mut soft_bits), mut decoded) =
            (heard(bits, 3 * bits + 12, 30.0, 2), Vec::new());
        soft_bits.iter_mut().step_by(23).for_each(|soft_bit| *soft_bit = -*soft_bit);
        Decoder::default().decode(&soft_bits, 64, None, &mut decoded).unwrap();
        assert_eq!(decoded, block);
    }
}

#[test]
fn wrong_lengths_are_refused() {
    let message = encode(&[0; 1050], &mut Vec::new()).unwrap_err().to_string();
    assert_eq!(message, "the turbo code has no block of 1050 bits: try 1056");
    for (len, iterations) in [(0, 1), (133, 1), (20_000, 1), (132, 0), (132, 65)] {
        let soft_bits = vec![Llr::ERASED; len];
        assert!(Decoder::default().decode(&soft_bits, iterations, None, &mut Vec::new()).is_err());
    }
}
