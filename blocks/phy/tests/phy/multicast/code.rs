//! The encoder and the decoder, on subcarriers.

use airloom_phy::channel::Noise;
use airloom_phy::channel::Profile::{Flat, JtcOfficeB};
use airloom_phy::dsp::from_db;
use airloom_phy::modulation::Modulation::{self, Qam64, Qpsk};
use airloom_phy::multicast::{
    ChannelState, Decode, Effort, Format, Header, SUBCARRIERS, Scheme, Separate, Spread,
};
use airloom_phy::spatial::stream_snrs;
use airloom_phy::{Complex32, Llr, Stage};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::{bit_errors, frame, with_known};
use crate::support::MCS0;

/// Its noise is far below the rounding errors.
const NO_NOISE_DB: f64 = 200.0;

/// For each block of a frame of one symbol, the subcarrier that carries a point, and its weight on
/// each antenna.
fn trace(mut header: Header, stream: usize, column: usize) -> Vec<(i32, Vec<Complex32>)> {
    let (mut points, mut tones) = (vec![Complex32::ZERO; header.format().streams() * 52], vec![]);
    points[stream * SUBCARRIERS + column] = Complex32::ONE;
    Spread.process(&mut header, &points, &mut tones).unwrap();
    let block = |tones: &[Complex32]| {
        let place = tones.iter().position(|tone| tone.norm() > 0.0).unwrap() % 64;
        (place as i32 - 32, tones.iter().skip(place).step_by(64).copied().collect())
    };
    tones.chunks(64 * header.format().antennas()).map(block).collect()
}

#[test]
fn the_encoder_rotates_by_a_subcarrier_and_maps_with_orthogonal_columns() {
    let subcarriers = MCS0.numerology().data_subcarriers();
    let (header, _) = frame(Scheme::Procrustes, [5, 3, 4], Qpsk, 1);
    // Block b starts with x_b, and x_1 has moved to the end.
    for (column, places) in [(3, [3, 2, 1, 0]), (0, [0, 51, 50, 49])] {
        let found: Vec<i32> = trace(header, 1, column).iter().map(|block| block.0).collect();
        assert_eq!(found, places.map(|place| subcarriers[place]));
    }
    for (scheme, varies) in [(Scheme::Procrustes, false), (Scheme::Mmse, true)] {
        let (header, _) = frame(scheme, [5, 3, 4], Qpsk, 1);
        let columns: Vec<_> = (0..3).map(|stream| trace(header, stream, 0)).collect();
        let mapping =
            |block: usize| DMatrix::from_fn(5, 3, |row, column| columns[column][block].1[row]);
        for block in 0..4 {
            let products = mapping(block).ad_mul(&mapping(block)) * Complex32::from(3.0);
            assert!((products - DMatrix::identity(3, 3)).norm() < 1e-5);
            assert_eq!(mapping(block) != mapping(0), varies && block > 0);
        }
    }
}

#[test]
fn the_decoder_agrees_with_the_pseudoinverse_of_nalgebra() {
    let wide = |value: Complex32| Complex64::new(value.re.into(), value.im.into());
    for (antennas, blocks) in [(3, 3), (2, 2), (1, 2)] {
        let (header, _) = frame(Scheme::Procrustes, [8, 4, blocks], Qpsk, 1);
        let channel = ChannelState::draw(JtcOfficeB, 8, antennas, 0.0, 5).unwrap();
        let (mut heard, mut points) = (Vec::new(), Vec::new());
        let silence = vec![Complex32::ZERO; blocks * 8 * 64];
        let mut reception = channel.carry(header, &silence, 1, &mut heard).unwrap();
        Separate::default().process(&mut reception, &heard, &mut points).unwrap();
        for column in 0..SUBCARRIERS {
            let streams: Vec<_> = (0..4).map(|stream| trace(header, stream, column)).collect();
            let matrix = DMatrix::from_fn(blocks * antennas, 4, |row, stream| {
                let (subcarrier, weights) = &streams[stream][row / antennas];
                let gain = |sender| channel.gain(row % antennas, sender, *subcarrier).unwrap();
                wide(weights.iter().enumerate().map(|(sender, weight)| gain(sender) * weight).sum())
            });
            let received = DVector::from_fn(blocks * antennas, |row, _| {
                wide(heard[row * 64 + (streams[0][row / antennas].0 + 32) as usize])
            });
            let expected = matrix.pseudo_inverse(1e-9).unwrap() * received;
            let found =
                DVector::from_fn(4, |stream, _| wide(points[stream * SUBCARRIERS + column]));
            assert!((&found - &expected).norm() < 0.01 * expected.norm(), "{found} {expected}");
        }
    }
}

