//! The Gray-coded square constellations of 17.3.5.8, with unit mean power.

mod demapper;

pub use demapper::Demapper;

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use num_complex::Complex32;

use crate::Error;
use crate::error::choose;

/// A constellation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Modulation {
    /// Two points on the real axis.
    Bpsk,
    /// Four points.
    Qpsk,
    /// Sixteen points.
    Qam16,
    /// Sixty-four points.
    Qam64,
}

impl Modulation {
    /// The bits that one point carries, N_BPSC.
    pub const fn bits_per_point(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
        }
    }

    /// Half the distance between neighbouring points, K_MOD. Levels are its odd multiples.
    pub fn half_spacing(self) -> f32 {
        let mean_power: f32 = match self {
            Self::Bpsk => 1.0,
            Self::Qpsk => 2.0,
            Self::Qam16 => 10.0,
            Self::Qam64 => 42.0,
        };
        mean_power.sqrt().recip()
    }

    /// The point for `label`, whose lowest bit is b0, the first one sent.
    pub fn point(self, label: usize) -> Complex32 {
        let axis_bits = self.bits_per_axis();
        // The first bit is the sign. Each later one picks the inner or outer half of what is left.
        let level = |bits: usize| {
            let sign = |n: usize| if bits >> n & 1 == 1 { 1.0 } else { -1.0 };
            let distance = (1..axis_bits)
                .rev()
                .fold(1.0, |rest, n| (1 << (axis_bits - n)) as f32 - sign(n) * rest);
            sign(0) * distance * self.half_spacing()
        };
        Complex32::new(
            level(label),
            if self == Self::Bpsk { 0.0 } else { level(label >> axis_bits) },
        )
    }

    /// The point of the constellation that is nearest to `value`: the hard decision.
    pub fn nearest(self, value: Complex32) -> Complex32 {
        let (spacing, top) = (2.0 * self.half_spacing(), self.outermost_level());
        let level = |part: f32| ((part / spacing).floor() + 0.5).clamp(-top, top) * spacing;
        Complex32::new(level(value.re), if self == Self::Bpsk { 0.0 } else { level(value.im) })
    }

    /// The distance from the origin to the outermost level of an axis, in level spacings.
    pub(crate) const fn outermost_level(self) -> f32 {
        (1 << (self.bits_per_axis() - 1)) as f32 - 0.5
    }

    /// Appends a point for each whole group of `bits`.
    pub fn map(self, bits: &[u8], points: &mut Vec<Complex32>) {
        match self {
            Self::Bpsk => self.map_groups::<1>(bits, points),
            Self::Qpsk => self.map_groups::<2>(bits, points),
            Self::Qam16 => self.map_groups::<4>(bits, points),
            Self::Qam64 => self.map_groups::<6>(bits, points),
        }
    }

    fn map_groups<const BITS: usize>(self, bits: &[u8], points: &mut Vec<Complex32>) {
        static TABLES: [OnceLock<[Complex32; 256]>; 4] = [const { OnceLock::new() }; 4];
        let table = TABLES[self as usize].get_or_init(|| std::array::from_fn(|n| self.point(n)));
        let label = |group: &[u8; BITS]| {
            // The product gathers the lowest bit of each byte in its top byte.
            let mut bytes = [0; 8];
            bytes[..BITS].copy_from_slice(group);
            let lowest_bits = u64::from_le_bytes(bytes) & 0x0101_0101_0101_0101;
            (lowest_bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
        };
        points.extend(bits.as_chunks().0.iter().map(|group| table[label(group)]));
    }

    pub(crate) const fn bits_per_axis(self) -> usize {
        self.bits_per_point().div_ceil(2)
    }
}

/// Reads `bpsk`, `qpsk`, `16qam` or `64qam`, in any letter case and with or without a hyphen.
impl FromStr for Modulation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = |name: &str| name.replace('-', "").to_lowercase();
        let all = [Self::Bpsk, Self::Qpsk, Self::Qam16, Self::Qam64];
        choose("modulation", &plain(name), &all, |modulation| plain(&modulation.to_string()))
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bpsk => "BPSK",
            Self::Qpsk => "QPSK",
            Self::Qam16 => "16-QAM",
            Self::Qam64 => "64-QAM",
        })
    }
}
