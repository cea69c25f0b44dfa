//! The stages after the preamble, which fit frames to a file or a radio.

use airloom_phy::dsp::{Resampler, Shifter};
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::tx::TxVector;
use airloom_phy::{Complex32, Stage};

use crate::Error;
use crate::framing::copy_len;
use crate::tags::Tuning;

/// The stage of [`FrameGap`](super::FrameGap). The silence counts as a part of the frame.
#[derive(Debug, Clone, Copy)]
pub struct AddGap {
    samples: usize,
}

impl AddGap {
    /// The DIFS of a 20 MHz channel in the 5 GHz band.
    pub const DEFAULT_US: f64 = 34.0;
    /// The longest gap.
    pub const MAX_US: f64 = 100_000.0;

    /// For a gap of `gap_us` microseconds in a channel of `bandwidth`.
    ///
    /// # Errors
    /// Unless the gap is from 0 to [`MAX_US`](Self::MAX_US).
    pub fn new(gap_us: f64, bandwidth: Bandwidth) -> Result<Self, Error> {
        let max = Self::MAX_US;
        if !(0.0..=max).contains(&gap_us) {
            let what = "the gap in microseconds";
            return Err(
                airloom_phy::Error::OutOfRange { what, value: gap_us, min: 0.0, max }.into()
            );
        }
        Ok(Self { samples: (gap_us * 1e-6 * bandwidth.hz()).round() as usize })
    }
}

impl Stage for AddGap {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        _: &mut TxVector,
        frame: &[Complex32],
        output: &mut Vec<Complex32>,
    ) -> Result<(), airloom_phy::Error> {
        frame.chunks(copy_len::<Complex32>()).for_each(|piece| output.extend_from_slice(piece));
        output.resize(output.len() + self.samples, Complex32::ZERO);
        Ok(())
    }
}

/// The stage of [`Upconvert`](super::Upconvert). No part of an output sample exceeds 1.
#[derive(Debug, Clone)]
pub struct Interpolate {
    /// Each frame starts on a copy of this, so none is held back for the next.
    fresh_resampler: Option<Resampler>,
    shifter: Shifter,
}

impl Interpolate {
    /// Makes samples in which the channel lies as `tuning` says.
    ///
    /// # Errors
    /// If the channel does not fit, or the resampler cannot reach that rate.
    pub fn new(tuning: Tuning) -> Result<Self, Error> {
        let (rate_hz, width_hz) = (tuning.inside()?.sample_rate_hz(), tuning.bandwidth().hz());
        let resampler = (rate_hz != width_hz).then(|| Resampler::new(width_hz, rate_hz));
        let shifter = Shifter::new(tuning.offset_hz() / rate_hz);
        Ok(Self { fresh_resampler: resampler.transpose()?, shifter })
    }
}

impl Stage for Interpolate {
    type Info = TxVector;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        _: &mut TxVector,
        frame: &[Complex32],
        output: &mut Vec<Complex32>,
    ) -> Result<(), airloom_phy::Error> {
        let start = output.len();
        match self.fresh_resampler.clone() {
            Some(mut resampler) => {
                resampler.process(frame, output);
                resampler.finish(output);
            }
            None => output.extend_from_slice(frame),
        }
        self.shifter.apply(&mut output[start..]);
        for sample in &mut output[start..] {
            *sample = Complex32::new(sample.re.clamp(-1.0, 1.0), sample.im.clamp(-1.0, 1.0));
        }
        Ok(())
    }
}
