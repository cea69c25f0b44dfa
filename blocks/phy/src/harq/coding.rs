//! The stages of the turbo code. A bit takes a byte.

use super::Round;
use crate::coding::turbo::{self, Crc24, Decoder, RateMatcher};
use crate::error::check_input;
use crate::{Error, Llr, Stage};

/// From the payload to the code block, which ends with [`Crc24::A`].
#[derive(Debug, Clone, Default)]
pub struct AttachCrc;

impl Stage for AttachCrc {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        payload: &[u8],
        block: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("payload bits", payload, round.payload_bits())?;
        let mut bits = payload.to_vec();
        Crc24::A.append(&mut bits);
        block.extend(bits);
        Ok(())
    }
}

/// From the code block to its codeword.
#[derive(Debug, Clone, Default)]
pub struct Encode;

impl Stage for Encode {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        block: &[u8],
        codeword: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("bits of a code block", block, round.block_size.bits())?;
        turbo::encode(block, codeword)
    }
}

/// From the codeword to the coded bits of the round.
#[derive(Debug, Clone, Default)]
pub struct MatchRate(Option<RateMatcher>);

impl Stage for MatchRate {
    type Info = Round;
    type Input = u8;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        codeword: &[u8],
        sent: &mut Vec<u8>,
    ) -> Result<(), Error> {
        round.check_points()?;
        matcher_for(round, &mut self.0).select(codeword, round.version, round.coded_bits(), sent)
    }
}

/// From the soft bits of a round to those of the codeword, summed over the packet's rounds so far
/// (eq. 14). It holds one packet at a time.
#[derive(Debug, Clone, Default)]
pub struct Combine {
    matcher: Option<RateMatcher>,
    packet: u64,
    sums: Vec<Llr>,
}

impl Stage for Combine {
    type Info = Round;
    type Input = Llr;
    type Output = Llr;

    fn process(
        &mut self,
        round: &mut Round,
        heard: &[Llr],
        codeword: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        check_input("soft bits", heard, round.coded_bits())?;
        let len = round.block_size.codeword_len();
        if round.number == 0 || round.packet != self.packet || self.sums.len() != len {
            (self.packet, self.sums) = (round.packet, vec![Llr::ERASED; len]);
        }
        matcher_for(round, &mut self.matcher).combine(heard, round.version, &mut self.sums)?;
        codeword.extend_from_slice(&self.sums);
        Ok(())
    }
}

fn matcher_for<'a>(round: &Round, last: &'a mut Option<RateMatcher>) -> &'a RateMatcher {
    last.take_if(|matcher| matcher.size() != round.block_size);
    last.get_or_insert_with(|| RateMatcher::new(round.block_size))
}

/// From the soft bits of the codeword to the payload. It sets [`Round::is_decoded`].
#[derive(Debug, Clone)]
pub struct Decode {
    decoder: Decoder,
    iterations: usize,
}

impl Decode {
    /// A decoder that gives up after `iterations`. The default is 8.
    ///
    /// # Errors
    /// Unless they are from 1 to 64.
    pub fn new(iterations: usize) -> Result<Self, Error> {
        Decoder::check_iterations(iterations).map(|()| Self { iterations, ..Self::default() })
    }
}

impl Default for Decode {
    fn default() -> Self {
        Self { decoder: Decoder::default(), iterations: 8 }
    }
}

impl Stage for Decode {
    type Info = Round;
    type Input = Llr;
    type Output = u8;

    fn process(
        &mut self,
        round: &mut Round,
        codeword: &[Llr],
        payload: &mut Vec<u8>,
    ) -> Result<(), Error> {
        check_input("soft bits", codeword, round.block_size.codeword_len())?;
        let decoding = self.decoder.decode(codeword, self.iterations, Some(Crc24::A), payload)?;
        round.is_decoded = decoding.crc_ok;
        payload.truncate(payload.len() - Crc24::LEN);
        Ok(())
    }
}
