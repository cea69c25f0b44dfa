use num_complex::Complex32;

use super::Modulation;
use crate::error::check_input;
use crate::simd::vectorised;
use crate::stage::grow;
use crate::{Error, Isa, Llr};

/// The axes that one pass of the kernel takes: I and Q of 16 points.
const BATCH: usize = 32;

/// Turns equalised points into max-log soft bits, a symbol at a time.
///
/// It writes each soft bit straight to the place that the caller chose for it, so deinterleaving
/// and depuncturing cost nothing more.
#[derive(Debug, Clone)]
pub struct Demapper {
    isa: Isa,
    modulation: Modulation,
    /// For each soft bit put out, its place in `planes`.
    sources: Vec<u32>,
    /// I and Q of each point, padded to whole batches.
    axes: Vec<f32>,
    /// The SNR of each of `axes`.
    snrs: Vec<f32>,
    /// The first bit of each of `axes`, then the second, and so on. One erased bit follows.
    planes: Vec<Llr>,
    points_per_symbol: usize,
}

impl Demapper {
    /// A demapper for symbols of `points_per_symbol`, which puts out soft bits in the order in
    /// which they were mapped.
    pub fn new(isa: Isa, modulation: Modulation, points_per_symbol: usize) -> Self {
        let axes = (2 * points_per_symbol).next_multiple_of(BATCH);
        let (point_bits, axis_bits) = (modulation.bits_per_point(), modulation.bits_per_axis());
        let source = |bit: usize| {
            let (point, within) = (bit / point_bits, bit % point_bits);
            (within % axis_bits * axes + 2 * point + within / axis_bits) as u32
        };
        Self {
            isa,
            modulation,
            sources: (0..points_per_symbol * point_bits).map(source).collect(),
            axes: vec![0.0; axes],
            snrs: vec![0.0; axes],
            planes: vec![Llr::ERASED; axis_bits * axes + 1],
            points_per_symbol,
        }
    }

    /// Changes the order of each symbol's soft bits: the nth is the one that was at `order[n]`.
    /// `None`, or a place past the end, gives an erased bit.
    #[must_use]
    pub fn reordered(mut self, order: &[Option<usize>]) -> Self {
        let erased = self.planes.len() as u32 - 1;
        let source =
            |place: &Option<usize>| place.and_then(|place| self.sources.get(place).copied());
        self.sources = order.iter().map(|place| source(place).unwrap_or(erased)).collect();
        self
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
        check_input("points", points, self.points_per_symbol)?;
        self.axes[..2 * points.len()].copy_from_slice(bytemuck::cast_slice(points));
        vectorised!(
            self.isa,
            match self.modulation.bits_per_axis() {
                1 => self.fill_planes::<1>(weight),
                2 => self.fill_planes::<2>(weight),
                _ => self.fill_planes::<3>(weight),
            }
        );
        for (soft_bit, &source) in grow(soft_bits, self.sources.len()).iter_mut().zip(&self.sources)
        {
            *soft_bit = self.planes[source as usize];
        }
        Ok(())
    }

    #[inline(always)]
    fn fill_planes<const BITS: usize>(&mut self, weight: f32) {
        let half_spacing = self.modulation.half_spacing();
        let (to_levels, to_nats) =
            (half_spacing.recip(), -4.0 * half_spacing * half_spacing * weight);
        let (axes, snrs) = (self.axes.as_chunks::<BATCH>().0, self.snrs.as_chunks::<BATCH>().0);
        let planes = self.planes.as_chunks_mut::<BATCH>().0;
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
