//! The receiver: a [`Detector`], the [`Stage`]s that follow it, and [`Receiver`], which runs them.
//!
//! ```text
//! samples > Detector > CorrectCfo > Fft > Equalize > Demap > Decode > Descramble > PSDU
//! ```
//!
//! Only the detector sees the samples between frames. It hands on each frame as a burst with a
//! [`Reception`], to which the later stages add what they measure.
//! [`EqualizeClusters`] and [`BitBasher`] stand in for two of them to read layered frames too.

mod decode;
mod detect;
mod drop;
pub(crate) mod equalizer;
mod fft;
mod layers;
mod reception;

use num_complex::Complex32;

pub use decode::{Decode, Demap, Descramble};
pub use detect::{Detection, Detector};
pub use drop::{DropReason, Dropped};
pub use equalizer::Equalize;
pub use fft::{CorrectCfo, Fft};
pub use layers::{BitBasher, EqualizeClusters};
pub use reception::{Estimate, Origin, Reception};

use crate::{Error, Llr, Stage};

/// A decoded PSDU. Whether it is intact is for its FCS to say.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Received {
    /// Where and how it arrived.
    pub reception: Reception,
    /// Its bytes: fewer than the header gives if the frame ended early.
    pub psdu: Vec<u8>,
    /// What they were decoded from, as [`Demap`] gives it.
    pub soft_bits: Vec<Llr>,
}

/// Every receive stage in a row, for use without a flowgraph.
#[derive(Default)]
pub struct Receiver {
    detector: Detector,
    fft: Fft,
    equalize: EqualizeClusters,
    /// What a legacy receiver has in its place.
    legacy: Option<Equalize>,
    basher: BitBasher,
    decode: Decode,
    samples: [Vec<Complex32>; 2],
    scrambled: Vec<u8>,
}

impl Receiver {
    /// A receiver that does not look for upper layers.
    pub fn legacy() -> Self {
        Self { legacy: Some(Equalize::default()), ..Self::default() }
    }

    /// Decodes the frames in `capture`, which has one sample per 1 / bandwidth and stands alone.
    ///
    /// # Errors
    /// None for any `capture`: an error means that the stages disagree with each other.
    pub fn receive(&mut self, capture: &[Complex32]) -> Result<Vec<Received>, Error> {
        let mut frames = Vec::new();
        self.detector.restart(Origin::default(), 0);
        for piece in capture.chunks(1 << 14) {
            self.detector.push(piece);
            self.decode_bursts(&mut frames)?;
        }
        self.detector.finish();
        self.decode_bursts(&mut frames)?;
        Ok(frames)
    }

    fn decode_bursts(&mut self, frames: &mut Vec<Received>) -> Result<(), Error> {
        let [samples, other_samples] = &mut self.samples;
        loop {
            samples.clear();
            let mut reception = match self.detector.pop(samples) {
                Some(Detection::Burst(reception)) => reception,
                Some(Detection::Dropped(_)) => continue,
                None => return Ok(()),
            };
            let corrected = CorrectCfo.run(&mut reception, samples, other_samples)?;
            let tones = self.fft.run(&mut reception, corrected, samples)?;
            let points = match &mut self.legacy {
                Some(equalize) => equalize.run(&mut reception, tones, other_samples)?,
                None => self.equalize.run(&mut reception, tones, other_samples)?,
            };
            let upper = reception.upper_layer();
            for mut reception in [reception].into_iter().chain(upper) {
                let (mut soft_bits, mut psdu) = (Vec::new(), Vec::new());
                self.basher.process(&mut reception, points, &mut soft_bits)?;
                let scrambled = self.decode.run(&mut reception, &soft_bits, &mut self.scrambled)?;
                Descramble.process(&mut reception, scrambled, &mut psdu)?;
                frames.push(Received { reception, psdu, soft_bits });
            }
        }
    }
}
