//! From a sum of soft bits to a frame, by the receiver's own stages.

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::rx::{Decode, Descramble, Reception};
use airloom_phy::{Llr, Stage};

use crate::fcs;
use crate::repair::Repairer;

/// A frame that passed its FCS.
pub(super) struct Decoded {
    pub seed: Option<ScramblerSeed>,
    pub psdu: Vec<u8>,
    pub is_repaired: bool,
}

/// Decodes soft bits in place of those of one reception.
pub(super) struct Decoder<'a> {
    pub stage: &'a mut Decode,
    pub reception: &'a Reception,
    /// It serves the first sum that fails and no other, which bounds the work.
    pub repairer: Option<&'a mut Repairer>,
}

impl Decoder<'_> {
    /// `None` unless the FCS passes and the scrambled SERVICE, PSDU and tail `are_confirmed`. It is
    /// also `None` if the reception ended early, since its FCS never came.
    pub fn decode(
        &mut self,
        soft_bits: &[Llr],
        are_confirmed: impl Fn(&[u8]) -> bool,
    ) -> Option<Decoded> {
        let mut reception = self.reception.clone();
        let (mut scrambled, mut psdu) = (Vec::new(), Vec::new());
        self.stage.process(&mut reception, soft_bits, &mut scrambled).ok()?;
        Descramble.process(&mut reception, &scrambled, &mut psdu).ok()?;
        if fcs::is_valid(&psdu) {
            let seed = reception.scrambler_seed();
            return are_confirmed(&scrambled).then_some(Decoded { seed, psdu, is_repaired: false });
        }
        let repairer = self.repairer.take()?;
        let (psdu, seed) =
            repairer.repair_sum(reception.time_s(), soft_bits, scrambled, are_confirmed)?;
        Some(Decoded { seed: Some(seed), psdu, is_repaired: true })
    }
}
