//! Measures and corrects the receiver's IQ imbalance and skew, on the L-LTF of each frame.
//!
//! Both add a mirror image of the signal. The wanted L-LTF is the known symbol through paths that lie
//! within the guard interval, and its image is not. So the right correction is the one that leaves
//! the least outside that subspace. It needs no calibration signal, and keeps no state.

use num_complex::Complex32;

use super::locate::Located;
use crate::Isa;
use crate::dsp::sinc::{REACH, kernel};
use crate::dsp::{Shifter, to_db};
use crate::ofdm::Transform;
use crate::ppdu::format::TonePlan;
use crate::ppdu::training::subcarrier_at;
use crate::ppdu::{FFT_SIZE, GuardInterval, LTF_START};
use crate::rx::equalizer::masks::ToneMasks;
use crate::rx::equalizer::subspace::Subspace;
use crate::rx::equalizer::{Levels, Tones};
use crate::simd::vectorised;

const GUARD: usize = GuardInterval::Long.samples();
const LTF_LEN: usize = 2 * FFT_SIZE;
/// The dimensions of the two symbols that lie outside the subspace.
const FREE_DIMENSIONS: f32 = 104.0;
/// An L-LTF with no more than this share of its power outside the subspace has no image that
/// matters, even to 64-QAM: it would be 26 dB down.
const CLEAN_MISFIT: f32 = 2e-3;
/// The score of the test for an image. Noise exceeds this once in 12,000 frames.
const LEAST_SCORE: f32 = 12.0;
/// A skew of part of a sample is believed only if it lowers the misfit to this share, which chance does not.
const SKEW_MISFIT_SHARE: f32 = 0.9;

/// How the I and Q branches of a receiver differ.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct IqImbalance {
    skew: f32,
    /// The multiple of the samples' conjugate that cancels the image, once the skew is undone.
    canceller: Complex32,
}

impl IqImbalance {
    pub(super) fn of_skew(skew: f32) -> Self {
        Self { skew, canceller: Complex32::ZERO }
    }

    /// How far Q lags behind I, in samples at the channel's rate.
    pub fn skew(&self) -> f32 {
        self.skew
    }

    /// The power of the image that the errors of gain and phase cause, against that of the signal.
    pub fn image_db(&self) -> f64 {
        to_db(self.canceller.norm_sqr().max(1e-10).into())
    }

    /// Undoes it. Samples beyond the ends count as zeros.
    pub(super) fn correct(&self, samples: &mut [Complex32]) {
        if self.skew != 0.0 {
            let zeros = [0.0; REACH];
            let q: Vec<f32> =
                zeros.into_iter().chain(samples.iter().map(|x| x.im)).chain(zeros).collect();
            let mut advanced = vec![0.0; samples.len()];
            for tap in 0..=2 * REACH {
                let weight = kernel(tap as f64 - REACH as f64 - f64::from(self.skew)) as f32;
                if weight.abs() > 1e-6 {
                    advanced.iter_mut().zip(&q[tap..]).for_each(|(sum, q)| *sum += weight * q);
                }
            }
            samples.iter_mut().zip(advanced).for_each(|(sample, q)| sample.im = q);
        }
        samples.iter_mut().for_each(|sample| *sample += self.canceller * sample.conj());
    }
}

/// The sum and the difference of the two L-LTF symbols, divided by the known tones.
#[derive(Clone, Copy)]
struct Spectra([Tones; 2]);

impl Spectra {
    #[inline(always)]
    fn energies(&self) -> Levels {
        self.0[0].norm_sqr() + self.0[1].norm_sqr()
    }

    #[inline(always)]
    fn products(&self, other: &Self) -> Tones {
        self.0[0].mul_conj(other.0[0]) + self.0[1].mul_conj(other.0[1])
    }
}

/// What an L-LTF shows of an image.
pub(super) struct Inspection {
    /// The share of its power that lies outside the subspace: noise, interference and any image.
    pub misfit: f32,
    /// Whether that part is correlated with the mirror image.
    pub shows_image: bool,
}

pub(super) struct IqEstimator {
    transform: Transform,
    subspace: Subspace<'static>,
    /// The known tones, with 1 on the empty subcarriers.
    signs: Levels,
}

impl Default for IqEstimator {
    fn default() -> Self {
        let masks = ToneMasks::of(TonePlan::NonHt);
        Self {
            transform: Transform::new(TonePlan::NonHt.numerology(GuardInterval::Long)),
            // The paths lie between the start of the FFT window and one guard interval later.
            subspace: masks.delay_basis.centred_on(GUARD as f64 / 2.0),
            signs: masks.training - masks.used + 1.0,
        }
    }
}

