//! The SNR after the antennas' signals have been combined or separated, on one subcarrier.

pub(crate) mod mmse;

use num_complex::Complex32;

use self::mmse::{Entry, Mmse};

/// The post-processed SNR of each of `streams`, which share the sender's power.
///
/// `gains` has a row for each sending antenna, with its gain to each receiving one over noise of
/// power 1. One stream goes out on all the antennas with a space-time code, and is received by
/// maximal-ratio combining. Several go out on the first antennas, and are separated by an MMSE
/// filter. A stream that has no antenna gets 0.
///
/// ```
/// use airloom_phy::Complex32;
/// use airloom_phy::spatial::stream_snrs;
///
/// let (gain, none) = (Complex32::new(4.0, 0.0), Complex32::ZERO);
/// let apart = [vec![gain, none], vec![none, gain]];
/// assert_eq!((stream_snrs(&apart, 1), stream_snrs(&apart, 2)), (vec![16.0], vec![8.0, 8.0]));
/// // Two streams with the same channel are noise to each other: 16 / (16 + 1).
/// assert!((stream_snrs(&[vec![gain; 2], vec![gain; 2]], 2)[0] - 16.0 / 17.0).abs() < 1e-6);
/// ```
pub fn stream_snrs(gains: &[Vec<Complex32>], streams: usize) -> Vec<f32> {
    if streams == 1 {
        return vec![
            gains.iter().flatten().map(Complex32::norm_sqr).sum::<f32>()
                / gains.len().max(1) as f32,
        ];
    }
    let amplitude = (streams as f64).sqrt().recip();
    let conjugate = |antenna: usize, stream: usize| {
        let gain = gains.get(stream).and_then(|row| row.get(antenna)).unwrap_or(&Complex32::ZERO);
        Entry { re: [amplitude * f64::from(gain.re)], im: [-amplitude * f64::from(gain.im)] }
    };
    let antennas = gains.iter().map(Vec::len).max().unwrap_or(0);
    let conjugates: Vec<Entry<1>> =
        (0..antennas * streams).map(|index| conjugate(index / streams, index % streams)).collect();
    let filter = Mmse::new(&conjugates, streams, |_| 1.0);
    // `max` turns the NaN of a gain that is not finite into 0.
    (0..streams).map(|stream| filter.snrs(stream, 1.0)[0].max(0.0) as f32).collect()
}
