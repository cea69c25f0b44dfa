//! The MMSE filter against a plain matrix inverse.

use airloom_phy::Complex32;
use airloom_phy::channel::Noise;
use airloom_phy::spatial::stream_snrs;
use nalgebra::DMatrix;
use num_complex::Complex64;

#[test]
fn the_snrs_of_several_streams_equal_the_textbook_formula() {
    for (seed, power) in (0..).zip([0.01, 1.0, 100.0, 1e6]) {
        let mut rayleigh = Noise::new(power, seed);
        for (streams, receivers) in [(2, 1), (2, 2), (3, 2), (3, 3), (4, 8), (10, 10)] {
            let mut row = |_| (0..receivers).map(|_| rayleigh.sample()).collect();
            let gains: Vec<Vec<Complex32>> = (0..streams).map(&mut row).collect();
            let channel = DMatrix::from_fn(receivers, streams, |antenna, stream| {
                let gain = gains[stream][antenna];
                Complex64::new(gain.re.into(), gain.im.into()) / (streams as f64).sqrt()
            });
            let covariance = channel.adjoint() * &channel + DMatrix::identity(streams, streams);
            let errors = covariance.try_inverse().unwrap();
            let snrs = stream_snrs(&gains, streams);
            assert_eq!(snrs.len(), streams);
            for (stream, snr) in snrs.into_iter().enumerate() {
                let expected = errors[(stream, stream)].re.recip() - 1.0;
                assert!((f64::from(snr) / expected - 1.0).abs() < 1e-5, "{snr} for {expected}");
            }
        }
    }
}

#[test]
fn a_stream_without_an_antenna_has_no_snr() {
    assert_eq!(stream_snrs(&[vec![Complex32::new(4.0, 0.0)]], 2), [8.0, 0.0]);
    assert_eq!(stream_snrs(&[], 3), [0.0; 3]);
    assert!(stream_snrs(&[vec![Complex32::ONE]], 0).is_empty());
}
