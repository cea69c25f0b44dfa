use num_complex::Complex32;

use super::{extend_valid, sinc};
use crate::error::check_range;
use crate::simd::{Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa};

/// Times are in input samples, with this many bits after the point.
const FRACTION_BITS: u32 = 44;
/// The nearest of this many filters is used. The timing error is 55 dB below the signal.
const PHASE_BITS: u32 = 8;
/// The input is taken in pieces of this size, which keeps times within 64 bits.
const PIECE: usize = 1 << 14;
/// The taps that one vector holds, each twice, for I and for Q.
const BATCH: usize = 8;

/// A polyphase resampler for any ratio of rates, which adds no delay: output sample n lies at
/// input sample n × input rate / output rate.
///
/// It passes 89 % of the lower rate's band and keeps aliases into that part 50 dB down. Samples
/// that are not finite count as zeros.
#[derive(Debug, Clone)]
pub struct Resampler {
    isa: Isa,
    filters: Vec<Lanes<{ 2 * BATCH }>>,
    taps: usize,
    step: u64,
    /// Where in `pending` the filter of the next output starts.
    time: u64,
    pending: Vec<Complex32>,
}

impl Resampler {
    /// The most by which the input rate may exceed the output rate.
    pub const MAX_DECIMATION: f64 = 64.0;
    /// The most by which the output rate may exceed the input rate.
    pub const MAX_INTERPOLATION: f64 = 2000.0;

    /// # Errors
    /// If a rate is not positive, or the rates are further apart than the limits above.
    pub fn new(input_rate_hz: f64, output_rate_hz: f64) -> Result<Self, Error> {
        let ratio = input_rate_hz / output_rate_hz.max(0.0);
        check_range(
            "the ratio of the sample rates",
            ratio,
            Self::MAX_INTERPOLATION.recip(),
            Self::MAX_DECIMATION,
        )?;
        let stretch = ratio.max(1.0);
        let taps = ((2.0 * sinc::REACH as f64 * stretch).round() as usize).next_multiple_of(BATCH);
        let lead = taps / 2 - 1;
        let filter_batch = |index: usize| {
            let (phase, first_tap) = (index / (taps / BATCH), index % (taps / BATCH) * BATCH);
            let peak = lead as f64 + phase as f64 / f64::from(1 << PHASE_BITS);
            let values: [f64; BATCH] =
                std::array::from_fn(|n| sinc::kernel(((first_tap + n) as f64 - peak) / stretch));
            Lanes::from_fn(|lane| (values[lane / 2] / stretch) as f32)
        };
        Ok(Self {
            isa: Isa::default(),
            filters: (0..(taps / BATCH) << PHASE_BITS).map(filter_batch).collect(),
            taps,
            step: (ratio * (1_u64 << FRACTION_BITS) as f64).round() as u64,
            // Half a phase ahead, so that cutting off the low bits picks the nearest filter.
            time: 1 << (FRACTION_BITS - PHASE_BITS - 1),
            pending: vec![Complex32::ZERO; lead],
        })
    }

    /// Takes `input`, and appends every output that it completes.
    pub fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        for piece in input.chunks(PIECE) {
            vectorised!(self.isa, {
                extend_valid(&mut self.pending, piece);
                self.filter(output);
            });
        }
    }

    /// Appends the outputs that lie before the end of the input.
    pub fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.process(&vec![Complex32::ZERO; self.taps / 2], output);
    }

    #[inline(always)]
    fn filter(&mut self, output: &mut Vec<Complex32>) {
        let starts = (self.pending.len() + 1).saturating_sub(self.taps) as u64;
        let count = (starts << FRACTION_BITS).saturating_sub(self.time).div_ceil(self.step);
        let batches = self.taps / BATCH;
        let mut time = self.time;
        for sample in grow(output, count as usize) {
            let phase = (time >> (FRACTION_BITS - PHASE_BITS)) as usize % (1 << PHASE_BITS);
            let input: &[f32] = bytemuck::cast_slice(
                &self.pending[(time >> FRACTION_BITS) as usize..][..self.taps],
            );
            let mut sums = Lanes::ZERO;
            for (&parts, &taps) in input.as_chunks().0.iter().zip(&self.filters[phase * batches..])
            {
                sums += Lanes(parts) * taps;
            }
            let [re, im] = sums.sum_alternate();
            *sample = Complex32::new(re, im);
            time += self.step;
        }
        self.pending.drain(..(time >> FRACTION_BITS) as usize);
        self.time = time % (1 << FRACTION_BITS);
    }
}
