//! The common phase of each symbol, less the steady rotation: the oscillators' phase noise.
//!
//! Averaging over neighbouring symbols lowers the noise of a measurement but lags real wander.
//! How far to average is chosen for each frame, by how well the neighbours alone predict a symbol.

use num_complex::Complex32;

use crate::simd::{ComplexLanes, Lanes, one_at_a_time};

const CHOICES: usize = 8;
/// The weight of a symbol against that of the next nearer one. 1 averages the whole frame.
const MEMORIES: Lanes<CHOICES> = Lanes([1.0, 0.98, 0.94, 0.85, 0.7, 0.5, 0.25, 0.05]);

#[derive(Debug, Clone, Default)]
pub(super) struct Wander {
    phasors: Vec<Complex32>,
    /// For each symbol and memory, the weighted sum of all other symbols.
    neighbours: Vec<ComplexLanes<CHOICES>>,
    /// The same for the chosen memory alone.
    averages: Vec<Complex32>,
}

impl Wander {
    /// The phase of each symbol, as a number of magnitude 1.
    pub fn phasors(&self) -> &[Complex32] {
        &self.phasors
    }

    /// Estimates the phases from a measurement of each symbol, whose magnitude is its SNR.
    #[inline(always)]
    pub fn follow(&mut self, measured: impl Iterator<Item = Complex32>) {
        self.phasors.clear();
        self.phasors.extend(measured);
        self.sum_neighbours();

        let (mut agreement, mut strength) = (Lanes::ZERO, 0.0);
        for (&own, neighbours) in self.phasors.iter().zip(&self.neighbours) {
            one_at_a_time();
            let scale = neighbours.norm_sqr().map(|power| (power + 1e-20).sqrt().recip());
            agreement += ComplexLanes::splat(own).mul_conj(*neighbours).re * scale;
            strength += own.norm_sqr().sqrt();
        }
        // Each symbol costs a quarter by its own noise. The rest is wander that was not predicted.
        let misfit = agreement.map(|agreement| strength - agreement);
        // A shorter memory has to earn its place, since one of them always fits by chance.
        let best = (1..CHOICES)
            .fold(0, |best, next| if misfit.0[next] + 0.5 < misfit.0[best] { next } else { best });
        let symbols = self.phasors.len() as f32;
        let chance_misfit = 0.25 * (symbols + 2.0 * (2.0 * symbols).sqrt());
        let own_share = (1.0 - chance_misfit / misfit.0[best].max(1e-3)).max(0.0);

        self.averages.clear();
        self.averages.extend(self.neighbours.iter().map(|neighbours| neighbours.get(best)));
        for (own, neighbours) in self.phasors.iter_mut().zip(&self.averages) {
            *own = unit(unit(neighbours + *own) * (1.0 - own_share) + unit(*own) * own_share);
        }
    }

    #[inline(always)]
    fn sum_neighbours(&mut self) {
        self.neighbours.clear();
        let mut earlier = ComplexLanes::ZERO;
        for &own in &self.phasors {
            self.neighbours.push(earlier);
            earlier = (earlier + ComplexLanes::splat(own)) * MEMORIES;
        }
        let mut later = ComplexLanes::ZERO;
        for (&own, neighbours) in self.phasors.iter().zip(&mut self.neighbours).rev() {
            *neighbours += later;
            later = (later + ComplexLanes::splat(own)) * MEMORIES;
        }
    }
}

/// The phase of `value` with magnitude 1, or 1 if it has none.
#[inline(always)]
pub(crate) fn unit(value: Complex32) -> Complex32 {
    let power = value.norm_sqr();
    if (f32::MIN_POSITIVE..=f32::MAX).contains(&power) {
        value * power.sqrt().recip()
    } else {
        Complex32::ONE
    }
}