impl IqEstimator {
    /// A quick test, which every frame gets: the score test for an image that is flat or, as with
    /// skew, grows with frequency.
    pub fn inspect(&mut self, found: &Located) -> Inspection {
        vectorised!(Isa::default(), {
            let first = ltf_start(found);
            let mut ltf: [Complex32; LTF_LEN] = std::array::from_fn(|n| found.samples[first + n]);
            let whole = self.spectra(ltf);
            let outside = self.outside(&whole);
            let residual = outside.energies().sum();
            let misfit = residual / whole.energies().sum();
            if misfit < CLEAN_MISFIT {
                return Inspection { misfit, shows_image: false };
            }
            // The image has the opposite carrier offset, so removing the signal's has doubled it.
            ltf.iter_mut().for_each(|sample| *sample = sample.conj());
            Shifter::new(-2.0 * found.preamble.cfo).apply(&mut ltf);
            let image = self.spectra(ltf);
            let (products, energies) = (outside.products(&image), image.energies());
            let slope = Levels::from_fn(|place| subcarrier_at(place) as f32);
            let explained = products.sum().norm_sqr() / energies.sum()
                + (products * slope).sum().norm_sqr() / (energies * slope * slope).sum();
            Inspection { misfit, shows_image: explained * FREE_DIMENSIONS > LEAST_SCORE * residual }
        })
    }

    /// The imbalance in `frame`, which holds the samples of `found` as they were received. Its skew
    /// lies within about half a sample of `skew`.
    pub fn fit(&mut self, frame: &[Complex32], found: &Located, skew: f32) -> IqImbalance {
        let mut best = self.fit_canceller(frame, found, skew);
        // The misfit is nearly a parabola in the skew.
        for step in [0.25, 0.08] {
            let middle = best.1.skew;
            let [below, above] =
                [-step, step].map(|step| self.fit_canceller(frame, found, middle + step).0);
            let curvature = below + above - 2.0 * best.0;
            let steps = if curvature > 0.0 { (below - above) / (2.0 * curvature) } else { 0.0 };
            let vertex = self.fit_canceller(frame, found, middle + step * steps.clamp(-2.0, 2.0));
            best = if vertex.0 < best.0 { vertex } else { best };
        }
        // A whole number of samples needs no interpolation, and is by far the likeliest skew.
        let whole = self.fit_canceller(frame, found, best.1.skew.round() + 0.0);
        if best.0 < SKEW_MISFIT_SHARE * whole.0 { best.1 } else { whole.1 }
    }

    /// The least-squares canceller at one `skew`, after the misfit that it leaves.
    fn fit_canceller(
        &mut self,
        frame: &[Complex32],
        found: &Located,
        skew: f32,
    ) -> (f32, IqImbalance) {
        let (first, is_swapped) = (ltf_start(found), found.preamble.iq_swapped);
        let mut samples: [Complex32; LTF_LEN + 2 * REACH] =
            std::array::from_fn(|n| frame[first - REACH + n]);
        IqImbalance::of_skew(skew).correct(&mut samples);
        let [signal, image] = [is_swapped, !is_swapped].map(|is_mirrored| {
            let mut ltf: [Complex32; LTF_LEN] = std::array::from_fn(|n| samples[REACH + n]);
            ltf.iter_mut().filter(|_| is_mirrored).for_each(|sample| *sample = sample.conj());
            Shifter::new(-found.preamble.cfo).apply(&mut ltf);
            self.spectra(ltf)
        });
        let total = signal.energies().sum();
        let (signal, image) = (self.outside(&signal), self.outside(&image));
        let (product, image_energy) = (signal.products(&image).sum(), image.energies().sum());
        let canceller = -product / image_energy.max(f32::MIN_POSITIVE);
        let residual = signal.energies().sum() - canceller.norm_sqr() * image_energy;
        let misfit = residual / (total * (1.0 + canceller.norm_sqr()));
        let canceller = if is_swapped { canceller.conj() } else { canceller };
        (misfit, IqImbalance { skew, canceller })
    }

    fn spectra(&mut self, mut ltf: [Complex32; LTF_LEN]) -> Spectra {
        vectorised!(Isa::default(), {
            self.transform.to_tones(&mut ltf);
            let (symbols, _) = ltf.as_chunks();
            let (first, second) = (Tones::load(&symbols[0]), Tones::load(&symbols[1]));
            Spectra([(first + second) * self.signs, (first - second) * self.signs])
        })
    }

    /// The part that no channel within the guard interval explains.
    #[inline(always)]
    fn outside(&self, spectra: &Spectra) -> Spectra {
        Spectra([self.subspace.residual(&spectra.0[0]), spectra.0[1]])
    }
}

/// The first sample of the FFT window of the first long training symbol.
#[inline(always)]
fn ltf_start(found: &Located) -> usize {
    LTF_START.saturating_add_signed(found.preamble.timing.windows.shift(GUARD))
}
