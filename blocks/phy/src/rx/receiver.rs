use std::collections::VecDeque;

use num_complex::Complex32;

use super::{
    BitBasher, CorrectCfo, Decode, Descramble, Detection, Detector, Dropped, Equalize,
    EqualizeClusters, Fft, Origin, Reception,
};
use crate::{Error, Llr, Stage};

/// The samples that [`Receiver::receive`] hands to the detector at a time. They fit in the cache.
const PIECE: usize = 1 << 14;

/// A decoded PSDU. Whether it is intact is for its FCS to say.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Received {
    /// Where and how it arrived.
    pub reception: Reception,
    /// Its bytes: fewer than the header gives if the frame ended early.
    pub psdu: Vec<u8>,
    /// What they were decoded from, as [`Demap`](super::Demap) gives it.
    pub soft_bits: Vec<Llr>,
}

/// Every receive stage in a row, from samples to PSDUs, for use without a flowgraph.
///
/// [`receive`](Self::receive) takes a whole capture. For a stream, call [`pop`](Self::pop) until it
/// gives `None` after each [`push`](Self::push). `airloom_link::receiver::Receiver` adds the FCS,
/// A-MPDUs and the combining of retries.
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
    /// The layers of the latest burst that have not been taken.
    decoded: VecDeque<Received>,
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
        self.restart(Origin::default(), 0);
        for piece in capture.chunks(PIECE).map(Some).chain([None]) {
            match piece {
                Some(piece) => self.push(piece),
                None => self.finish(),
            }
            while let Some(outcome) = self.pop()? {
                frames.extend(outcome.ok());
            }
        }
        Ok(frames)
    }

    /// Forgets all samples and frames. The next sample pushed is number `first_sample`, counted at
    /// the channel's rate.
    pub fn restart(&mut self, origin: Origin, first_sample: u64) {
        self.detector.restart(origin, first_sample);
        self.decoded.clear();
    }

    /// Takes the next samples, as [`Detector::push`] does.
    pub fn push(&mut self, samples: &[Complex32]) {
        self.detector.push(samples);
    }

    /// Its first stage, which knows how far the search has got and can keep samples.
    pub fn detector(&mut self) -> &mut Detector {
        &mut self.detector
    }

    /// Marks the end of the samples, so that [`pop`](Self::pop) gives all that is left.
    pub fn finish(&mut self) {
        self.detector.finish();
    }

    /// The next PSDU, or the next burst that gives none, if the samples so far hold one.
    ///
    /// # Errors
    /// None for any samples: an error means that the stages disagree with each other.
    pub fn pop(&mut self) -> Result<Option<Result<Received, Dropped>>, Error> {
        if self.decoded.is_empty() {
            self.samples[0].clear();
            match self.detector.pop(&mut self.samples[0]) {
                Some(Detection::Burst(reception)) => self.decode_burst(reception)?,
                Some(Detection::Dropped(dropped)) => return Ok(Some(Err(dropped))),
                None => {}
            }
        }
        Ok(self.decoded.pop_front().map(Ok))
    }

    fn decode_burst(&mut self, mut reception: Reception) -> Result<(), Error> {
        let [samples, other_samples] = &mut self.samples;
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
            self.decoded.push_back(Received { reception, psdu, soft_bits });
        }
        Ok(())
    }
}
