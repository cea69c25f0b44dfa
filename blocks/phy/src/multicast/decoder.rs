use num_complex::Complex32;

use super::{Effort, MAX_ANTENNAS, Reception, SUBCARRIERS};
use crate::error::check_input;
use crate::ppdu::FFT_SIZE;
use crate::rx::equalizer::Tones;
use crate::simd::vectorised;
use crate::{Error, Isa, Stage};

/// The Procrustes decoder (eq. 2 and 3): from the tones of the blocks to the points of the streams,
/// with the antennas and blocks of the reception's [`Effort`]. It adds the SNR of
/// each point to the reception.
///
/// Each subcarrier's matrix is computed once for a frame. With too few equations the points are
/// finite guesses, and [`Reception::missing_equations`] says so.
///
/// [`Scheme::Wifi`](super::Scheme::Wifi) decodes each block alone, and gives the points of each.
#[derive(Debug, Clone)]
pub struct Separate(Effort);

impl Separate {
    /// A decoder that never uses more than `limit`.
    pub fn new(limit: Effort) -> Self {
        Self(limit)
    }
}

impl Default for Separate {
    fn default() -> Self {
        Self(Effort::FULL)
    }
}

impl Stage for Separate {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (header, antennas) = (reception.header, reception.antennas());
        let (format, symbols) = (header.format(), header.symbols());
        check_input("tones", tones, header.block_symbols() * antennas * FFT_SIZE)?;
        let (tones, _) = tones.as_chunks::<FFT_SIZE>();
        reception.effort = reception.effort.min(self.0);
        let equations = reception.channel()?.equations(format, reception.effort())?;
        let places: Vec<_> = (0..format.blocks()).map(|block| format.places(block)).collect();

        vectorised!(Isa::default(), {
            let factor = equations.factor();
            let weights = factor.weights();
            reception.snrs = factor.snrs().into();

            let (mut sums, mut heard) = ([Tones::ZERO; MAX_ANTENNAS], Tones::ZERO);
            let (sums, mut stream) = (&mut sums[..format.streams()], [Complex32::ZERO; FFT_SIZE]);
            for symbol in 0..format.copies() * symbols {
                sums.fill(Tones::ZERO);
                for (row, weights) in equations.rows.iter().zip(weights.chunks(sums.len())) {
                    let tones = &tones[(row.block * symbols + symbol) * antennas + row.antenna];
                    for (column, &place) in places[row.block].iter().enumerate() {
                        heard.set(column, tones[place % FFT_SIZE]);
                    }
                    for (sum, weight) in sums.iter_mut().zip(weights) {
                        *sum += *weight * heard;
                    }
                }
                for sum in &*sums {
                    sum.store(&mut stream);
                    points.extend_from_slice(&stream[..SUBCARRIERS]);
                }
            }
        });
        Ok(())
    }
}
