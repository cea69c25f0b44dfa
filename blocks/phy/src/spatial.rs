//! The SNR after the antennas' signals have been combined or separated, on one subcarrier.

use num_complex::{Complex32, Complex64};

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
/// // Streams that arrive alike are each other's noise: 16 / (16 + 1).
/// assert!((stream_snrs(&[vec![gain; 2], vec![gain; 2]], 2)[0] - 16.0 / 17.0).abs() < 1e-6);
/// ```
pub fn stream_snrs(gains: &[Vec<Complex32>], streams: usize) -> Vec<f32> {
    if streams == 1 {
        return vec![
            gains.iter().flatten().map(Complex32::norm_sqr).sum::<f32>()
                / gains.len().max(1) as f32,
        ];
    }
    let wide = |gain: &Complex32| Complex64::new(gain.re.into(), gain.im.into());
    let entry = |row: usize, column: usize| {
        let pairs =
            gains.get(row).into_iter().flatten().zip(gains.get(column).into_iter().flatten());
        pairs.map(|(a, b)| wide(a).conj() * wide(b)).sum::<Complex64>() / streams as f64
            + f64::from(row == column)
    };
    // The SNR is 1 / [(I + H*H)⁻¹]ₖₖ - 1, and that inverse is what eliminating the others leaves.
    let snr = |stream: usize| {
        let mut matrix: Vec<Vec<_>> = (0..streams)
            .map(|row| (0..streams).map(|column| entry(row, column)).collect())
            .collect();
        for pivot in (0..streams).filter(|&other| other != stream) {
            let pivot_row = matrix[pivot].clone();
            for row in &mut matrix {
                let factor = row[pivot] / pivot_row[pivot];
                row.iter_mut().zip(&pivot_row).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        (matrix[stream][stream].re - 1.0).max(0.0) as f32
    };
    (0..streams).map(snr).collect()
}
