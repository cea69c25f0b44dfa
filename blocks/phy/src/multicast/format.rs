//! The parameters of the code.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use num_complex::Complex32;

use super::{LAYOUT, MAX_ANTENNAS, MAX_BLOCKS, SUBCARRIERS};
use crate::Error;
use crate::error::{check_range, choose};
use crate::modulation::Modulation;

/// How the blocks of a frame differ, and how a receiver joins them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's baseline: a stream on each antenna, and identical blocks that are decoded apart
    /// and then vote on each bit.
    Wifi,
    /// The paper's code: each block moves on by one subcarrier, all have the same antenna mapping,
    /// and the receiver takes the pseudoinverse.
    Procrustes,
    /// Blocks lie far apart in frequency, each has its own antenna mapping, and the receiver uses
    /// an MMSE filter with soft output.
    Mmse,
    /// The same, under the rate-1/2 convolutional code.
    MmseCoded,
    /// [`Procrustes`](Self::Procrustes) with the wide shift alone.
    OnlyShift,
    /// [`Procrustes`](Self::Procrustes) with the mapping for each block alone.
    OnlyMapping,
    /// [`Procrustes`](Self::Procrustes) with the MMSE filter alone.
    OnlyMmse,
}

impl Scheme {
    /// Every scheme, in the order of their numbers on the air.
    pub const ALL: &[Self] = &[
        Self::Wifi,
        Self::Procrustes,
        Self::Mmse,
        Self::MmseCoded,
        Self::OnlyShift,
        Self::OnlyMapping,
        Self::OnlyMmse,
    ];

    /// Whether the convolutional code protects the payload.
    pub fn is_coded(self) -> bool {
        self == Self::MmseCoded
    }

    /// Whether each block has an antenna mapping of its own.
    pub fn varies_mapping(self) -> bool {
        matches!(self, Self::Mmse | Self::MmseCoded | Self::OnlyMapping)
    }

    fn has_wide_shift(self) -> bool {
        matches!(self, Self::Mmse | Self::MmseCoded | Self::OnlyShift)
    }

    pub(super) fn has_mmse(self) -> bool {
        matches!(self, Self::Mmse | Self::MmseCoded | Self::OnlyMmse)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Wifi => "wifi",
            Self::Procrustes => "procrustes",
            Self::Mmse => "procrustes-mmse",
            Self::MmseCoded => "procrustes-mmse-coded",
            Self::OnlyShift => "only-shift",
            Self::OnlyMapping => "only-mapping",
            Self::OnlyMmse => "only-mmse",
        }
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("multicast scheme", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How a frame is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    scheme: Scheme,
    antennas: usize,
    streams: usize,
    blocks: usize,
    modulation: Modulation,
}

impl Format {
    /// The legal constellations.
    pub const MODULATIONS: &[Modulation] =
        &[Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64];

    /// # Errors
    /// Unless there are 1 to 8 of `antennas` and `blocks`, an antenna for each of `streams`, and
    /// one of [`MODULATIONS`](Self::MODULATIONS). [`Scheme::Wifi`] has as many streams as antennas.
    pub fn new(
        scheme: Scheme,
        antennas: usize,
        streams: usize,
        blocks: usize,
        modulation: Modulation,
    ) -> Result<Self, Error> {
        check_range("the number of transmit antennas", antennas as f64, 1.0, MAX_ANTENNAS as f64)?;
        let what = "the number of streams, which need a transmit antenna each,";
        check_range(what, streams as f64, 1.0, antennas as f64)?;
        check_range("the number of blocks", blocks as f64, 1.0, MAX_BLOCKS as f64)?;
        if !Self::MODULATIONS.contains(&modulation) {
            return Err(Error::Conflict("a multicast frame takes QPSK, 16-QAM or 64-QAM"));
        }
        if scheme == Scheme::Wifi && streams != antennas {
            return Err(Error::Conflict("the wifi scheme needs as many streams as antennas"));
        }
        Ok(Self { scheme, antennas, streams, blocks, modulation })
    }

    /// The code.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The transmit antennas, N_T.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// The points on each subcarrier, N_D.
    pub fn streams(&self) -> usize {
        self.streams
    }

    /// How often each point is sent, N_B.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// The constellation of every stream.
    pub fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// The symbols that train the receiver. A round tells all antennas apart. Blocks lower the
    /// noise, so each adds a round, or the estimate would limit them. Those of
    /// [`Scheme::Mmse`] meet different errors of the estimate, and need half as many. There are
    /// at least two, since with one the estimate would cost over 2 dB.
    pub fn training_symbols(&self) -> usize {
        let is_diverse = self.scheme.has_wide_shift() && self.scheme.varies_mapping();
        let rounds = if is_diverse { self.blocks.div_ceil(2) } else { self.blocks };
        self.antennas.next_power_of_two() * rounds.max(2)
    }

    pub(super) fn points_per_symbol(&self) -> usize {
        self.streams * SUBCARRIERS
    }

    pub(super) fn coded_bits_per_symbol(&self) -> usize {
        self.points_per_symbol() * self.modulation.bits_per_point()
    }

    /// How often the decoder gives each point: once, or for each block that votes.
    pub(super) fn copies(&self) -> usize {
        if self.scheme == Scheme::Wifi { self.blocks } else { 1 }
    }

    /// The permutation P_b: the tone of `block` that carries each column of X (eq. 1).
    pub(super) fn places(&self, block: usize) -> [usize; SUBCARRIERS] {
        let shift = match self.scheme {
            Scheme::Wifi => 0,
            scheme if scheme.has_wide_shift() => (scatter(block) * SUBCARRIERS as f64) as usize,
            _ => block,
        };
        let numerology = LAYOUT.numerology();
        std::array::from_fn(|column| {
            let position = (column + SUBCARRIERS - shift) % SUBCARRIERS;
            numerology.index_of(numerology.data_subcarriers()[position])
        })
    }

    /// An entry of the antenna mapping K of `block`. Its columns are those of a Fourier matrix, so
    /// they are orthogonal, all antennas send the same power, and together they send 1.
    pub(super) fn weight(&self, block: usize, antenna: usize, stream: usize) -> Complex32 {
        if self.scheme == Scheme::Wifi {
            return (f32::from(antenna == stream) / (self.streams as f32).sqrt()).into();
        }
        let turn = if self.scheme.varies_mapping() { scatter(block) } else { 0.0 };
        let cycles = antenna as f64 * (stream as f64 / self.antennas as f64 + turn);
        let magnitude = ((self.antennas * self.streams) as f32).sqrt().recip();
        Complex32::from_polar(magnitude, (TAU * cycles.fract()) as f32)
    }
}

/// 0, 1/2, 1/4, 3/4, 1/8 and so on. However early a receiver stops, its blocks lie far apart.
fn scatter(block: usize) -> f64 {
    f64::from((block as u8).reverse_bits()) / 256.0
}
