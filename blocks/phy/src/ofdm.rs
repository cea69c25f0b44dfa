//! OFDM of any size: where the tones lie, and the transform between tones and samples.
//!
//! A symbol's tones are listed from the lowest frequency up, so subcarrier k of an N-point
//! transform is item k + N/2.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::error::check_input;
use crate::simd::vectorised;
use crate::stage::grow;
use crate::{Error, Isa};

/// The size, prefix and tone plan of an OFDM symbol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Numerology {
    fft_size: usize,
    prefix_len: usize,
    data: Vec<i32>,
    pilots: Vec<i32>,
}

impl Numerology {
    /// Uses the subcarriers from `-edge` to `edge`, without the one at DC. Those that are not
    /// `pilots` carry data.
    ///
    /// # Errors
    /// If the size is odd, or the prefix, the edge or a pilot does not fit.
    pub fn new(
        fft_size: usize,
        prefix_len: usize,
        edge: u16,
        pilots: &[i32],
    ) -> Result<Self, Error> {
        if !fft_size.is_multiple_of(2) || prefix_len > fft_size || usize::from(edge) >= fft_size / 2
        {
            return Err(Error::Conflict(
                "the FFT size must be even, and hold the prefix and the subcarriers",
            ));
        }
        let edge = i32::from(edge);
        let (used_pilots, data): (Vec<i32>, Vec<i32>) =
            (-edge..=edge).filter(|&k| k != 0).partition(|k| pilots.contains(k));
        if used_pilots != pilots || data.is_empty() {
            return Err(Error::Conflict(
                "the pilots must be some of the used subcarriers, in rising order",
            ));
        }
        Ok(Self { fft_size, prefix_len, data, pilots: used_pilots })
    }

    /// The points of the transform.
    pub fn fft_size(&self) -> usize {
        self.fft_size
    }

    /// The samples of the cyclic prefix.
    pub fn prefix_len(&self) -> usize {
        self.prefix_len
    }

    /// The samples of a symbol with its prefix.
    pub fn symbol_len(&self) -> usize {
        self.fft_size + self.prefix_len
    }

    /// The subcarriers that carry data, in rising order.
    pub fn data_subcarriers(&self) -> &[i32] {
        &self.data
    }

    /// The subcarriers that carry pilots, in rising order.
    pub fn pilot_subcarriers(&self) -> &[i32] {
        &self.pilots
    }

    /// How many subcarriers carry data or pilots.
    pub fn used_count(&self) -> usize {
        self.data.len() + self.pilots.len()
    }

    /// Where `subcarrier` lies among a symbol's tones.
    #[inline]
    pub fn index_of(&self, subcarrier: i32) -> usize {
        (self.fft_size / 2).wrapping_add_signed(subcarrier as isize)
    }

    /// Appends the tones of one symbol, with zeros on the unused subcarriers.
    ///
    /// # Errors
    /// Unless there is one value for each data and pilot subcarrier.
    pub fn place(
        &self,
        data: &[Complex32],
        pilots: &[f32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        check_input("points", data, self.data.len())?;
        check_input("pilots", pilots, self.pilots.len())?;
        let tones = grow(tones, self.fft_size);
        for (&subcarrier, &point) in self.data.iter().zip(data) {
            tones[self.index_of(subcarrier)] = point;
        }
        for (&subcarrier, &pilot) in self.pilots.iter().zip(pilots) {
            tones[self.index_of(subcarrier)] = pilot.into();
        }
        Ok(())
    }

    /// Appends each whole symbol of `symbols` with its cyclic prefix in front.
    pub fn add_prefixes(&self, symbols: &[Complex32], samples: &mut Vec<Complex32>) {
        for symbol in symbols.chunks_exact(self.fft_size) {
            samples.extend_from_slice(&symbol[self.fft_size - self.prefix_len..]);
            samples.extend_from_slice(symbol);
        }
    }
}

/// The Fourier transform between the tones and the samples of symbols, which keeps their energy.
#[derive(Clone)]
pub struct Transform {
    isa: Isa,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transform").field("size", &self.forward.len()).finish_non_exhaustive()
    }
}

impl Transform {
    /// A transform of the size that `numerology` has.
    pub fn new(numerology: &Numerology) -> Self {
        Self::of_size(numerology.fft_size)
    }

    /// A transform of an even `size`.
    pub(crate) fn of_size(size: usize) -> Self {
        let mut planner = FftPlanner::new();
        let [forward, inverse] =
            [FftDirection::Forward, FftDirection::Inverse].map(|way| planner.plan_fft(size, way));
        let scratch_len = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self { isa: Isa::default(), forward, inverse, scratch: vec![Complex32::ZERO; scratch_len] }
    }

    /// Turns the samples of each whole symbol into its tones.
    pub fn to_tones(&mut self, symbols: &mut [Complex32]) {
        let symbols = self.whole(symbols);
        self.centre(symbols, 1.0);
        if !symbols.is_empty() {
            self.forward.process_with_scratch(symbols, &mut self.scratch);
        }
    }

    /// Turns the tones of each whole symbol into its samples, times `gain`.
    pub fn to_samples(&mut self, symbols: &mut [Complex32], gain: f32) {
        let symbols = self.whole(symbols);
        if !symbols.is_empty() {
            self.inverse.process_with_scratch(symbols, &mut self.scratch);
        }
        self.centre(symbols, gain);
    }

    fn whole<'a>(&self, symbols: &'a mut [Complex32]) -> &'a mut [Complex32] {
        let len = symbols.len() - symbols.len() % self.forward.len();
        &mut symbols[..len]
    }

    /// Scales, and negates every other sample, which moves DC to the middle of the tones.
    fn centre(&self, samples: &mut [Complex32], gain: f32) {
        let scale = gain / (self.forward.len() as f32).sqrt();
        let parts: &mut [f32] = bytemuck::cast_slice_mut(samples);
        vectorised!(self.isa, {
            for (index, part) in parts.iter_mut().enumerate() {
                *part *= f32::from_bits(scale.to_bits() ^ (index as u32 & 2) << 30);
            }
        });
    }
}
