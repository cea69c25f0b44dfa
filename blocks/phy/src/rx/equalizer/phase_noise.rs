//! The common phase error (CPE) of each symbol: the phase noise that is left after CFO and SFO.
//!
//! Averaging over neighbouring symbols lowers the noise of a measurement but blurs the phase noise.
//! How far to average is chosen for each frame by leave-one-out cross-validation: by how well the
//! neighbours alone predict each symbol.

use num_complex::Complex32;

use crate::dsp::unit_phasor;
use crate::simd::{ComplexLanes, Lanes, one_at_a_time};

const CHOICES: usize = 8;
/// The weight of a symbol against that of the next nearer one. 1 averages the whole frame, and
/// each later factor about halves the number of symbols that count.
const FORGETTING_FACTORS: Lanes<CHOICES> = Lanes([1.0, 0.98, 0.94, 0.85, 0.7, 0.5, 0.25, 0.05]);
/// The misfit that a symbol's own noise causes. Its phase error φ has a variance of 1 / (2 SNR), and
/// its misfit is SNR · (1 - cos φ).
const MISFIT_OF_NOISE: f32 = 0.25;
/// A faster factor must lower the misfit by this much, since one of them always fits by chance. It
/// is one nat of likelihood, the price of a parameter in Akaike's criterion.
const LEAST_IMPROVEMENT: f32 = 0.5;

#[derive(Debug, Clone, Default)]
pub(in crate::rx) struct PhaseNoise {
    cpes: Vec<Complex32>,
    /// For each symbol and forgetting factor, the weighted sum of all other symbols.
    neighbours: Vec<ComplexLanes<CHOICES>>,
    /// For each symbol, that sum with the chosen factor.
    averages: Vec<Complex32>,
}

impl PhaseNoise {
    /// The CPE of each symbol, as a number of magnitude 1.
    pub fn cpes(&self) -> &[Complex32] {
        &self.cpes
    }

    /// Estimates the CPEs from a measurement of each symbol, whose magnitude is its SNR.
    #[inline(always)]
    pub fn estimate(&mut self, measured: impl Iterator<Item = Complex32>) {
        self.cpes.clear();
        self.cpes.extend(measured);
        self.sum_neighbours();

        let (mut agreement, mut strength) = (Lanes::ZERO, 0.0);
        for (&own, neighbours) in self.cpes.iter().zip(&self.neighbours) {
            one_at_a_time();
            let scale = neighbours.norm_sqr().map(|power| (power + 1e-20).sqrt().recip());
            agreement += ComplexLanes::splat(own).mul_conj(*neighbours).re * scale;
            strength += own.norm_sqr().sqrt();
        }
        let misfit = agreement.map(|agreement| strength - agreement);
        let best = (1..CHOICES).fold(0, |best, next| {
            if misfit.0[next] + LEAST_IMPROVEMENT < misfit.0[best] { next } else { best }
        });
        let symbols = self.cpes.len() as f32;
        // Noise gives a chi-squared misfit. What lies over two standard deviations above its mean is
        // phase noise that the neighbours cannot predict, so that share comes from the symbol itself.
        let chance_misfit = MISFIT_OF_NOISE * (symbols + 2.0 * (2.0 * symbols).sqrt());
        let own_share = (1.0 - chance_misfit / misfit.0[best].max(1e-3)).max(0.0);

        self.averages.clear();
        self.averages.extend(self.neighbours.iter().map(|neighbours| neighbours.get(best)));
        for (own, neighbours) in self.cpes.iter_mut().zip(&self.averages) {
            *own = unit_phasor(
                unit_phasor(neighbours + *own) * (1.0 - own_share) + unit_phasor(*own) * own_share,
            );
        }
    }

    #[inline(always)]
    fn sum_neighbours(&mut self) {
        self.neighbours.clear();
        let mut earlier = ComplexLanes::ZERO;
        for &own in &self.cpes {
            self.neighbours.push(earlier);
            earlier = (earlier + ComplexLanes::splat(own)) * FORGETTING_FACTORS;
        }
        let mut later = ComplexLanes::ZERO;
        for (&own, neighbours) in self.cpes.iter().zip(&mut self.neighbours).rev() {
            *neighbours += later;
            later = (later + ComplexLanes::splat(own)) * FORGETTING_FACTORS;
        }
    }
}
