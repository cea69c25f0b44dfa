//! One draw of the channel between two arrays, and its spatial streams.

use std::f64::consts::TAU;
use std::sync::{LazyLock, OnceLock};

use nalgebra::DMatrix;
use num_complex::{Complex32, Complex64};

use super::{FFT_SIZE, NUMEROLOGY, SAMPLE_RATE_HZ, SUBCARRIERS};
use crate::channel::{Noise, Profile, ToneFading};
use crate::dsp::narrow;
use crate::dsp::sinc::{REACH, kernel};

/// The subcarriers of an LTE resource block, which span a small part of the coherence bandwidth.
const SAMPLING_STEP: usize = 12;

/// Each path of the typical urban profile as a filter, at its RMS amplitude. All come [`REACH`]
/// samples late, which makes the filters causal.
static FILTERS: LazyLock<Vec<Vec<f32>>> = LazyLock::new(|| {
    let filter = |(delay_s, power): (f64, f64)| {
        let peak = delay_s * SAMPLE_RATE_HZ + REACH as f64;
        let tap = |time: usize| (power.sqrt() * kernel(time as f64 - peak)) as f32;
        (0..=peak as usize + REACH).map(tap).collect()
    };
    Profile::TypicalUrban.paths().into_iter().map(filter).collect()
});

/// Those filters as the subcarriers see them.
static FADING: LazyLock<ToneFading> = LazyLock::new(|| {
    let response = |taps: &Vec<f32>| {
        let gain = |&subcarrier: &i32| {
            let delay = Complex64::cis(-TAU * f64::from(subcarrier) / FFT_SIZE as f64);
            narrow(taps.iter().rfold(Complex64::ZERO, |later, &tap| later * delay + f64::from(tap)))
        };
        NUMEROLOGY.data_subcarriers().iter().map(gain).collect()
    };
    ToneFading::from_responses(FILTERS.iter().map(response).collect())
});

/// Typical urban paths between each pair of antennas, all fading independently. The gains are
/// scaled for noise of power 1.
#[derive(Debug, Clone)]
pub struct MimoChannel {
    antennas: usize,
    /// Those of the paths, for each transmit antenna of each receive antenna.
    fades: Vec<Vec<Complex32>>,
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
        let fades = (0..antennas * antennas).map(|_| FADING.fades(&mut rayleigh)).collect();
        Self { antennas, fades, streams: OnceLock::new() }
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
        for (filter, fade) in FILTERS.iter().zip(self.fades(receiver, sender)) {
            taps.resize(taps.len().max(filter.len()), Complex32::ZERO);
            taps.iter_mut().zip(filter).for_each(|(sum, &tap)| *sum += fade * tap);
        }
        taps
    }

    fn fades(&self, receiver: usize, sender: usize) -> &[Complex32] {
        &self.fades[receiver * self.antennas + sender]
    }

    fn matrix(&self, subcarrier: usize) -> DMatrix<Complex64> {
        DMatrix::from_fn(self.antennas, self.antennas, |receiver, sender| {
            let gain = FADING.gain(self.fades(receiver, sender), subcarrier);
            Complex64::new(gain.re.into(), gain.im.into())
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
