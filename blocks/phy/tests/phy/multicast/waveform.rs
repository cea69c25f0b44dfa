//! Whole frames as samples.

use airloom_phy::channel::{ArrayChannel, Impairments, Noise, Paths, Profile};
use airloom_phy::dsp::mean_power;
use airloom_phy::modulation::Modulation::{Qam16, Qam64, Qpsk};
use airloom_phy::multicast::{
    ChannelState, Client, Detector, Effort, Encode, Format, Header, Map, Scheme, Sender, Separate,
};
use airloom_phy::rx::Receiver;
use airloom_phy::tx::DEFAULT_RMS;
use airloom_phy::{Complex32, Stage};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{bit_errors, frame, with_known};
use crate::support::{Capture, MCS0};

fn office(snr_db: Option<f64>) -> Impairments {
    let mut air = Impairments::default();
    (air.paths, air.snr_db) = (Paths::Rayleigh(Profile::JtcOfficeB), snr_db);
    (air.cfo_hz, air.clock_ppm) = (-104e3, -20.0);
    air
}

/// The frame with 300 silent samples on each side.
fn on_air((header, payload): &(Header, Vec<u8>)) -> Vec<Complex32> {
    let silence = vec![Complex32::ZERO; 300 * header.format().antennas()];
    [&silence, Sender::default().samples(*header, payload).unwrap(), &silence].concat()
}

#[test]
fn without_noise_one_antenna_recovers_four_streams_from_samples() {
    // The paper's scheme magnifies the least interference between symbols. So these echoes lie on
    // whole samples, and fade with their delay, which keeps all of them within the prefix.
    let (schemes, mut singular) = ([Scheme::Procrustes, Scheme::Mmse], 0);
    for (scheme, seed) in schemes.into_iter().flat_map(|scheme| (0..10).map(move |n| (scheme, n))) {
        let sent = frame(scheme, [4, 4, 4], Qpsk, 1000);
        let (samples, mut heard) = (on_air(&sent), vec![Complex32::ZERO; 10_000]);
        let mut gains = Noise::new(0.25, seed);
        for (antenna, delay) in
            (0..4).flat_map(|antenna| [0, 1, 3, 6, 9].map(|delay| (antenna, delay)))
        {
            let (gain, own) = (
                gains.sample() * 0.8_f32.powi(delay as i32),
                samples.iter().skip(antenna).step_by(4),
            );
            heard[delay..].iter_mut().zip(own).for_each(|(sum, sample)| *sum += gain * sample);
        }
        let frames = Client::default().receive(1, &heard).unwrap();
        // The noise is taken to be 50 dB down. Samples of 32 bits cannot bear a further 40 dB.
        let is_singular = frames[0].0.snrs().iter().any(|&snr| snr < 1e-4);
        singular += usize::from(is_singular);
        assert!(is_singular || frames[0].1 == sent.1, "{scheme}, seed {seed}");
    }
    assert!(singular <= 1);
}

#[test]
fn an_estimated_channel_costs_under_two_decibels() {
    for (scheme, shape, modulation, antennas, snr_db) in [
        (Scheme::Procrustes, [8, 2, 2], Qpsk, 4, 5.0),
        (Scheme::Procrustes, [8, 4, 4], Qpsk, 2, 20.0),
        (Scheme::Procrustes, [8, 2, 1], Qam64, 4, 20.0),
        (Scheme::Mmse, [8, 4, 4], Qpsk, 1, 15.0),
        (Scheme::Mmse, [8, 4, 1], Qam16, 8, 14.0),
    ] {
        let (sent, mut client) = (frame(scheme, shape, modulation, 1000), Client::default());
        let (samples, mut estimated, mut known) = (on_air(&sent), 0.0, [0.0; 2]);
        for seed in 0..20 {
            let channel = ArrayChannel::new(&office(Some(snr_db)), 8, antennas, seed).unwrap();
            for (sum, less_db) in known.iter_mut().zip([0.0, 2.0]) {
                let state = ChannelState::of(&channel, snr_db - less_db).unwrap();
                *sum += bit_errors(&sent.1, &with_known(&state, &sent, Effort::FULL, seed).1);
            }
            let frames = client.receive(antennas, &channel.apply(&samples)).unwrap();
            estimated += bit_errors(&sent.1, &frames[0].1);
        }
        assert!(known[0] < estimated && estimated < known[1], "{shape:?}: {estimated} {known:?}");
    }
}

#[test]
fn the_window_keeps_clear_of_an_echo_that_nearly_fills_the_prefix() {
    let sent = frame(Scheme::Procrustes, [1, 1, 1], Qam64, 2000);
    let mut air = Impairments::default();
    let mut taps = vec![Complex32::ZERO; 15];
    (taps[0], taps[14]) = (Complex32::ONE, Complex32::new(0.0, 0.2));
    (air.paths, air.snr_db) = (Paths::Taps(taps), Some(45.0));
    let heard = ArrayChannel::new(&air, 1, 1, 1).unwrap().apply(&on_air(&sent));
    let (mut reception, tones) = Client::default().acquire(1, &heard).unwrap().remove(0);
    let (mut points, mut ideal) = (Vec::new(), Vec::new());
    Separate::default().run(&mut reception, &tones, &mut points).unwrap();
    let (mut header, mut bits) = (sent.0, Vec::new());
    Map.run(&mut header, Encode.run(&mut sent.0.clone(), &sent.1, &mut bits).unwrap(), &mut ideal)
        .unwrap();
    let errors: Vec<_> = points.iter().zip(&ideal).map(|(point, ideal)| point - ideal).collect();
    // Two samples of that echo in the window would make it -29 dB.
    assert!(mean_power(&errors) < 2e-4, "{}", mean_power(&errors));
}

