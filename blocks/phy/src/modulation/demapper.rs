use num_complex::Complex32;

use super::Modulation;
use crate::error::check_input;
use crate::simd::{Shuffle, vectorised};
use crate::{Error, Isa, Llr};

/// The axes that one pass of the kernel takes: I and Q of 16 points.
const BATCH: usize = 32;
/// The symbols that are demapped before their soft bits are put in place.
const SYMBOLS_PER_RUN: usize = 16;

/// Turns equalised points into max-log soft bits, a symbol at a time.
///
/// It writes each soft bit straight to the place that the caller chose for it, so deinterleaving
/// and depuncturing cost nothing more.
#[derive(Debug, Clone)]
pub struct Demapper {
    isa: Isa,
    modulation: Modulation,
    /// From `planes` to the soft bits of each symbol.
    shuffle: Shuffle,
    /// I and Q of each point of a run, with each symbol padded to whole batches.
    axes: Vec<f32>,
    /// The SNR of each of a symbol's `axes`.
    snrs: Vec<f32>,
    /// For each symbol of a run, the first bit of each of `axes`, then the second, and so on.
    planes: Vec<Llr>,
    points_per_symbol: usize,
}

impl Demapper {
    /// A demapper for symbols of `points_per_symbol`, which puts out soft bits in the order in
    /// which they were mapped.
    pub fn new(isa: Isa, modulation: Modulation, points_per_symbol: usize) -> Self {
        let axes = (2 * points_per_symbol).next_multiple_of(BATCH);
        let (point_bits, axis_bits) = (modulation.bits_per_point(), modulation.bits_per_axis());
        let soft_bits_per_symbol = points_per_symbol * point_bits;
        let mut places = vec![soft_bits_per_symbol; axis_bits * axes];
        for bit in 0..soft_bits_per_symbol {
            let (point, within) = (bit / point_bits, bit % point_bits);
            places[within % axis_bits * axes + 2 * point + within / axis_bits] = bit;
        }
        Self {
            isa,
            modulation,
            shuffle: Shuffle::new(isa, places, soft_bits_per_symbol),
            axes: vec![0.0; SYMBOLS_PER_RUN * axes],
            snrs: vec![0.0; axes],
            planes: vec![Llr::ERASED; SYMBOLS_PER_RUN * axis_bits * axes],
            points_per_symbol,
        }
    }

    /// Makes each symbol `len` soft bits long, and moves its nth soft bit to `places[n]`. One with
    /// no place within `len` is left out, and a place that gets none is erased.
    #[must_use]
    pub fn reordered(self, places: &[usize], len: usize) -> Self {
        let wanted = &places[..places.len().min(self.shuffle.output_len())];
        let moved =
            self.shuffle.places().iter().map(|&old| wanted.get(old).copied().unwrap_or(len));
        Self { shuffle: Shuffle::new(self.isa, moved.collect(), len), ..self }
    }

    /// Sets the linear SNR of each point of the symbols that follow.
    ///
    /// # Errors
    /// Unless there is one for each point of a symbol.
    pub fn set_snrs(&mut self, snrs: &[f32]) -> Result<(), Error> {
        check_input("subcarrier SNRs", snrs, self.points_per_symbol)?;
        for (axes, &snr) in self.snrs.as_chunks_mut().0.iter_mut().zip(snrs) {
            *axes = [snr; 2];
        }
        Ok(())
    }

    /// Appends the soft bits of one symbol, whose SNRs are `weight` times those that were set.
    ///
    /// # Errors
    /// Unless `points` is one symbol.
    pub fn demap(
        &mut self,
        points: &[Complex32],
        weight: f32,
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        self.demap_symbols(points, &[weight], soft_bits)
    }

    /// Appends the soft bits of as many symbols as there are `weights`.
    pub(crate) fn demap_symbols(
        &mut self,
        points: &[Complex32],
        weights: &[f32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        check_input("points", points, weights.len() * self.points_per_symbol)?;
        let runs = points.chunks(SYMBOLS_PER_RUN * self.points_per_symbol.max(1));
        for (points, weights) in runs.zip(weights.chunks(SYMBOLS_PER_RUN)) {
            let symbols = points.chunks_exact(self.points_per_symbol);
            for (axes, points) in self.axes.chunks_exact_mut(self.snrs.len()).zip(symbols) {
                axes[..2 * points.len()].copy_from_slice(bytemuck::cast_slice(points));
            }
            vectorised!(self.isa, {
                for (symbol, &weight) in weights.iter().enumerate() {
                    match self.modulation {
                        Modulation::Bpsk | Modulation::Qpsk => {
                            self.fill_planes::<1>(symbol, weight)
                        }
                        Modulation::Qam16 => self.fill_planes::<2>(symbol, weight),
                        Modulation::Qam64 => self.fill_planes::<3>(symbol, weight),
                    }
                }
            });
            let filled = weights.len() * self.shuffle.places().len();
            self.shuffle.apply(&self.planes[..filled], soft_bits);
        }
        Ok(())
    }

    #[inline(always)]
    fn fill_planes<const BITS: usize>(&mut self, symbol: usize, weight: f32) {
        let half_spacing = self.modulation.half_spacing();
        let (to_levels, to_nats) =
            (half_spacing.recip(), -4.0 * half_spacing * half_spacing * weight);
        let snrs = self.snrs.as_chunks::<BATCH>().0;
        let axes = &self.axes.as_chunks::<BATCH>().0[symbol * snrs.len()..][..snrs.len()];
        let planes = &mut self.planes.as_chunks_mut::<BATCH>().0[symbol * BITS * snrs.len()..];
        for (batch, (values, snrs)) in axes.iter().zip(snrs).enumerate() {
            let mut soft_bits = [[Llr::ERASED; BATCH]; BITS];
            for lane in 0..BATCH {
                // Gray coding is a reflection, so folding the axis makes each bit a sign bit.
                let mut folded = values[lane] * to_levels;
                for (bit, plane) in soft_bits.iter_mut().enumerate() {
                    let levels_per_side = 1 << (BITS - 1 - bit);
                    plane[lane] =
                        Llr::from_nats(sign_metric(folded, levels_per_side) * to_nats * snrs[lane]);
                    folded = levels_per_side as f32 - folded.abs();
                }
            }
            for (bit, plane) in soft_bits.into_iter().enumerate() {
                planes[bit * axes.len() + batch] = plane;
            }
        }
    }
}

/// A quarter of the squared distance from `value` to the nearest negative odd level, less that to
/// the nearest positive one. Its slope grows by one at each boundary between levels.
#[inline(always)]
fn sign_metric(value: f32, levels_per_side: usize) -> f32 {
    let mut metric = value;
    for boundary in 1..levels_per_side {
        let boundary = 2.0 * boundary as f32;
        metric += value - value.clamp(-boundary, boundary);
    }
    metric
}
