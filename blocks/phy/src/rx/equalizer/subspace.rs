//! The channels whose paths all lie within one guard interval, as a subspace of the tones.
//!
//! About 20 coefficients describe such a channel on all subcarriers, so an estimate of them has
//! under half the noise of one for each subcarrier.

use std::f64::consts::TAU;

use super::{Levels, Tones};
use crate::Isa;
use crate::ppdu::FFT_SIZE;
use crate::simd::{ComplexLanes, Lanes, one_at_a_time, vectorised};

/// The lanes that hold the coefficients. Those beyond the subspace's dimension are 0.
pub(super) const DIMENSIONS: usize = 32;
pub(super) type Coefficients = ComplexLanes<DIMENSIONS>;

/// An orthonormal basis for delays around 0: the eigenvectors of the channel's covariance.
pub(crate) struct DelayBasis {
    /// The variance of each coefficient, in a channel of unit power with evenly spread delays.
    pub(super) variances: Lanes<DIMENSIONS>,
    vectors: Vec<Levels>,
    /// The transpose of `vectors`.
    by_tone: Vec<Lanes<DIMENSIONS>>,
}

impl DelayBasis {
    /// From the eigenvalues and the eigenvectors.
    pub(super) fn new(components: &[(f32, Levels)]) -> Self {
        assert!(components.len() <= DIMENSIONS);
        let across = |part: &dyn Fn(&(f32, Levels)) -> f32| {
            Lanes::from_fn(|index| components.get(index).map_or(0.0, part))
        };
        Self {
            variances: across(&|component| component.0),
            vectors: components.iter().map(|component| component.1).collect(),
            by_tone: (0..FFT_SIZE).map(|tone| across(&|component| component.1.0[tone])).collect(),
        }
    }

    /// The subspace for delays around `delay` samples.
    #[inline(always)]
    pub fn centred_on(&self, delay: f64) -> Subspace<'_> {
        Subspace { basis: self, ramp: Tones::ramp(0.0, -TAU * delay / FFT_SIZE as f64) }
    }
}

pub(crate) struct Subspace<'a> {
    basis: &'a DelayBasis,
    /// The phase of each subcarrier that the middle delay causes.
    ramp: Tones,
}

impl Subspace<'_> {
    /// The coefficients of the nearest channel in the subspace.
    pub(super) fn analyse(&self, channel: &Tones) -> Coefficients {
        vectorised!(Isa::default(), {
            let (centred, mut sum) = (channel.mul_conj(self.ramp), Coefficients::ZERO);
            for (tone, weights) in self.basis.by_tone.iter().take(FFT_SIZE).enumerate() {
                one_at_a_time();
                sum += Coefficients::splat(centred.get(tone)) * *weights;
            }
            sum
        })
    }

    /// The channel that has `coefficients`.
    pub(super) fn synthesise(&self, coefficients: &Coefficients) -> Tones {
        vectorised!(Isa::default(), {
            // One part at a time, so that its sum stays in registers.
            let [mut re, mut im] = [Levels::ZERO; 2];
            for (sum, parts) in [(&mut re, &coefficients.re), (&mut im, &coefficients.im)] {
                let mut total = Levels::ZERO;
                for (vector, &part) in self.basis.vectors.iter().zip(&parts.0) {
                    one_at_a_time();
                    total += *vector * part;
                }
                *sum = total;
            }
            Tones { re, im } * self.ramp
        })
    }

    /// The part of `channel` that lies outside the subspace.
    #[inline(always)]
    pub fn residual(&self, channel: &Tones) -> Tones {
        *channel - self.synthesise(&self.analyse(channel))
    }
}
