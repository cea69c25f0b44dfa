use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::Isa;
use crate::simd::{ComplexLanes, vectorised};

const BATCH: usize = 16;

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
            ramp: ComplexLanes::ramp(0.0, radians),
            phasor: Complex64::ONE,
            per_batch: Complex64::cis(radians * BATCH as f64),
            done: 0,
        }
    }

    /// Shifts the next `samples` in place.
    pub fn apply(&mut self, samples: &mut [Complex32]) {
        let (head, aligned) = samples.split_at_mut(samples.len().min((BATCH - self.done) % BATCH));
        let (batches, tail) = aligned.as_chunks_mut();
        self.apply_singly(head);
        vectorised!(self.isa, {
            let (ramp, per_batch, mut phasor) = (self.ramp, self.per_batch, self.phasor);
            for batch in batches {
                (ComplexLanes::load(batch) * (ramp * narrow(phasor))).store(batch);
                phasor *= per_batch;
            }
            self.phasor = phasor;
        });
        self.apply_singly(tail);
    }

    fn apply_singly(&mut self, samples: &mut [Complex32]) {
        for sample in samples {
            *sample *= self.ramp.get(self.done) * narrow(self.phasor);
            self.done = (self.done + 1) % BATCH;
            if self.done == 0 {
                self.phasor *= self.per_batch;
            }
        }
    }
}

#[inline(always)]
fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}
