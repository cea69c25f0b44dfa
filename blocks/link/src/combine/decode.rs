//! From a sum of soft bits to a frame, by the receiver's own stages.

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::rx::{Decode, Descramble, Reception};
use airloom_phy::{Llr, Stage};

use crate::fcs;

/// A frame that passed its FCS.
pub(super) struct Decoded {
    /// SERVICE, PSDU and tail as they were encoded.
    pub scrambled: Vec<u8>,
    pub seed: Option<ScramblerSeed>,
    pub psdu: Vec<u8>,
}

/// Decodes soft bits in place of those of one reception.
pub(super) struct Decoder<'a> {
    pub stage: &'a mut Decode,
    pub reception: &'a Reception,
}

impl Decoder<'_> {
    /// `None` unless the FCS passes, and if the reception ended early, since its FCS never came.
    pub fn decode(&mut self, soft_bits: &[Llr]) -> Option<Decoded> {
        let mut reception = self.reception.clone();
        let (mut scrambled, mut psdu) = (Vec::new(), Vec::new());
        self.stage.process(&mut reception, soft_bits, &mut scrambled).ok()?;
        Descramble.process(&mut reception, &scrambled, &mut psdu).ok()?;
        fcs::is_valid(&psdu).then(|| Decoded { scrambled, seed: reception.scrambler_seed(), psdu })
    }
}
