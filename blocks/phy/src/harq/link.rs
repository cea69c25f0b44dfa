use num_complex::Complex32;

use super::{
    AttachCrc, Combine, Decode, Deinterleave, Demap, Demodulate, Encode, Equalize, Interleave, Map,
    MatchRate, Modulate, Precode, Propagate, Round, Subchannels,
};
use crate::{Error, Llr, Stage};

/// Every stage in a row, for use without a flowgraph.
#[derive(Clone, Default)]
pub struct Link {
    match_rate: MatchRate,
    modulate: Modulate,
    demodulate: Demodulate,
    demap: Demap,
    combine: Combine,
    decode: Decode,
    bits: [Vec<u8>; 2],
    values: [Vec<Complex32>; 2],
    soft_bits: [Vec<Llr>; 2],
}

impl Link {
    /// Sends one round of `payload`, and gives what the decoder makes of the packet's rounds so
    /// far. [`Round::is_decoded`] then says whether that passed the CRC.
    ///
    /// # Errors
    /// If the round has no channel, or the payload does not fit its block size.
    pub fn send(&mut self, round: &mut Round, payload: &[u8]) -> Result<&[u8], Error> {
        self.carry(round, payload)?;
        self.decode.run(round, &self.soft_bits[0], &mut self.bits[0])
    }

    /// Leaves the sums of the soft bits in the first of `soft_bits`.
    fn carry(&mut self, round: &mut Round, payload: &[u8]) -> Result<(), Error> {
        let ([bits, other_bits], [values, other_values]) = (&mut self.bits, &mut self.values);
        let block = AttachCrc.run(round, payload, bits)?;
        let codeword = Encode.run(round, block, other_bits)?;
        let coded = self.match_rate.run(round, codeword, bits)?;
        let interleaved = Interleave.run(round, coded, other_bits)?;
        let points = Map.run(round, interleaved, values)?;

        let points = if round.channel().is_ok() {
            let tones = Precode.run(round, points, other_values)?;
            let samples = self.modulate.run(round, tones, values)?;
            let samples = Propagate.run(round, samples, other_values)?;
            let tones = self.demodulate.run(round, samples, values)?;
            Equalize.run(round, tones, other_values)?
        } else {
            Subchannels.run(round, points, other_values)?
        };

        let [soft_bits, other_soft_bits] = &mut self.soft_bits;
        let interleaved = self.demap.run(round, points, soft_bits)?;
        let coded = Deinterleave.run(round, interleaved, other_soft_bits)?;
        self.combine.run(round, coded, soft_bits).map(drop)
    }
}
