//! The stages in a row, for use without a flowgraph.

use num_complex::Complex32;

use super::{
    AddTraining, CorrectCfo, Decode, Demap, Demodulate, Detector, Encode, Estimate, Header, Map,
    Modulate, Reception, Separate, Spread,
};
use crate::{Error, Llr, Stage};

/// Every transmit stage. Each method fails unless the payload has the header's length.
#[derive(Clone, Default)]
pub struct Sender {
    modulate: Modulate,
    bits: Vec<u8>,
    values: [Vec<Complex32>; 2],
}

impl Sender {
    /// The tones of the blocks alone, for a receiver that is told the channel.
    pub fn blocks(&mut self, mut header: Header, payload: &[u8]) -> Result<&[Complex32], Error> {
        let [points, blocks] = &mut self.values;
        let bits = Encode.run(&mut header, payload, &mut self.bits)?;
        let points = Map.run(&mut header, bits, points)?;
        Spread.run(&mut header, points, blocks)
    }

    /// The tones of the training and the blocks.
    pub fn tones(&mut self, mut header: Header, payload: &[u8]) -> Result<&[Complex32], Error> {
        self.blocks(header, payload)?;
        let [tones, blocks] = &mut self.values;
        AddTraining.run(&mut header, blocks, tones)
    }

    /// The samples of the whole frame.
    pub fn samples(&mut self, mut header: Header, payload: &[u8]) -> Result<&[Complex32], Error> {
        self.tones(header, payload)?;
        let [tones, samples] = &mut self.values;
        self.modulate.run(&mut header, tones, samples)
    }
}

/// Every receive stage.
#[derive(Clone, Default)]
pub struct Client {
    demodulate: Demodulate,
    demap: Demap,
    decode: Decode,
    points: Vec<Complex32>,
    soft_bits: Vec<Llr>,
    payload: Vec<u8>,
}

impl Client {
    /// The frames in a `capture` of `antennas`, each with its payload.
    ///
    /// # Errors
    /// Unless there are 1 to 8 antennas.
    pub fn receive(
        &mut self,
        antennas: usize,
        capture: &[Complex32],
    ) -> Result<Vec<(Reception, Vec<u8>)>, Error> {
        let frames = self.acquire(antennas, capture)?;
        let decode = |(mut reception, blocks): (Reception, Vec<Complex32>)| {
            let payload = self.decode(&mut reception, &blocks)?.to_vec();
            Ok((reception, payload))
        };
        frames.into_iter().map(decode).collect()
    }

    /// The first half of [`receive`](Self::receive): each frame with its channel and the tones of
    /// its blocks.
    ///
    /// # Errors
    /// Unless there are 1 to 8 antennas.
    pub fn acquire(
        &mut self,
        antennas: usize,
        capture: &[Complex32],
    ) -> Result<Vec<(Reception, Vec<Complex32>)>, Error> {
        let (mut detector, mut frames) = (Detector::new(antennas)?, Vec::new());
        detector.push(capture);
        detector.finish();
        loop {
            let (mut burst, mut blocks) = (Vec::new(), Vec::new());
            let Some(mut reception) = detector.pop(&mut burst) else { return Ok(frames) };
            let corrected = CorrectCfo.run(&mut reception, &burst, &mut blocks)?;
            let tones = self.demodulate.run(&mut reception, corrected, &mut burst)?;
            Estimate.run(&mut reception, tones, &mut blocks)?;
            frames.push((reception, blocks));
        }
    }

    /// The second half: the payload from the tones of the `blocks`.
    ///
    /// # Errors
    /// If the reception has no channel, or `blocks` do not fit it.
    pub fn decode(
        &mut self,
        reception: &mut Reception,
        blocks: &[Complex32],
    ) -> Result<&[u8], Error> {
        let points = Separate::default().run(reception, blocks, &mut self.points)?;
        let soft_bits = self.demap.run(reception, points, &mut self.soft_bits)?;
        self.decode.run(reception, soft_bits, &mut self.payload)
    }
}
