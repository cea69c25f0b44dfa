use std::ops::{Add, AddAssign, Neg};

/// A soft bit: ln(P(0) / P(1)), in steps of a quarter up to ±31.75.
///
/// Soft bits are scaled by the measured noise, so those of separate receptions add. Sums saturate.
///
/// ```
/// use airloom_phy::Llr;
///
/// assert_eq!((Llr::from_nats(1.5) + Llr::from_nats(-4.0)).nats(), -2.5);
/// assert_eq!(Llr::ZERO_BIT + Llr::ZERO_BIT, Llr::ZERO_BIT);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, bytemuck::NoUninit)]
#[repr(transparent)]
pub struct Llr(i8);

impl Llr {
    /// Nothing is known of the bit, as when it was punctured.
    pub const ERASED: Self = Self(0);
    /// The bit is certainly 0.
    pub const ZERO_BIT: Self = Self(i8::MAX);
    /// The bit is certainly 1.
    pub const ONE_BIT: Self = Self(-i8::MAX);

    pub(crate) const STEPS_PER_NAT: f32 = 4.0;

    /// Rounds and saturates a log-likelihood ratio.
    #[inline(always)]
    pub fn from_nats(nats: f32) -> Self {
        // Adding 1.5 * 2^23 leaves the rounded value in the low bits. Unlike `as`, it vectorises.
        const ROUNDER: f32 = 12_582_912.0;
        const LIMIT: f32 = i8::MAX as f32;
        let steps = (nats * Self::STEPS_PER_NAT).clamp(-LIMIT, LIMIT);
        let steps = if steps.is_nan() { 0.0 } else { steps };
        Self((steps + ROUNDER).to_bits() as i8)
    }

    /// The log-likelihood ratio.
    pub fn nats(self) -> f32 {
        f32::from(self.0) / Self::STEPS_PER_NAT
    }

    /// The likelier bit, or 0 if neither is.
    pub fn bit(self) -> u8 {
        u8::from(self.0 < 0)
    }

    #[inline(always)]
    pub(crate) fn steps(self) -> i8 {
        self.0
    }
}

impl Add for Llr {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0).max(-i8::MAX))
    }
}

impl AddAssign for Llr {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Llr {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}
