//! Tells clipping from the amplitudes alone, so that it needs no full scale.

/// The bits of a float below its exponent that choose a bin. Bins are 0.8 to 1.6 % wide.
const MANTISSA_BITS: u32 = 6;
const BINS_PER_OCTAVE: usize = 1 << MANTISSA_BITS;
/// The exponent of infinity and NaN starts here.
const FINITE_BINS: usize = 255 * BINS_PER_OCTAVE;

/// A histogram of amplitudes on a logarithmic scale.
#[derive(Debug, Clone)]
pub(super) struct Amplitudes(Vec<u64>);

impl Default for Amplitudes {
    fn default() -> Self {
        Self(vec![0; FINITE_BINS + BINS_PER_OCTAVE])
    }
}

impl Amplitudes {
    pub fn add(&mut self, amplitude: f32) {
        self.0
            [(amplitude.abs().to_bits() >> (f32::MANTISSA_DIGITS - 1 - MANTISSA_BITS)) as usize] +=
            1;
    }

    /// The share of the loud samples that pile up at the top, or 0 if they thin out as noise does.
    pub fn clipped_share(&self) -> f64 {
        /// Two's complement reaches one step further down than up, which may be another bin.
        const TOP_BINS: usize = 2;
        const SHOULDER_BINS: usize = 10;
        const LOUD_BINS: usize = 3 * BINS_PER_OCTAVE;
        const LEAST_COUNT: u64 = 20;

        let Some(top) = self.0[..FINITE_BINS].iter().rposition(|&count| count > 0) else {
            return 0.0;
        };
        let within = |bins: usize| self.0[(top + 1).saturating_sub(bins)..=top].iter().sum::<u64>();
        let at_top = within(TOP_BINS);
        let shoulder = within(TOP_BINS + SHOULDER_BINS) - at_top;
        // With nothing just below the top, the cause is coarse steps or a constant envelope.
        let is_pile = at_top >= LEAST_COUNT && shoulder > 0 && 2 * at_top > shoulder;
        if is_pile { at_top as f64 / within(LOUD_BINS) as f64 } else { 0.0 }
    }
}
