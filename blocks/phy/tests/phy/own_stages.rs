//! What a detector or an equalizer from outside the crate needs.

use airloom_phy::dsp::Shifter;
use airloom_phy::ppdu::{FFT_SIZE, Header, Layout, Rate};
use airloom_phy::rx::{
    CorrectCfo, Decode, Demap, Descramble, DropReason, Equalize, Estimate, Fft, HeaderReader,
    Origin, Reception,
};
use airloom_phy::{Complex32, Stage};

use crate::support::{Capture, assert_near, awgn};

fn tones_of(reception: &mut Reception, burst: &[Complex32]) -> Vec<Complex32> {
    let (mut corrected, mut tones) = (Vec::new(), Vec::new());
    CorrectCfo.process(reception, burst, &mut corrected).unwrap();
    Fft::default().process(reception, &corrected, &mut tones).unwrap();
    tones
}

fn psdu_of(reception: &mut Reception, points: &[Complex32]) -> Vec<u8> {
    let (mut soft_bits, mut scrambled, mut psdu) = (Vec::new(), Vec::new(), Vec::new());
    Demap::default().process(reception, points, &mut soft_bits).unwrap();
    Decode::default().process(reception, &soft_bits, &mut scrambled).unwrap();
    Descramble.process(reception, &scrambled, &mut psdu).unwrap();
    psdu
}

/// The least-squares channel from the last training symbol, and the points that it gives.
fn zero_forcing(layout: &Layout, tones: &[Complex32]) -> (Vec<Complex32>, Vec<Complex32>) {
    let (numerology, last) = (layout.numerology(), layout.data_training().end - 1);
    let known = layout.training_tones(last);
    let channel = Vec::from_iter(tones[last * FFT_SIZE..].iter().zip(known).map(|(y, x)| y * x));
    let mut points = Vec::new();
    for tones in tones.chunks(FFT_SIZE).skip(layout.training_symbols()) {
        let places = numerology.data_subcarriers().iter().map(|&k| numerology.index_of(k));
        points.extend(places.map(|place| tones[place] / channel[place]));
    }
    (channel, points)
}

#[test]
fn the_layout_describes_what_the_transmitter_sends() {
    for rate in Rate::all() {
        let header = Header::new(rate, 300).unwrap();
        let (layout, burst) = (header.layout(), Capture::new(1).frame(rate, 300).samples);
        let fields: usize = layout.preamble().iter().map(|field| field.samples()).sum();
        assert_eq!((fields, burst.len()), (layout.preamble_len(), layout.frame_len()));

        let mut reception = Reception::new(Origin::default(), header, 0, &burst).unwrap();
        let tones = tones_of(&mut reception, &burst);
        let (channel, _) = zero_forcing(&layout, &tones);
        let gain = channel[layout.numerology().index_of(1)];
        for (symbol, tones) in tones.chunks(FFT_SIZE).skip(layout.training_symbols()).enumerate() {
            for (subcarrier, pilot) in layout.pilots(symbol) {
                let found = tones[layout.numerology().index_of(subcarrier)] / gain;
                assert!((found - pilot).norm() < 1e-3, "{rate:?}, symbol {symbol}");
            }
        }
    }
}

#[test]
fn a_detector_that_is_told_the_timing_fits_the_chain() {
    for rate in Rate::all() {
        let mut air = awgn(28.0);
        air.cfo_hz = 130e3;
        let capture = Capture::train(rate, 200, 1, 2).through(&air).map(|_, x| x * 1e-5);
        let (start, sent) = &capture.sent[0];
        let mut preamble = capture.samples[*start..][..HeaderReader::SAMPLES].to_vec();
        Shifter::new(-air.cfo_hz / 20e6).apply(&mut preamble);
        let header = HeaderReader::default().read(&preamble).unwrap();

        let burst = &capture.samples[*start..][..header.frame_len()];
        let mut reception =
            Reception::new(Origin::default(), header, *start as u64, burst).unwrap();
        reception.set_cfo_hz(air.cfo_hz).unwrap();
        let (tones, mut points) = (tones_of(&mut reception, burst), Vec::new());
        Equalize::default().process(&mut reception, &tones, &mut points).unwrap();
        assert_eq!(psdu_of(&mut reception, &points), *sent, "{rate:?}");
        assert_eq!(reception.sample(), *start as u64);
    }
}

#[test]
fn an_estimate_from_outside_measures_in_the_units_of_ours() {
    for rate in Rate::all() {
        let capture = Capture::new(3).frame(rate, 400).through(&awgn(30.0));
        let header = Header::new(rate, 400).unwrap();
        let mut ours = Reception::new(Origin::default(), header, 0, &capture.samples).unwrap();
        let (tones, mut theirs) = (tones_of(&mut ours, &capture.samples), ours.clone());
        Equalize::default().process(&mut ours, &tones, &mut Vec::new()).unwrap();

        let (channel, points) = zero_forcing(&header.layout(), &tones);
        let estimate = Estimate::new(&header.layout(), &channel, 0.04 * 1e-3, &points).unwrap();
        let reference = ours.estimate().unwrap();
        assert_near(estimate.snr_db, reference.snr_db, 0.7, rate);
        // One training symbol adds as much noise as the data have.
        assert_near(estimate.evm_db, reference.evm_db + 3.0, 1.2, rate);
        for (own, other) in estimate.channel.iter().zip(&reference.channel) {
            assert!(own.0 == other.0 && (own.1 - other.1).norm() < 0.03, "{rate:?}");
        }
        theirs.set_estimate(estimate).unwrap();
        assert_eq!(psdu_of(&mut theirs, &points), capture.sent[0].1, "{rate:?}");
    }
}

#[test]
fn what_does_not_fit_the_frame_is_refused() {
    let (origin, header) = (Origin::default(), Header::new(Rate::Mbps6, 100).unwrap());
    let new = |len: usize| Reception::new(origin, header, 0, &vec![Complex32::ONE; len]);
    for len in [0, 400, 481, header.frame_len() + 80] {
        assert!(new(len).is_err(), "{len} samples");
    }
    let mut cut = new(560).unwrap();
    assert_eq!((cut.symbols(), cut.ended_early()), (2, Some(DropReason::Cut)));
    assert!(cut.set_cfo_hz(f64::NAN).is_err() && cut.set_mean_delay(1e9).is_err());

    let ones = [Complex32::ONE; 96];
    let estimate = |gains, noise, points| {
        Estimate::new(&header.layout(), &ones[..gains], noise, &ones[..points])
    };
    assert!(estimate(52, 1.0, 96).is_err() && estimate(64, 0.0, 96).is_err());
    assert!(estimate(64, 1.0, 50).is_err());
    assert!(cut.set_estimate(estimate(64, 1.0, 48).unwrap()).is_err());
    assert!(cut.set_estimate(estimate(64, 1.0, 96).unwrap()).is_ok());
    assert_eq!(HeaderReader::default().read(&[]), Err(DropReason::BadSignal));
}
