//! Soft bits against their definition.

use airloom_phy::channel::Noise;
use airloom_phy::coding::encode;
use airloom_phy::modulation::{Demapper, Modulation};
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::{Scramble, TxVector};
use airloom_phy::{Complex32, Isa, Llr, Stage};
use rand::Rng;
use rand::seq::SliceRandom;

use crate::support::{Capture, MCS0, assert_near, awgn, mean, random};

const MODULATIONS: [Modulation; 4] =
    [Modulation::Bpsk, Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];

fn demap(isa: Isa, modulation: Modulation, points: &[Complex32], snrs: &[f32]) -> Vec<Llr> {
    let (mut demapper, mut soft_bits) = (Demapper::new(isa, modulation, points.len()), Vec::new());
    demapper.set_snrs(snrs).unwrap();
    demapper.demap(points, 1.0, &mut soft_bits).unwrap();
    soft_bits
}

/// The errors among the doubtful bits, over as many as their soft bits predict.
fn calibration<'a>(bits: impl IntoIterator<Item = (&'a u8, &'a Llr)>) -> f64 {
    let (mut errors, mut predicted) = (0.0, 0.0);
    for (&bit, llr) in bits.into_iter().filter(|(_, llr)| llr.nats().abs() >= 2.0) {
        errors += f64::from(u8::from(llr.bit() != bit));
        predicted += 1.0 / (1.0 + f64::from(llr.nats().abs()).exp());
    }
    errors / predicted
}

#[test]
fn soft_bits_are_the_max_log_ratio_on_every_instruction_set() {
    let (mut random, mut noise) = (random(1), Noise::new(1.5, 1));
    for (modulation, count) in
        MODULATIONS.into_iter().flat_map(|m| [1, 48, 52, 999].map(|n| (m, n)))
    {
        let points: Vec<Complex32> = (0..count).map(|_| noise.sample()).collect();
        let snrs: Vec<f32> = (0..count).map(|_| random.random_range(0.0..60.0)).collect();
        let soft_bits = demap(Isa::PORTABLE, modulation, &points, &snrs);
        let width = modulation.bits_per_point();
        assert_eq!(soft_bits.len(), count * width);
        for (n, llr) in soft_bits.iter().enumerate() {
            let nearest = |bit: usize| {
                let labels = (0..1 << width).filter(|label| label >> (n % width) & 1 == bit);
                let distance = |label| (points[n / width] - modulation.point(label)).norm_sqr();
                labels.map(distance).fold(f32::INFINITY, f32::min)
            };
            let expected = ((nearest(1) - nearest(0)) * snrs[n / width]).clamp(-31.75, 31.75);
            assert_near(llr.nats().into(), expected.into(), 0.126, (modulation, n));
        }
        for isa in Isa::available() {
            assert_eq!(demap(isa, modulation, &points, &snrs), soft_bits, "{isa}");
        }
    }
}

#[test]
fn reordering_moves_drops_and_erases_on_every_instruction_set() {
    let (mut random, mut noise) = (random(5), Noise::new(1.0, 5));
    for (count, len) in [(1, 3), (48, 432), (52, 520), (80, 64), (200, 1300)] {
        let points: Vec<Complex32> = (0..count).map(|_| noise.sample()).collect();
        let plain = demap(Isa::PORTABLE, Modulation::Qam64, &points, &vec![20.0; count]);
        let mut places: Vec<usize> = (0..len.max(plain.len())).collect();
        places.shuffle(&mut random);
        let mut expected = vec![Llr::ERASED; len];
        for (&place, &llr) in places.iter().zip(&plain).filter(|&(&place, _)| place < len) {
            expected[place] = llr;
        }
        for isa in Isa::available() {
            let mut demapper = Demapper::new(isa, Modulation::Qam64, count).reordered(&places, len);
            let mut soft_bits = Vec::new();
            demapper.set_snrs(&vec![20.0; count]).unwrap();
            demapper.demap(&points, 1.0, &mut soft_bits).unwrap();
            assert_eq!(soft_bits, expected, "{isa}, {count} points");
        }
    }
}

#[test]
fn soft_bits_predict_their_own_error_rate() {
    let mut random = random(2);
    for (modulation, snr) in MODULATIONS.into_iter().zip([1.0, 2.0, 10.0, 42.0]) {
        let bits: Vec<u8> = (0..240_000).map(|_| random.random_range(0..2)).collect();
        let mut points = Vec::new();
        modulation.map(&bits, &mut points);
        Noise::new(1.0 / snr, 3).add_to(&mut points);
        for isa in Isa::available() {
            let soft_bits = demap(isa, modulation, &points, &vec![snr as f32; points.len()]);
            assert_near(calibration(bits.iter().zip(&soft_bits)), 1.0, 0.07, (modulation, isa));
        }
    }
}

#[test]
fn the_receiver_scales_soft_bits_by_the_noise_that_it_measures() {
    let cases = [(Rate::Mbps6, 0.0), (MCS0, 1.0), (Rate::Mbps24, 9.0), (Rate::Mbps54, 17.0)];
    for (rate, snr_db) in cases {
        let (mut vector, psdu) = (TxVector::new(rate, 1000).unwrap(), [0x5a; 1000]);
        let (mut scrambled, mut coded) = (Vec::new(), Vec::new());
        Scramble::default().process(&mut vector, &psdu, &mut scrambled).unwrap();
        encode(&scrambled, &mut coded);
        let capture = (0..30).fold(Capture::new(4), |all, _| all.pause().send(vector, &psdu));
        let frames = capture.through(&awgn(snr_db)).receive();
        let whole = frames.iter().filter(|frame| *frame.reception.header() == vector.header);
        let ratio = mean(whole.map(|frame| calibration(coded.iter().zip(&frame.soft_bits))));
        assert_near(ratio, 1.0, 0.2, rate);
    }
}

#[test]
fn points_that_are_not_numbers_say_nothing() {
    for isa in Isa::available() {
        let soft_bits =
            demap(isa, Modulation::Qam64, &[Complex32::new(f32::NAN, f32::NAN)], &[9.0]);
        assert_eq!(soft_bits, [Llr::ERASED; 6]);
    }
}
