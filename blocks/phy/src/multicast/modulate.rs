use num_complex::Complex32;

use super::header::PREAMBLE_LEN;
use super::{Header, LAYOUT, MAX_ANTENNAS, TONE_PLAN};
use crate::error::check_input;
use crate::ofdm::Transform;
use crate::ppdu::{self, FFT_SIZE, LEGACY_PREAMBLE_LEN, Rate, SIGNAL_START, STF_LEN, SYMBOL_LEN};
use crate::stage::grow;
use crate::tx::{AddPreamble, DEFAULT_RMS};
use crate::{Error, Stage};

/// The samples by which each antenna's preamble is rotated, up to the 200 ns of 802.11n. Without
/// that, the same preamble on all antennas would form a beam.
pub(super) const CYCLIC_SHIFTS: [usize; MAX_ANTENNAS] = [0, 4, 2, 3, 1, 0, 4, 2];

/// From the tones of a frame to its samples. The preamble is a legacy one that keeps other stations
/// quiet until the end, followed by the [`Header`].
///
/// All antennas together have an RMS amplitude of [`DEFAULT_RMS`].
#[derive(Clone)]
pub struct Modulate {
    legacy: AddPreamble,
    transform: Transform,
    symbols: Vec<Complex32>,
}

impl Default for Modulate {
    fn default() -> Self {
        let transform = Transform::new(LAYOUT.numerology());
        Self { legacy: AddPreamble::default(), transform, symbols: Vec::new() }
    }
}

impl Modulate {
    fn preamble(&mut self, header: Header) -> Result<Vec<Complex32>, Error> {
        let symbols = (header.frame_len() - LEGACY_PREAMBLE_LEN) / SYMBOL_LEN;
        let cover = ppdu::Header::new(Rate::Mbps6, 3 * symbols - 3)?;
        let (mut preamble, axes) = (self.legacy.legacy_training().to_vec(), [Complex32::ONE; 2]);
        self.legacy.add_signal(
            ppdu::signal::encode_legacy(&cover),
            0,
            &axes[..1],
            &mut preamble,
        )?;
        for (field, first_symbol) in header.to_fields().into_iter().zip([1, 3]) {
            self.legacy.add_signal(field, first_symbol, &axes, &mut preamble)?;
        }
        Ok(preamble)
    }
}

impl Stage for Modulate {
    type Info = Header;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        header: &mut Header,
        tones: &[Complex32],
        samples: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let antennas = header.format().antennas();
        check_input("tones", tones, header.all_symbols() * antennas * FFT_SIZE)?;
        let (preamble, gain) = (self.preamble(*header)?, DEFAULT_RMS / (antennas as f32).sqrt());
        for time in 0..PREAMBLE_LEN {
            let field_len = if time < SIGNAL_START { STF_LEN } else { SYMBOL_LEN };
            samples.extend(CYCLIC_SHIFTS[..antennas].iter().map(|shift| {
                let wraps = time % field_len + shift >= field_len;
                preamble[time + shift - if wraps { FFT_SIZE } else { 0 }] * gain
            }));
        }

        self.symbols.clear();
        self.symbols.extend_from_slice(tones);
        self.transform.to_samples(&mut self.symbols, DEFAULT_RMS * TONE_PLAN.unit_power_gain());
        for symbols in self.symbols.as_chunks::<FFT_SIZE>().0.chunks(antennas) {
            let rows = grow(samples, SYMBOL_LEN * antennas).chunks_mut(antennas);
            for (time, row) in rows.enumerate() {
                let within = (time + 2 * FFT_SIZE - SYMBOL_LEN) % FFT_SIZE;
                row.iter_mut().zip(symbols).for_each(|(sample, symbol)| *sample = symbol[within]);
            }
        }
        Ok(())
    }
}
