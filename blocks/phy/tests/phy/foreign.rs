//! Waveforms of the formats that the receiver lacks, built from the standard's field tables.
//!
//! The preambles are complete up to the last field that tells the formats apart. Random OFDM
//! symbols stand in for the rest.

use airloom_phy::Complex32;
use airloom_phy::coding::{ScramblerSeed, encode};
use airloom_phy::ofdm::Transform;
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::DEFAULT_RMS;
use rand::Rng;

use crate::support::{Capture, random, resample};

const BPSK: Complex32 = Complex32::ONE;
const QBPSK: Complex32 = Complex32::I;
/// The symbols after SIGNAL.
const SYMBOLS: u64 = 20;

/// HT-SIG for 100 bytes at MCS 0, with smoothing, not sounding and the reserved bit set.
pub const HT_SIG: u64 = 100 << 8 | 0b111 << 24;

/// Appends the CRC of 19.3.9.4.4 to 34 bits.
fn with_crc(field: u64) -> u64 {
    let mut register = [1; 8];
    for n in 0..34 {
        let feedback = register[7] ^ (field >> n & 1);
        register.rotate_right(1);
        register[0] = feedback;
        register[1] ^= feedback;
        register[2] ^= feedback;
    }
    (0..8).fold(field, |field, n| field | (register[7 - n] ^ 1) << (34 + n))
}

/// SIGNAL at 6 Mb/s.
fn legacy_signal(length: u64) -> u64 {
    let field = 0b1011 | length << 5;
    field | u64::from(field.count_ones() % 2) << 17
}

/// The legacy training fields, then `fields` with an axis for each of their symbols, then data.
fn frame(fields: &[(u64, &[Complex32])], seed: u64) -> Vec<Complex32> {
    let (rate, numerology) = (Rate::Mbps6, Rate::Mbps6.numerology());
    let mut polarities = ScramblerSeed::new(127).unwrap().sequence();
    let mut tones = Vec::new();
    for &(field, axes) in fields {
        let bits: Vec<u8> = (0..24 * axes.len()).map(|n| (field >> n) as u8 & 1).collect();
        let (mut coded, mut interleaved) = (Vec::new(), Vec::new());
        encode(&bits, &mut coded);
        rate.interleaver().interleave(&coded, &mut interleaved).unwrap();
        for ((bits, axis), polarity) in interleaved.chunks(48).zip(axes).zip(&mut polarities) {
            let points: Vec<_> =
                bits.iter().map(|&bit| axis * (2.0 * f32::from(bit) - 1.0)).collect();
            let pilots =
                [1.0, 1.0, 1.0, -1.0].map(|pilot| pilot * (1.0 - 2.0 * f32::from(polarity)));
            numerology.place(&points, &pilots, &mut tones).unwrap();
        }
    }
    Transform::new(numerology).to_samples(&mut tones, DEFAULT_RMS * (64.0_f32 / 52.0).sqrt());
    let mut samples = Capture::new(seed).frame(Rate::Mbps24, 12 * SYMBOLS as usize - 3).samples;
    let mut signals = Vec::new();
    numerology.add_prefixes(&tones, &mut signals);
    samples[320..][..signals.len()].copy_from_slice(&signals);
    samples
}

/// Overwrites the symbol at `start` with a short training field, as HT and VHT have one.
fn with_short_training(mut samples: Vec<Complex32>, start: usize) -> Vec<Complex32> {
    samples.copy_within(..80, start);
    samples
}

/// An HT-mixed frame (19.3.9) with this HT-SIG.
pub fn ht_mixed(ht_sig: u64, seed: u64) -> Vec<Complex32> {
    let fields = [(legacy_signal(3 * SYMBOLS - 3), &[BPSK][..]), (with_crc(ht_sig), &[QBPSK; 2])];
    with_short_training(frame(&fields, seed), 560)
}

/// An HT-greenfield frame (19.3.9.5).
pub fn greenfield(seed: u64) -> Vec<Complex32> {
    frame(&[(with_crc(HT_SIG), &[QBPSK; 2])], seed)
}

/// A VHT frame (21.3.8) at MCS 4, with group 63 and the reserved bits set.
pub fn vht(seed: u64) -> Vec<Complex32> {
    let sig_a = with_crc(1 << 2 | 63 << 4 | 1 << 23 | 4 << 28 | 1 << 33);
    let fields = [(legacy_signal(3 * SYMBOLS - 3), &[BPSK][..]), (sig_a, &[BPSK, QBPSK])];
    with_short_training(frame(&fields, seed), 560)
}

/// An HE frame (27.3.11): for one user, or for extended range with its second SIG-A symbol turned.
pub fn he(extended_range: bool, seed: u64) -> Vec<Complex32> {
    let signal = (legacy_signal(3 * SYMBOLS - 5 + u64::from(extended_range)), &[BPSK][..]);
    let sig_a = random(seed).random_range(0..1 << 42);
    frame(&[signal, signal, (sig_a, &[BPSK, if extended_range { QBPSK } else { BPSK }])], seed)
}

/// An 802.11b burst at 20 MS/s: `barker` symbols of DBPSK, then `cck` symbols at 11 Mb/s.
pub fn dsss(barker: usize, cck: usize, seed: u64) -> Vec<Complex32> {
    const BARKER: [f32; 11] = [1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
    let (mut random, mut chips) = (random(seed), Vec::new());
    for _ in 0..barker {
        let symbol = if random.random() { BPSK } else { -BPSK };
        chips.extend(BARKER.map(|chip| symbol * chip));
    }
    for _ in 0..cck {
        // Equation 16-1.
        let [a, b, c, d] = [(); 4].map(|()| QBPSK.powi(random.random_range(0..4)));
        chips.extend([b * c * d, c * d, b * d, -d, b * c, c, -b, BPSK].map(|chip| a * chip));
    }
    let held: Vec<Complex32> = chips.iter().flat_map(|chip| [chip * DEFAULT_RMS; 4]).collect();
    resample(&held, 44e6, 20e6)
}
