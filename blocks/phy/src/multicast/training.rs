//! The known tones of a frame.
//!
//! As in 802.11n, every antenna sends the HT long training symbol several times, with signs that
//! tell the antennas apart (19.3.9.4.6). As in 802.11ac, the pilots take no part in that, so the
//! phase can be followed before the channel is known.

use std::f32::consts::FRAC_PI_2;

use num_complex::Complex32;

use super::{Header, LAYOUT, TONE_PLAN};
use crate::error::check_input;
use crate::ppdu::FFT_SIZE;
use crate::ppdu::training::PILOT_PLACES;
use crate::{Error, Stage};

/// The sign with which `antenna` sends a training `symbol`: the matrix P of 802.11n, which for more
/// than four antennas is doubled. It repeats for each round.
pub(super) fn training_sign(antennas: usize, antenna: usize, symbol: usize) -> f32 {
    let column = symbol % antennas.next_power_of_two();
    if (column % 4 == (antenna + 1) % 4) != (antenna >= 4 && column >= 4) { -1.0 } else { 1.0 }
}

/// From the tones of the blocks to those of the whole frame: it puts the training in front, and
/// pilots in every symbol.
#[derive(Debug, Clone, Default)]
pub struct AddTraining;

impl Stage for AddTraining {
    type Info = Header;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        header: &mut Header,
        blocks: &[Complex32],
        tones: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (format, start) = (header.format(), tones.len());
        let (antennas, long) = (format.antennas(), TONE_PLAN.long_training());
        check_input("tones", blocks, header.block_symbols() * antennas * FFT_SIZE)?;
        let share = (antennas as f32).sqrt().recip();
        for index in 0..format.training_symbols() * antennas {
            let gain = share * training_sign(antennas, index % antennas, index / antennas);
            tones.extend(long.map(|tone| Complex32::from(tone * gain)));
        }
        tones.extend_from_slice(blocks);

        // Each pilot leaves the array in another direction, so that they do not fade together.
        let turns = [0.0, 1.0, 2.0, 3.0].map(|turn| Complex32::from_polar(share, FRAC_PI_2 * turn));
        for (index, tones) in tones[start..].chunks_mut(FFT_SIZE).enumerate() {
            for (pilot, sign) in LAYOUT.format().pilots(index / antennas).into_iter().enumerate() {
                tones[PILOT_PLACES[pilot]] = turns[pilot * (index % antennas) % 4] * sign;
            }
        }
        Ok(())
    }
}
