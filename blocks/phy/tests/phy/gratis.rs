//! Layered frames and tone acknowledgements.

use airloom_phy::channel::{Noise, Paths, Profile};
use airloom_phy::coding::{CodeRate, ScramblerSeed};
use airloom_phy::gratis::smack::{Answers, Detector, Slot, WINDOW_LEN};
use airloom_phy::gratis::{BitMapper, GroupRate, Layer, Mode};
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{DropReason, Receiver};
use airloom_phy::tx::{Encode, Interleave, Scramble, Transmitter, TxVector};
use airloom_phy::{Complex32, Error, Stage};
use rand::Rng;

use crate::support::{Capture, Random, awgn, random};

fn half(group: GroupRate) -> Mode {
    Mode::new(group, CodeRate::Half, CodeRate::Half).unwrap()
}

fn draw(mode: Mode, lengths: [usize; 2], random: &mut Random) -> ([TxVector; 2], [Vec<u8>; 2]) {
    let seed = ScramblerSeed::new(random.random_range(1..=127)).unwrap();
    let psdus = lengths.map(|length| (0..length).map(|_| random.random()).collect());
    (mode.vectors(lengths, seed).unwrap(), psdus)
}

/// `count` layered frames. The record has each base frame and then its upper frame.
fn train(mode: Mode, lengths: [usize; 2], count: usize, seed: u64) -> Capture {
    let (mut capture, random) = (Capture::new(seed).pause(), &mut random(seed));
    for _ in 0..count {
        let ((vectors, psdus), start) = (draw(mode, lengths, random), capture.samples.len());
        let layers = [&psdus[0][..], &psdus[1]];
        Transmitter::default().transmit_layers(&vectors, layers, &mut capture.samples).unwrap();
        capture.sent.extend(psdus.map(|psdu| (start, psdu)));
        capture = capture.pause();
    }
    capture
}

fn lost(capture: &Capture, layer: Layer) -> usize {
    let mut receiver = if layer == Layer::Base { Receiver::legacy() } else { Receiver::default() };
    let frames = receiver.receive(&capture.samples).unwrap();
    let sent = capture.sent.iter().skip(layer as usize).step_by(2);
    sent.filter(|(_, psdu)| frames.iter().all(|frame| frame.psdu != *psdu)).count()
}

/// The levels of the paper's Figure 2, in halves of the carrier's spacing.
#[test]
fn the_clusters_are_those_of_the_paper() {
    let all: [&[i32]; 2] = [&[1, 3, 5, 7]; 2];
    let expected: [[&[i32]; 2]; 6] =
        [[&[3], &[1]], [&[1, 3]; 2], all, all, [&[3, 5]; 2], [&[5], &[1, 3]]];
    for (&group, expected) in GroupRate::ALL.iter().zip(expected) {
        let points = (0..256).map(|labels| group.point(labels % 16, labels / 16));
        let levels = |axis: fn(Complex32) -> f32| {
            let level = |point| (axis(point).abs() / group.carrier().half_spacing()).round() as i32;
            Vec::from_iter(points.clone().map(level).collect::<std::collections::BTreeSet<_>>())
        };
        assert_eq!([levels(|point| point.re), levels(|point| point.im)], expected, "{group}");
    }
}

/// The slicer has the thresholds of 17.3.5.8, and shares no code with the receiver.
#[test]
fn a_textbook_slicer_finds_the_base_layer_in_every_point() {
    for mode in Mode::all() {
        let (vectors, psdus) = draw(mode, [300, 60], &mut random(1));
        let (mut mapper, mut points, mut layers) = (BitMapper::default(), vec![], vec![]);
        for (mut vector, psdu) in vectors.into_iter().zip(psdus) {
            let [mut scrambled, mut coded, mut bits] = [vec![], vec![], vec![]];
            Scramble::default().process(&mut vector, &psdu, &mut scrambled).unwrap();
            Encode::default().process(&mut vector, &scrambled, &mut coded).unwrap();
            Interleave.process(&mut vector, &coded, &mut bits).unwrap();
            mapper.push(vector, &bits, &mut points).unwrap();
            layers.push(bits);
        }
        let is_inner = |level: f32| level.abs() < 2.0 / 10.0_f32.sqrt();
        let slice = |point: &Complex32| match mode.rate(Layer::Base) {
            Rate::Mbps6 | Rate::Mbps9 => vec![point.re > 0.0],
            Rate::Mbps12 | Rate::Mbps18 => vec![point.re > 0.0, point.im > 0.0],
            _ => vec![point.re > 0.0, is_inner(point.re), point.im > 0.0, is_inner(point.im)],
        };
        assert!(points.iter().flat_map(slice).map(u8::from).eq(layers[0].clone()), "{mode}");
    }
}