#[test]
fn the_mmse_filter_has_the_snrs_of_plain_spatial_multiplexing() {
    let (header, _) = frame(Scheme::Mmse, [4, 3, 1], Qpsk, 1);
    let channel = ChannelState::draw(JtcOfficeB, 4, 2, 12.0, 5).unwrap();
    let snrs = channel.snrs(header.format(), Effort::FULL).unwrap();
    for column in 0..SUBCARRIERS {
        let gains = [0, 1, 2].map(|stream| {
            let (subcarrier, weights) = trace(header, stream, column).remove(0);
            let gain = |antenna, sender| {
                channel.gain(antenna, sender, subcarrier).unwrap() * weights[sender]
            };
            // `stream_snrs` shares the power out itself.
            (0..2)
                .map(|antenna| (0..4).map(|sender| gain(antenna, sender) * 3_f32.sqrt()).sum())
                .collect()
        });
        for (stream, expected) in stream_snrs(&gains, 3).into_iter().enumerate() {
            assert!((snrs[stream * SUBCARRIERS + column] / expected - 1.0).abs() < 1e-3);
        }
    }
}

#[test]
fn without_noise_one_antenna_recovers_four_streams_from_four_blocks() {
    for scheme in [Scheme::Procrustes, Scheme::Mmse, Scheme::MmseCoded] {
        for (seed, senders) in (0..20).zip([4, 8].into_iter().cycle()) {
            let sent = frame(scheme, [senders, 4, 4], Qpsk, 1000);
            let channel = ChannelState::draw(JtcOfficeB, senders, 1, NO_NOISE_DB, seed).unwrap();
            let (reception, decoded) = with_known(&channel, &sent, Effort::FULL, seed);
            assert_eq!(bit_errors(&sent.1, &decoded), 0.0, "{scheme}, seed {seed}");
            assert_eq!(reception.missing_equations(), 0);
        }
    }
}

#[test]
fn too_few_equations_are_reported_and_give_no_nan() {
    // A flat channel makes the paper's four blocks the same equation, although none is missing.
    let cases = [
        (Scheme::Procrustes, JtcOfficeB, 3, 1),
        (Scheme::Mmse, JtcOfficeB, 1, 3),
        (Scheme::Wifi, JtcOfficeB, 4, 3),
        (Scheme::Procrustes, Flat, 4, 0),
    ];
    for ((scheme, profile, blocks, missing), snr_db) in
        cases.into_iter().flat_map(|case| [-100.0, 30.0, NO_NOISE_DB].map(|snr| (case, snr)))
    {
        let (header, _) = frame(scheme, [4, 4, 4], Qam64, 1);
        let (mut noise, mut heard, mut points) = (Noise::new(1.0, 1), Vec::new(), Vec::new());
        let tones: Vec<_> = (0..4 * 4 * 64).map(|_| noise.sample()).collect();
        let channel = ChannelState::draw(profile, 4, 1, snr_db, 3).unwrap();
        let mut reception = channel.carry(header, &tones, 2, &mut heard).unwrap();
        let mut decoder = Separate::new(Effort::new(8, blocks).unwrap());
        decoder.process(&mut reception, &heard, &mut points).unwrap();
        assert_eq!(reception.missing_equations(), missing);
        assert!(!points.is_empty() && points.iter().all(|point| point.is_finite()));
        assert!(reception.snrs().iter().all(|snr| (0.0..f32::INFINITY).contains(snr)));
        let mut snrs = reception.snrs().to_vec();
        snrs.sort_by(f32::total_cmp);
        assert!(snrs[snrs.len() / 2] < 10.0, "{scheme} at {snr_db} dB: {snrs:?}");
    }
}

fn error_rate(sent: &(Header, Vec<u8>), antennas: usize, blocks: usize, snr_db: f64) -> f64 {
    let errors = (0..60).map(|seed| {
        let senders = sent.0.format().antennas();
        let channel = ChannelState::draw(JtcOfficeB, senders, antennas, snr_db, seed).unwrap();
        let effort = Effort::new(antennas, blocks).unwrap();
        bit_errors(&sent.1, &with_known(&channel, sent, effort, !seed).1)
    });
    errors.sum::<f64>() / 60.0
}

