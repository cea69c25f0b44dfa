use num_complex::Complex32;

use super::{DEFAULT_RMS, TxVector};
use crate::error::{check_input, check_range};
use crate::ofdm::Transform;
use crate::ppdu::format::TonePlan;
use crate::ppdu::{FFT_SIZE, Field, Header, Rate, signal, training};
use crate::simd::vectorised;
use crate::{Error, Isa, Stage, bits, coding};

/// The signal fields are sent as data would be at this rate, but not scrambled.
const SIGNAL_RATE: Rate = Rate::Mbps6;

/// Puts the training and signal fields in front of the data, and sets the frame's level.
///
/// No part of a sample exceeds 1: a frame whose peak would is sent that much quieter.
#[derive(Clone)]
pub struct AddPreamble {
    rms: f32,
    transform: Transform,
    legacy_training: Vec<Complex32>,
    ht_long_training: Vec<Complex32>,
}

impl AddPreamble {
    /// For frames with an RMS amplitude of `rms`.
    ///
    /// # Errors
    /// Unless `rms` is from 1e-6 to 1.
    pub fn new(rms: f32) -> Result<Self, Error> {
        check_range("the RMS amplitude", rms.into(), 1e-6, 1.0)
            .map(|()| Self { rms, ..Self::default() })
    }

    /// The legacy short and long training fields, with a mean power of 1.
    pub(crate) fn legacy_training(&self) -> &[Complex32] {
        &self.legacy_training
    }

    fn add_field(
        &mut self,
        field: Field,
        header: &Header,
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (short, long) = self.legacy_training.split_at(Field::LStf.samples());
        match field {
            Field::LStf | Field::HtStf => frame.extend_from_slice(&short[..field.samples()]),
            Field::LLtf => frame.extend_from_slice(long),
            Field::HtLtf => frame.extend_from_slice(&self.ht_long_training),
            Field::LSig => {
                self.add_signal(signal::encode_legacy(header), 0, &[Complex32::ONE], frame)?;
            }
            // QBPSK is what tells an HT frame from a legacy one at 6 Mb/s.
            Field::HtSig => {
                let bits = signal::encode_ht(header).expect("only an HT frame has this field");
                self.add_signal(bits, 1, &[Complex32::I; 2], frame)?;
            }
        }
        Ok(())
    }

    /// Appends the symbols of a signal field, each turned by its entry of `axes`. The first is
    /// symbol `first_symbol` of the frame, where SIGNAL is symbol 0.
    pub(crate) fn add_signal(
        &mut self,
        field: u64,
        first_symbol: usize,
        axes: &[Complex32],
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let bits: Vec<u8> = bits::of_field(field, axes.len() * signal::BITS_PER_SYMBOL).collect();
        let (mut coded, mut interleaved, mut points, mut tones) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        coding::encode(&bits, &mut coded);
        SIGNAL_RATE.interleaver().interleave(&coded, &mut interleaved)?;
        SIGNAL_RATE.modulation().map(&interleaved, &mut points);
        for (symbol, (points, axis)) in
            points.chunks_mut(SIGNAL_RATE.points_per_symbol()).zip(axes).enumerate()
        {
            points.iter_mut().for_each(|point| *point *= axis);
            SIGNAL_RATE.numerology().place(
                points,
                &training::signal_pilots(first_symbol + symbol),
                &mut tones,
            )?;
        }
        self.transform.to_samples(&mut tones, TonePlan::NonHt.unit_power_gain());
        SIGNAL_RATE.numerology().add_prefixes(&tones, frame);
        Ok(())
    }
}

/// The samples of a training field: `symbol` extended cyclically to the length of `field`, so that
/// a whole symbol starts after `guard_len`.
fn repeat(symbol: [Complex32; FFT_SIZE], guard_len: usize, field: Field) -> Vec<Complex32> {
    symbol.into_iter().cycle().skip(FFT_SIZE - guard_len).take(field.samples()).collect()
}

/// Appends `data` to the preamble at `start`, and multiplies both by `gain`, or by as much as keeps
/// every part within 1. Clipping would lose the frame whose data happens to put the same point on
/// every subcarrier.
#[inline(always)]
fn add_scaled(frame: &mut Vec<Complex32>, start: usize, data: &[Complex32], gain: f32) {
    let gain = gain.min(peak(&frame[start..]).max(peak(data)).recip());
    frame[start..].iter_mut().for_each(|sample| *sample *= gain);
    frame.extend(data.iter().map(|sample| sample * gain));
}

/// The largest magnitude of any part. Magnitudes compare as integers, which vectorises.
#[inline(always)]
fn peak(samples: &[Complex32]) -> f32 {
    let parts: &[f32] = bytemuck::cast_slice(samples);
    f32::from_bits(parts.iter().fold(0, |peak, part| peak.max(part.abs().to_bits())))
}

impl Default for AddPreamble {
    fn default() -> Self {
        let long = |plan, field: Field| {
            repeat(training::long_symbol(plan), field.samples() % FFT_SIZE, field)
        };
        let short = training::samples_of(training::short_tones(), TonePlan::NonHt);
        Self {
            rms: DEFAULT_RMS,
            transform: Transform::new(SIGNAL_RATE.numerology()),
            legacy_training: [repeat(short, 0, Field::LStf), long(TonePlan::NonHt, Field::LLtf)]
                .concat(),
            ht_long_training: long(TonePlan::Ht20, Field::HtLtf),
        }
    }
}

impl Stage for AddPreamble {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        vector: &mut TxVector,
        data: &[Complex32],
        frame: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let header = vector.header;
        check_input("samples", data, header.frame_len() - header.preamble_len())?;
        let start = frame.len();
        for &field in header.layout().preamble() {
            self.add_field(field, &header, frame)?;
        }
        vectorised!(Isa::default(), add_scaled(frame, start, data, self.rms));
        Ok(())
    }
}
