use num_complex::Complex32;

use super::{Header, SUBCARRIERS};
use crate::error::check_input;
use crate::ppdu::FFT_SIZE;
use crate::stage::grow;
use crate::{Error, Stage};

/// The Procrustes encoder (eq. 1): from the points of the streams to the tones of each antenna, a
/// block at a time. Each block rotates the subcarriers, and maps the streams to the antennas.
#[derive(Debug, Clone, Default)]
pub struct Spread;

impl Stage for Spread {
    type Info = Header;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        header: &mut Header,
        points: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let format = header.format();
        check_input("points", points, header.symbols() * format.points_per_symbol())?;
        for block in 0..format.blocks() {
            let places = format.places(block);
            let row =
                |antenna| (0..format.streams()).map(move |s| format.weight(block, antenna, s));
            let mapping: Vec<Vec<_>> = (0..format.antennas()).map(|a| row(a).collect()).collect();
            for streams in points.as_chunks::<SUBCARRIERS>().0.chunks(format.streams()) {
                for weights in &mapping {
                    let mut mixed = [Complex32::ZERO; SUBCARRIERS];
                    for (stream, weight) in streams.iter().zip(weights) {
                        mixed
                            .iter_mut()
                            .zip(stream)
                            .for_each(|(sum, point)| *sum += weight * point);
                    }
                    let tones = grow(tones, FFT_SIZE);
                    places.iter().zip(mixed).for_each(|(&place, value)| tones[place] = value);
                }
            }
        }
        Ok(())
    }
}
