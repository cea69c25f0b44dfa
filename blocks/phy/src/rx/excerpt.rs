use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

/// Samples in a row with their place in the stream, counted at the channel's rate. Clones share
/// the samples.
#[derive(Debug, Clone)]
pub struct Excerpt {
    first: i64,
    samples: Arc<Vec<Complex32>>,
}

impl Excerpt {
    /// For `samples` that start with number `first`.
    pub fn new(first: i64, samples: impl Into<Arc<Vec<Complex32>>>) -> Self {
        Self { first, samples: samples.into() }
    }

    /// The numbers of its samples.
    pub fn span(&self) -> Range<i64> {
        self.first..self.first + self.samples.len() as i64
    }

    /// Its samples.
    pub fn samples(&self) -> &[Complex32] {
        &self.samples
    }

    /// Its samples, to be changed. They are copied first if a clone shares them.
    pub fn samples_mut(&mut self) -> &mut [Complex32] {
        Arc::make_mut(&mut self.samples).as_mut_slice()
    }

    /// Overwrites those of `samples` that it holds. They start with number `first`.
    pub fn copy_to(&self, first: i64, samples: &mut [Complex32]) {
        self.pairs(first, samples).for_each(|(sample, own)| *sample = *own);
    }

    /// Adds its samples to those of `samples`, which start with number `first`.
    pub fn add_to(&self, first: i64, samples: &mut [Complex32]) {
        self.pairs(first, samples).for_each(|(sample, own)| *sample += own);
    }

    /// Subtracts its samples from those of `samples`, which start with number `first`.
    pub fn subtract_from(&self, first: i64, samples: &mut [Complex32]) {
        self.pairs(first, samples).for_each(|(sample, own)| *sample -= own);
    }

    /// Each of `samples` that it holds too, with its own.
    fn pairs<'a>(
        &'a self,
        first: i64,
        samples: &'a mut [Complex32],
    ) -> impl Iterator<Item = (&'a mut Complex32, &'a Complex32)> {
        let skipped = |lead: i64, len: usize| lead.clamp(0, len as i64) as usize;
        let theirs = skipped(self.first - first, samples.len());
        let own = skipped(first - self.first, self.samples.len());
        samples[theirs..].iter_mut().zip(&self.samples[own..])
    }
}