#[test]
fn both_layers_of_any_length_cross_an_office_and_a_legacy_receiver_gets_the_base() {
    let random = &mut random(2);
    let mut air = awgn(38.0);
    (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
    (air.cfo_hz, air.clock_ppm) = (90e3, 17.0);
    assert_eq!(Mode::all().count(), 24);
    for mode in Mode::all() {
        let any = random.random_range(100..2000);
        for (base, share) in [(14, 1.0), (any, random.random()), (any, 0.0), (4095, 1.0)] {
            let room = mode.max_upper_length(base).unwrap();
            let lengths = [base, ((room as f64 * share) as usize).max(1)];
            let capture = train(mode, lengths, 1, random.random()).through(&air);
            let frames = capture.expect_all((mode, lengths));
            for (frame, layer) in frames.iter().zip(Layer::BOTH) {
                let reception = &frame.reception;
                assert_eq!((reception.gratis(), reception.layer()), (Some(mode), layer));
                assert_eq!(reception.header().rate(), mode.rate(layer));
            }
            let legacy = Receiver::legacy().receive(&capture.samples).unwrap();
            assert!(legacy.iter().map(|frame| &frame.psdu).eq([&capture.sent[0].1]), "{mode}");
        }
    }
}

/// The ideal SNRs are those of a simulation with perfect synchronisation, for 2 % loss.
#[test]
fn each_layer_is_within_a_decibel_of_ideal() {
    let ideal_db = [[0.0, 9.6], [6.5, 9.6], [10.7, 15.7], [7.8, 14.2], [4.3, 15.7], [1.9, 14.4]];
    for (&group, ideal_db) in GroupRate::ALL.iter().zip(ideal_db) {
        let longer = if group == GroupRate::Gr3 { 260 } else { 128 };
        for (layer, lengths) in [(Layer::Base, [128, 60]), (Layer::Upper, [longer, 128])] {
            let air = awgn(ideal_db[layer as usize] + 1.0);
            let lost = lost(&train(half(group), lengths, 300, 3).through(&air), layer);
            assert!(lost <= 6, "{group} {layer:?} loses {lost} of 300");
        }
    }
}

#[test]
fn frames_of_one_length_fit_each_other_and_a_longer_one_is_refused() {
    let (mode, seed) = (half(GroupRate::Gr2), ScramblerSeed::default());
    assert!((1..=4095).all(|length| mode.vectors([length; 2], seed).is_ok()));
    // 100 bytes take 18 symbols of 48 bits, which hold 105 bytes, SERVICE and the tail.
    let refusal = Error::UpperLayerLength { length: 106, base_length: 100, max: 105 };
    assert_eq!(mode.vectors([100, 106], seed), Err(refusal));
    assert!(Mode::new(GroupRate::Gr1, CodeRate::TwoThirds, CodeRate::Half).is_err());

    let [base, upper] = mode.vectors([100; 2], seed).unwrap();
    let (mut transmitter, psdu) = (Transmitter::default(), &[0; 100][..]);
    assert!(transmitter.transmit(&base, psdu, &mut vec![]).is_err());
    assert!(transmitter.transmit_layers(&[upper, base], [psdu; 2], &mut vec![]).is_err());
}

#[test]
fn no_value_of_the_reserved_bits_makes_an_ordinary_frame_a_layered_one() {
    let random = &mut random(4);
    for (rate, snr_db) in
        [(Rate::Mbps6, 5.0), (Rate::Mbps18, 10.0), (Rate::Mbps24, 13.0), (Rate::Mbps12, 30.0)]
    {
        let capture = (0..512).fold(Capture::new(5).pause(), |capture, reserved| {
            let psdu: Vec<u8> =
                (0..random.random_range(14..1500)).map(|_| random.random()).collect();
            let mut vector = TxVector::new(rate, psdu.len()).unwrap();
            vector.scrambler_seed = ScramblerSeed::new(random.random_range(1..=127)).unwrap();
            vector.service = reserved << 7;
            capture.send(vector, &psdu).pause()
        });
        let frames = capture.through(&awgn(snr_db)).expect_all(rate);
        assert!(frames.iter().all(|frame| frame.reception.gratis().is_none()));
    }
}

#[test]
fn a_short_upper_frame_survives_the_loss_of_the_end() {
    let mut capture = train(half(GroupRate::Gr2), [1000, 100], 1, 6).through(&awgn(25.0));
    capture.samples.truncate(5000);
    let frames = capture.receive();
    assert_eq!(frames[0].reception.ended_early(), Some(DropReason::Cut));
    assert_eq!((frames[1].reception.ended_early(), &frames[1].psdu), (None, &capture.sent[1].1));
}

#[test]
fn any_set_of_tones_is_read_with_levels_20_db_apart_and_carriers_off() {
    let (random, mut detector) = (&mut random(7), Detector::default());
    for _ in 0..500 {
        let slots: Answers = Slot::all().filter(|_| random.random_bool(0.4)).collect();
        let mut window = [Complex32::ZERO; WINDOW_LEN];
        for slot in slots.iter() {
            let amplitude = if random.random() { 0.2 } else { 0.02 };
            let (cfo, late) = (random.random_range(-0.011..0.011), random.random_range(0..=64));
            for (n, (sum, sample)) in
                window.iter_mut().zip(slot.tone(amplitude).skip(late)).enumerate()
            {
                *sum += sample * crate::support::tone(cfo, n);
            }
        }
        Noise::new(0.02 * 0.02 / 2.0, random.random()).add_to(&mut window);
        assert_eq!(detector.detect(&window), slots);
    }
    assert!(detector.detect(&[Complex32::ZERO; _]).is_empty());
    assert!(detector.detect(&[Complex32::new(f32::NAN, 0.0); _]).is_empty());
    assert!(Slot::new(Slot::COUNT).is_err() && Detector::new(f64::NAN).is_err());
}

#[test]
fn frames_and_a_dc_offset_are_no_tones() {
    let mut detector = Detector::default();
    for rate in [Rate::Mbps6, Rate::Mbps24] {
        let capture = Capture::train(rate, 14, 100, 8).through(&awgn(25.0)).map(|_, x| x + 0.05);
        let windows = capture.samples.windows(WINDOW_LEN).step_by(64);
        let alarms =
            windows.filter(|window| !detector.detect(window.first_chunk().unwrap()).is_empty());
        assert_eq!(alarms.count(), 0, "{rate:?}");
    }
}