#[test]
fn the_longest_frame_survives_the_worst_legal_carrier_and_clock() {
    let format = Format::new(Scheme::MmseCoded, 4, 2, 2, Qam64).unwrap();
    let sent = frame(Scheme::MmseCoded, [4, 2, 2], Qam64, Header::capacity(format, usize::MAX));
    for sign in [-1.0, 1.0] {
        let mut air = office(Some(25.0));
        (air.cfo_hz, air.clock_ppm) = (sign * 230e3, sign * 40.0);
        let heard = ArrayChannel::new(&air, 4, 2, 1).unwrap().apply(&on_air(&sent));
        let frames = Client::default().receive(2, &heard).unwrap();
        assert_eq!(bit_errors(&sent.1, &frames[0].1), 0.0);
        assert!((frames[0].0.cfo_hz() - air.cfo_hz).abs() < 30.0, "{}", frames[0].0.cfo_hz());
    }
}

#[test]
fn the_power_does_not_depend_on_the_antennas_and_a_legacy_station_reads_the_length() {
    for antennas in 1..=8 {
        let sent = frame(Scheme::Mmse, [antennas, antennas.div_ceil(2), 3], Qam16, 3000);
        let samples = on_air(&sent);
        let power = mean_power(&samples) * samples.len() as f32 / sent.0.frame_len() as f32;
        assert!((power / DEFAULT_RMS.powi(2) - 1.0).abs() < 0.04, "{antennas}: {power}");
        let heard = ArrayChannel::new(&office(Some(25.0)), antennas, 1, 1).unwrap().apply(&samples);
        let legacy = Receiver::default().receive(&heard).unwrap();
        assert_eq!(legacy[0].reception.header().frame_len(), sent.0.frame_len());
    }
}

#[test]
fn other_frames_broken_antennas_and_cut_frames_do_no_harm() {
    let mut client = Client::default();
    assert!(client.receive(1, &Capture::train(MCS0, 200, 5, 1).samples).unwrap().is_empty());
    assert!(client.receive(9, &[]).unwrap_err().to_string().contains("from 1 to 8"));

    let sent = frame(Scheme::Mmse, [2, 2, 2], Qpsk, 500);
    let mut heard = ArrayChannel::new(&office(Some(30.0)), 2, 4, 1).unwrap().apply(&on_air(&sent));
    for row in heard.chunks_mut(4) {
        (row[0], row[1], row[3]) = (Complex32::ZERO, f32::NAN.into(), row[3] * 1e-4);
    }
    assert_eq!(client.receive(4, &heard).unwrap()[0].1, sent.1);
    assert!(client.receive(4, &heard[..heard.len() - 4 * 400 - 1]).unwrap().is_empty());
}

#[test]
fn a_long_stream_gives_each_frame_once_however_it_is_chunked() {
    let samples = on_air(&frame(Scheme::Mmse, [2, 1, 8], Qpsk, 500)).repeat(12);
    let mut channel = ArrayChannel::new(&office(Some(15.0)), 2, 3, 1).unwrap();
    let (whole, mut heard) = (channel.clone().apply(&samples), Vec::new());
    samples.chunks(1001).for_each(|piece| channel.process(piece, &mut heard));
    channel.finish(&mut heard);
    assert!(heard == whole);

    let [small, large] = [1000, usize::MAX].map(|len| {
        let (mut detector, mut starts, mut bursts) = (Detector::new(3).unwrap(), vec![], vec![]);
        for piece in heard.chunks(len).map(Some).chain([None]) {
            match piece {
                Some(piece) => detector.push(piece),
                None => detector.finish(),
            }
            starts.extend(std::iter::from_fn(|| detector.pop(&mut bursts)).map(|r| r.sample()));
        }
        (starts, bursts)
    });
    assert!(small == large && small.0.len() == 12);
    let period = samples.len() as f64 / 24.0 * (1.0 + 20e-6);
    for (index, &start) in small.0.iter().enumerate() {
        assert!((start as f64 - 301.5 - index as f64 * period).abs() < 4.0, "{index}: {start}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_format_reaches_a_client_with_eight_antennas(
        scheme in select(Scheme::ALL),
        (antennas, streams) in (1..=8_usize).prop_flat_map(|n| (Just(n), 1..=n.min(6))),
        blocks in 1..=8_usize,
        modulation in select(Format::MODULATIONS),
        len in 1..400_usize,
    ) {
        let antennas = if scheme == Scheme::Wifi { streams } else { antennas };
        let sent = frame(scheme, [antennas, streams, blocks], modulation, len);
        let mut air = office(Some(50.0));
        (air.paths, air.clock_ppm) = (Paths::Rayleigh(Profile::JtcOfficeA), 0.0);
        let samples = Sender::default().samples(sent.0, &sent.1).unwrap().to_vec();
        let heard = ArrayChannel::new(&air, antennas, 8, len as u64).unwrap().apply(&samples);
        let frames = Client::default().receive(8, &heard).unwrap();
        prop_assert_eq!(frames.len(), 1);
        prop_assert_eq!((frames[0].0.header(), &frames[0].1), (sent.0, &sent.1));
    }
}
