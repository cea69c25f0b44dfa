//! Fixed arrays with element-wise arithmetic. Sums are taken in a fixed order and nothing is
//! fused, so the result does not depend on the width of the registers.

use std::ops::{Add, AddAssign, Mul, Sub};

use num_complex::{Complex32, Complex64};

use super::rolled;

/// `N` real numbers, where `N` is a power of two.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes<const N: usize>(pub [f32; N]);

impl<const N: usize> Lanes<N> {
    pub const ZERO: Self = Self([0.0; N]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    pub fn from_fn(value_at: impl Fn(usize) -> f32) -> Self {
        let mut lanes = Self::ZERO;
        for (index, lane) in lanes.0.iter_mut().enumerate() {
            *lane = value_at(index);
        }
        lanes
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f32) -> f32) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| f(self.0[lane]),
        )
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        let [even, odd] = self.sum_alternate();
        even + odd
    }

    /// The sums of the even and of the odd lanes.
    #[inline(always)]
    pub fn sum_alternate(self) -> [f32; 2] {
        const { assert!(N >= 16) };
        let mut lanes = self.0;
        // Spelt out, since the compiler does not unroll a loop over the widths early enough.
        fold::<N, 32>(&mut lanes);
        fold::<N, 16>(&mut lanes);
        // Out of the compiler's sight, or it narrows all the work before this to two lanes as well.
        let mut lanes: [f32; 16] = std::hint::black_box(std::array::from_fn(|lane| lanes[lane]));
        fold::<16, 8>(&mut lanes);
        fold::<16, 4>(&mut lanes);
        fold::<16, 2>(&mut lanes);
        [lanes[0], lanes[1]]
    }
}

/// Adds the second `HALF` lanes to the first, if there are that many.
#[inline(always)]
fn fold<const N: usize, const HALF: usize>(lanes: &mut [f32; N]) {
    if HALF < N {
        for lane in 0..HALF {
            lanes[lane] += lanes[lane + HALF];
        }
    }
}

macro_rules! element_wise {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize> $trait for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl<const N: usize> $trait<f32> for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}
element_wise!(Add add, Sub sub, Mul mul);

impl<const N: usize> AddAssign for Lanes<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// `N` complex numbers, with the real and imaginary parts apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ComplexLanes<const N: usize> {
    pub re: Lanes<N>,
    pub im: Lanes<N>,
}

impl<const N: usize> ComplexLanes<N> {
    pub const ZERO: Self = Self { re: Lanes::ZERO, im: Lanes::ZERO };

    #[inline(always)]
    pub fn splat(value: Complex32) -> Self {
        Self { re: Lanes::splat(value.re), im: Lanes::splat(value.im) }
    }

    #[inline(always)]
    pub fn load(values: &[Complex32; N]) -> Self {
        let mut lanes = Self::ZERO;
        for lane in rolled(N) {
            lanes.set(lane, values[lane]);
        }
        lanes
    }

    #[inline(always)]
    pub fn store(&self, values: &mut [Complex32; N]) {
        for lane in rolled(N) {
            values[lane] = self.get(lane);
        }
    }

    /// exp(j (`first` + `step` n)) in lane n.
    #[inline(always)]
    pub fn ramp(first: f64, step: f64) -> Self {
        let mut powers = [Complex64::cis(first); N];
        let (mut filled, mut factor) = (1, Complex64::cis(step));
        while filled < N {
            for lane in 0..filled {
                powers[filled + lane] = powers[lane] * factor;
            }
            (filled, factor) = (2 * filled, factor * factor);
        }
        Self {
            re: Lanes::from_fn(|lane| powers[lane].re as f32),
            im: Lanes::from_fn(|lane| powers[lane].im as f32),
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex32) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn mul_conj(self, other: Self) -> Self {
        Self {
            re: self.re * other.re + self.im * other.im,
            im: self.im * other.re - self.re * other.im,
        }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> Lanes<N> {
        self.re * self.re + self.im * self.im
    }

    #[inline(always)]
    pub fn sum(self) -> Complex32 {
        Complex32::new(self.re.sum(), self.im.sum())
    }
}

impl<const N: usize> Add for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<const N: usize> AddAssign for ComplexLanes<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize> Sub for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<const N: usize> Mul for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.im * other.re + self.re * other.im,
        }
    }
}

impl<const N: usize> Mul<Complex32> for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Complex32) -> Self {
        self * Self::splat(other)
    }
}

impl<const N: usize> Mul<Lanes<N>> for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Lanes<N>) -> Self {
        Self { re: self.re * other, im: self.im * other }
    }
}

impl<const N: usize> Mul<f32> for ComplexLanes<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: f32) -> Self {
        self * Lanes::splat(other)
    }
}
