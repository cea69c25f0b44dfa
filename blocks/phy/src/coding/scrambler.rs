use std::sync::LazyLock;

use crate::Error;
use crate::error::check_range;

/// The sequence repeats after this many bits, and so also after this many bytes.
const PERIOD: usize = 127;

/// The first state of the scrambler x^7 + x^4 + 1 (17.3.5.5), with x^7 in the highest of 7 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScramblerSeed(u8);

impl ScramblerSeed {
    pub(crate) const ALL_ONES: Self = Self(0x7f);

    /// # Errors
    /// Unless `state` is from 1 to 127.
    pub fn new(state: u8) -> Result<Self, Error> {
        check_range("the scrambler seed", state.into(), 1.0, PERIOD as f64).map(|()| Self(state))
    }

    /// The seed whose sequence starts with the low seven bits of `byte`. None starts with zeros.
    pub fn from_first_byte(byte: u8) -> Option<Self> {
        // Seven outputs are the state after seven steps, from where the register can run back.
        let later_state = byte.reverse_bits() >> 1;
        Self::new((0..7).fold(later_state, |state, _| state >> 1 | ((state ^ state >> 4) & 1) << 6))
            .ok()
    }

    /// The state, from 1 to 127.
    pub fn get(self) -> u8 {
        self.0
    }

    /// The next seed in counting order, with 1 after 127.
    #[must_use]
    pub fn successor(self) -> Self {
        Self(self.0 % PERIOD as u8 + 1)
    }

    /// The scrambling sequence, without end.
    pub fn sequence(self) -> impl Iterator<Item = u8> {
        let mut state = self.0;
        std::iter::repeat_with(move || {
            let bit = (state >> 6 ^ state >> 3) & 1;
            state = state << 1 | bit;
            bit
        })
    }

    /// Scrambles or descrambles packed bytes, whose lowest bit comes first.
    pub fn apply(self, bytes: &mut [u8]) {
        static MASKS: LazyLock<Vec<[u8; PERIOD]>> = LazyLock::new(|| {
            let mask = |state| {
                let mut bits = ScramblerSeed(state).sequence();
                [(); PERIOD]
                    .map(|()| (0..8).zip(&mut bits).fold(0, |byte, (n, bit)| byte | bit << n))
            };
            (0..=PERIOD as u8).map(mask).collect()
        });
        let masks = &MASKS[usize::from(self.0)];
        for period in bytes.chunks_mut(PERIOD) {
            for (byte, mask) in period.iter_mut().zip(masks) {
                *byte ^= mask;
            }
        }
    }
}

impl Default for ScramblerSeed {
    /// 1011101, the seed of the standard's example.
    fn default() -> Self {
        Self(0x5d)
    }
}