#[test]
fn errors_fall_with_each_block_and_each_antenna() {
    for scheme in [Scheme::Procrustes, Scheme::Mmse] {
        let sent = frame(scheme, [8, 2, 8], Qpsk, 260);
        let by_blocks: Vec<f64> = (1..=8).map(|blocks| error_rate(&sent, 2, blocks, 0.0)).collect();
        let by_antennas: Vec<f64> = (1..=8).map(|n| error_rate(&sent, n, 2, 0.0)).collect();
        for rates in [by_blocks, by_antennas] {
            assert!(rates.windows(2).all(|pair| pair[1] < 0.95 * pair[0]), "{scheme}: {rates:?}");
        }
    }
}

#[test]
fn each_change_of_the_improved_scheme_helps_and_so_does_the_code() {
    let rate = |scheme| error_rate(&frame(scheme, [8, 4, 4], Qpsk, 260), 2, 4, 10.0);
    let (paper, improved) = (rate(Scheme::Procrustes), rate(Scheme::Mmse));
    for scheme in [Scheme::OnlyShift, Scheme::OnlyMapping, Scheme::OnlyMmse] {
        assert!(rate(scheme) < 0.7 * paper, "{scheme}");
    }
    assert!(improved < 0.05 * paper && rate(Scheme::MmseCoded) < 0.1 * improved);
}

/// Proakis, eq. 14.4-15, for QPSK in flat Rayleigh fading with two antennas.
#[test]
fn one_stream_errs_as_maximal_ratio_combining_does() {
    let sent = frame(Scheme::Procrustes, [4, 1, 2], Qpsk, 26);
    let errors = (0..6000).map(|seed| {
        let channel = ChannelState::draw(Flat, 4, 2, 0.0, seed).unwrap();
        bit_errors(&sent.1, &with_known(&channel, &sent, Effort::FULL, !seed).1)
    });
    // Two blocks make up for the two bits of a point.
    let snr = from_db(0.0) * 64.0 / 56.0;
    let mu = (snr / (1.0 + snr)).sqrt();
    let theory = ((1.0 - mu) / 2.0).powi(2) * (2.0 + mu);
    let measured = errors.sum::<f64>() / 6000.0;
    assert!((measured / theory - 1.0).abs() < 0.06, "{measured} against {theory}");
}

#[test]
fn a_wifi_bit_is_right_if_most_of_its_copies_are() {
    let sent = frame(Scheme::Wifi, [1, 1, 5], Qpsk, 13);
    let channel = ChannelState::draw(Flat, 1, 1, 0.0, 1).unwrap();
    let (mut reception, _) = with_known(&channel, &sent, Effort::new(1, 1).unwrap(), 1);
    assert_eq!(reception.effort().blocks(), 5);
    let mut decode = |is_one: &dyn Fn(usize, usize) -> bool| {
        let bit = |n: usize| if is_one(n / 104, n % 104) { Llr::ONE_BIT } else { Llr::ZERO_BIT };
        let soft_bits: Vec<Llr> = (0..5 * 104).map(bit).collect();
        Decode::default().run(&mut reception, &soft_bits, &mut Vec::new()).unwrap().to_vec()
    };
    // Bit n has the copies that are set in n, so all 32 patterns occur.
    let (zeros, voted) = (decode(&|_, _| false), decode(&|copy, bit| bit >> copy & 1 == 1));
    for bit in 0..104_usize {
        let is_flipped = (zeros[bit / 8] ^ voted[bit / 8]) >> (bit % 8) & 1 == 1;
        assert_eq!(is_flipped, (bit % 32).count_ones() > 2);
    }
}

#[test]
fn impossible_parameters_are_named() {
    for (scheme, [antennas, streams, blocks], modulation, cause) in [
        (Scheme::Mmse, [9, 1, 1], Qpsk, "transmit antennas is 9"),
        (Scheme::Mmse, [2, 3, 1], Qpsk, "streams"),
        (Scheme::Mmse, [2, 0, 1], Qpsk, "streams"),
        (Scheme::Mmse, [2, 2, 9], Qpsk, "blocks is 9"),
        (Scheme::Mmse, [2, 2, 2], Modulation::Bpsk, "QPSK"),
        (Scheme::Wifi, [4, 2, 1], Qpsk, "as many streams"),
    ] {
        let error = Format::new(scheme, antennas, streams, blocks, modulation).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let format = Format::new(Scheme::Mmse, 1, 1, 8, Qpsk).unwrap();
    let most = Header::capacity(format, usize::MAX);
    assert!(Header::new(format, most, Header::MAX_OFFSET).is_ok());
    for (length, offset) in [(0, 0), (most + 1, 0), (usize::MAX, 0), (1, Header::MAX_OFFSET + 1)] {
        assert!(Header::new(format, length, offset).is_err());
    }
}
