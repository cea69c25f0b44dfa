use std::sync::OnceLock;

use crate::Isa;
use crate::simd::Shuffle;

/// A rate of the convolutional code, reached by leaving out bits (17.3.5.6 and 19.3.11.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CodeRate {
    /// 1/2, the mother code.
    Half,
    /// 2/3.
    TwoThirds,
    /// 3/4.
    ThreeQuarters,
    /// 5/6.
    FiveSixths,
}

impl CodeRate {
    /// Which bits of the mother code are sent, over one period of A, B, A, B and so on.
    pub const fn pattern(self) -> &'static [bool] {
        match self {
            Self::Half => &[true, true],
            Self::TwoThirds => &[true, true, true, false],
            Self::ThreeQuarters => &[true, true, true, false, false, true],
            Self::FiveSixths => &[true, true, true, false, false, true, true, false, false, true],
        }
    }

    /// The data bits that `coded_bits` carry.
    pub const fn data_bits(self, coded_bits: usize) -> usize {
        let period = self.pattern().len() / 2;
        coded_bits * period / (period + 1)
    }

    /// Appends the bits of the mother code that are sent.
    pub fn puncture(self, mother: &[u8], sent: &mut Vec<u8>) {
        /// A whole number of periods at every rate.
        const BLOCK: usize = 240;
        static SHUFFLES: [OnceLock<Shuffle>; 4] = [const { OnceLock::new() }; 4];

        let shuffle = SHUFFLES[self as usize].get_or_init(|| {
            let (mut places, mut len) = (vec![usize::MAX; BLOCK], 0);
            for position in self.sent_positions().take_while(|&position| position < BLOCK) {
                (places[position], len) = (len, len + 1);
            }
            Shuffle::new(Isa::default(), places, len)
        });
        shuffle.apply(mother, sent);
        let (_, rest) = mother.as_chunks::<BLOCK>();
        sent.extend(self.sent_positions().map_while(|position| rest.get(position)));
    }

    /// Where each bit that is sent lies in the mother code, without end.
    pub fn sent_positions(self) -> impl Iterator<Item = usize> {
        self.pattern()
            .iter()
            .cycle()
            .enumerate()
            .filter(|&(_, &is_sent)| is_sent)
            .map(|(position, _)| position)
    }
}
