//! One draw of the channel between two arrays, and its spatial streams.

use std::f64::consts::TAU;
use std::sync::{LazyLock, OnceLock};

use nalgebra::DMatrix;
use num_complex::{Complex32, Complex64};

use super::{FFT_SIZE, NUMEROLOGY, SAMPLE_RATE_HZ, SUBCARRIERS};
use crate::channel::{Noise, Profile};
use crate::dsp::sinc::{REACH, kernel};

/// The subcarriers of an LTE resource block, which span a small part of the coherence bandwidth.
const SAMPLING_STEP: usize = 12;

/// One path of the typical urban profile, at its RMS amplitude.
struct Path {
    /// Its delay as a filter. All paths come [`REACH`] samples late, which makes that causal.
    taps: Vec<f32>,
    /// The gain of that filter on each subcarrier.
    response: Vec<Complex32>,
}

static PATHS: LazyLock<Vec<Path>> = LazyLock::new(|| {
    let path = |(delay_s, power): (f64, f64)| {
        let peak = delay_s * SAMPLE_RATE_HZ + REACH as f64;
        let tap = |time: usize| (power.sqrt() * kernel(time as f64 - peak)) as f32;
        let taps: Vec<f32> = (0..=peak as usize + REACH).map(tap).collect();
        let gain = |&subcarrier: &i32| {
            let delay = Complex64::cis(-TAU * f64::from(subcarrier) / FFT_SIZE as f64);
            narrow(
                taps.iter()
                    .rev()
                    .fold(Complex64::ZERO, |later, &tap| later * delay + f64::from(tap)),
            )
        };
        Path { response: NUMEROLOGY.data_subcarriers().iter().map(gain).collect(), taps }
    };
    Profile::TypicalUrban.paths().into_iter().map(path).collect()
});

/// Typical urban paths between each pair of antennas, all fading independently. The gains are
/// scaled for noise of power 1.
#[derive(Debug, Clone)]
pub struct MimoChannel {
    antennas: usize,
    /// The gain of each path, for each transmit antenna of each receive antenna.
    gains: Vec<Complex32>,
    streams: OnceLock<Vec<Streams>>,
}

/// The decomposition H = U Θ V* of one subcarrier (eq. 1), the strongest stream first.
#[derive(Debug, Clone)]
pub(super) struct Streams {
    /// V, with a column for each stream.
    pub precoder: DMatrix<Complex32>,
    /// Θ⁻¹ U*, with a row for each stream.
    pub equalizer: DMatrix<Complex32>,
    /// The diagonal of Θ².
    snrs: Vec<f32>,
}

impl MimoChannel {
    /// A draw in which each pair of antennas has a mean power gain of `snr`.
    pub(super) fn draw(antennas: usize, snr: f64, seed: u64) -> Self {
        let mut rayleigh = Noise::new(snr, seed);
        let gains = (0..antennas * antennas * PATHS.len()).map(|_| rayleigh.sample()).collect();
        Self { antennas, gains, streams: OnceLock::new() }
    }

    /// The antennas at each end.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// The linear SNR of each subcarrier of the strongest stream, then of the next, and so on.
    pub fn snrs(&self) -> Vec<f32> {
        self.by_stream(self.streams().iter().map(|streams| &streams.snrs[..]))
    }

    /// The same for every twelfth subcarrier, which takes far less time.
    pub fn sampled_snrs(&self) -> Vec<f32> {
        let snrs = |subcarrier: usize| {
            let matrix = self.matrix(subcarrier);
            let powers = matrix.ad_mul(&matrix).symmetric_eigenvalues();
            let mut snrs: Vec<f32> = powers.iter().map(|&power| power.max(0.0) as f32).collect();
            snrs.sort_by(|a, b| b.total_cmp(a));
            snrs
        };
        let sampled = (SAMPLING_STEP / 2..SUBCARRIERS).step_by(SAMPLING_STEP);
        let subcarriers: Vec<Vec<f32>> = sampled.map(snrs).collect();
        self.by_stream(subcarriers.iter().map(Vec::as_slice))
    }

    /// Those of each subcarrier.
    pub(super) fn streams(&self) -> &[Streams] {
        let decompose = |subcarrier| Streams::new(&self.matrix(subcarrier));
        self.streams.get_or_init(|| (0..SUBCARRIERS).map(decompose).collect())
    }

    /// The impulse response between two antennas.
    pub(super) fn taps(&self, receiver: usize, sender: usize) -> Vec<Complex32> {
        let mut taps = Vec::new();
        for (path, gain) in self.paths(receiver, sender) {
            taps.resize(taps.len().max(path.taps.len()), Complex32::ZERO);
            taps.iter_mut().zip(&path.taps).for_each(|(sum, &tap)| *sum += gain * tap);
        }
        taps
    }

    fn paths(&self, receiver: usize, sender: usize) -> impl Iterator<Item = (&Path, &Complex32)> {
        PATHS.iter().zip(&self.gains[(receiver * self.antennas + sender) * PATHS.len()..])
    }

    fn matrix(&self, subcarrier: usize) -> DMatrix<Complex64> {
        DMatrix::from_fn(self.antennas, self.antennas, |receiver, sender| {
            let paths = self.paths(receiver, sender);
            let sum: Complex32 = paths.map(|(path, gain)| gain * path.response[subcarrier]).sum();
            Complex64::new(sum.re.into(), sum.im.into())
        })
    }

    fn by_stream<'a>(&self, subcarriers: impl Iterator<Item = &'a [f32]> + Clone) -> Vec<f32> {
        let stream = |stream: usize| subcarriers.clone().map(move |snrs| snrs[stream]);
        (0..self.antennas).flat_map(stream).collect()
    }
}

impl Streams {
    /// V and Θ² are the eigenvectors and eigenvalues of H* H, and U Θ is H V.
    fn new(matrix: &DMatrix<Complex64>) -> Self {
        let eigen = matrix.ad_mul(matrix).symmetric_eigen();
        let mut order: Vec<usize> = (0..matrix.ncols()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let precoder = eigen.eigenvectors.select_columns(&order);
        let mut equalizer = (matrix * &precoder).adjoint();
        let mut snrs = Vec::new();
        for mut row in equalizer.row_iter_mut() {
            let snr = row.norm_squared();
            row.unscale_mut(snr.max(f64::MIN_POSITIVE));
            snrs.push(snr as f32);
        }
        Self { precoder: precoder.map(narrow), equalizer: equalizer.map(narrow), snrs }
    }
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}
