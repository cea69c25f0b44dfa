use crate::stage::grow;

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
        match self {
            Self::Half => sent.extend_from_slice(mother),
            Self::TwoThirds => keep::<4, 3>(Self::TwoThirds, mother, sent),
            Self::ThreeQuarters => keep::<6, 4>(Self::ThreeQuarters, mother, sent),
            Self::FiveSixths => keep::<10, 6>(Self::FiveSixths, mother, sent),
        }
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

/// Punctures at a `rate` that sends `SENT` bits of each `PERIOD`, which lets the loop be unrolled.
#[inline(always)]
fn keep<const PERIOD: usize, const SENT: usize>(rate: CodeRate, mother: &[u8], sent: &mut Vec<u8>) {
    let mut positions = rate.sent_positions();
    let positions: [usize; SENT] = std::array::from_fn(|_| positions.next().unwrap_or(0) % PERIOD);
    let (periods, rest) = mother.as_chunks::<PERIOD>();
    for (kept, period) in
        grow(sent, periods.len() * SENT).as_chunks_mut::<SENT>().0.iter_mut().zip(periods)
    {
        for (bit, position) in kept.iter_mut().zip(positions) {
            *bit = period[position];
        }
    }
    sent.extend(positions.iter().map_while(|&position| rest.get(position)));
}
