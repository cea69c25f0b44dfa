use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::narrow;
use crate::Isa;
use crate::simd::{ComplexLanes, vectorised};

const BATCH: usize = 128;

/// Moves a signal in frequency, with a phase that carries on from call to call.
#[derive(Debug, Clone)]
pub struct Shifter {
    isa: Isa,
    /// The turn of each sample of a batch against the first.
    ramp: ComplexLanes<BATCH>,
    /// The turn of the batch's first sample.
    phasor: Complex64,
    per_batch: Complex64,
    /// How much of the batch is done.
    done: usize,
}

impl Shifter {
    /// Shifts up by `cycles_per_sample`, which is a frequency over the sample rate.
    pub fn new(cycles_per_sample: f64) -> Self {
        let radians = TAU * cycles_per_sample;
        Self {
            isa: Isa::default(),
            ramp: vectorised!(Isa::default(), ComplexLanes::ramp(0.0, radians)),
            phasor: Complex64::ONE,
            per_batch: Complex64::cis(radians * BATCH as f64),
            done: 0,
        }
    }

    /// Shifts the next `samples` in place.
    pub fn apply(&mut self, samples: &mut [Complex32]) {
        let (head, aligned) = samples.split_at_mut(samples.len().min(BATCH - self.done));
        vectorised!(self.isa, {
            for piece in std::iter::once(head).chain(aligned.chunks_mut(BATCH)) {
                self.shift(piece);
            }
        });
    }

    /// `piece` lies within one batch.
    #[inline(always)]
    fn shift(&mut self, piece: &mut [Complex32]) {
        let phasor = narrow(self.phasor);
        let ramp = self.ramp.re.0[self.done..].iter().zip(&self.ramp.im.0[self.done..]);
        for (sample, (&re, &im)) in piece.iter_mut().zip(ramp) {
            *sample *= Complex32::new(re, im) * phasor;
        }
        self.done += piece.len();
        if self.done == BATCH {
            (self.done, self.phasor) = (0, self.phasor * self.per_batch);
        }
    }
}
