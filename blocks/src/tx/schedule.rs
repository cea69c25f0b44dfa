//! How each frame is sent.

use airloom_link::ampdu;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::tx::TxVector;

use crate::Error;
use crate::messages::Psdu;

/// How frames are to be sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TxOptions {
    /// The rate. Without one, a captured frame keeps its own and any other gets the lowest.
    pub rate: Option<Rate>,
    /// The scrambler seed of every frame. Without one, the seed counts up as a station's does.
    pub scrambler_seed: Option<ScramblerSeed>,
    /// Packs up to this many frames of a source into one A-MPDU. It needs an HT rate.
    pub ampdu: Option<usize>,
}

impl TxOptions {
    /// The most frames in one A-MPDU, which is as many as a block acknowledgement covers.
    pub const MAX_AMPDU: usize = 64;

    /// # Errors
    /// If `ampdu` is out of range or lacks its rate.
    pub fn check(&self) -> Result<(), Error> {
        let problem = match self.ampdu {
            Some(frames) if !(1..=Self::MAX_AMPDU).contains(&frames) => {
                format!("an A-MPDU holds 1 to {} frames, not {frames}", Self::MAX_AMPDU)
            }
            Some(_) if !self.rate.is_some_and(Rate::is_ht) => {
                "an A-MPDU needs an 802.11n rate, mcs0 to mcs7".to_owned()
            }
            _ => return Ok(()),
        };
        Err(Error::Setting(problem))
    }
}

/// Gives each PSDU its rate and its scrambler seed.
#[derive(Debug)]
pub(super) struct Schedule {
    options: TxOptions,
    next_seed: ScramblerSeed,
    /// The frames of the A-MPDU that is being filled.
    waiting: Vec<Vec<u8>>,
}

impl Schedule {
    pub fn new(options: TxOptions) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, next_seed: ScramblerSeed::default(), waiting: Vec::new() })
    }

    /// A PSDU of one frame.
    pub fn single(&mut self, mpdu: Vec<u8>, own_rate: Option<Rate>) -> Result<Psdu, Error> {
        let header = Header::new(self.rate(own_rate), mpdu.len())?;
        Ok(self.psdu(header, mpdu))
    }

    /// Takes a frame, and gives the PSDU that is complete now, if any.
    pub fn push(&mut self, mpdu: Vec<u8>, own_rate: Option<Rate>) -> Result<Option<Psdu>, Error> {
        let Some(most) = self.options.ampdu else { return self.single(mpdu, own_rate).map(Some) };
        let max = ampdu::MAX_MPDU_LEN;
        if !(1..=max).contains(&mpdu.len()) {
            return Err(airloom_phy::Error::PsduLength { length: mpdu.len(), max }.into());
        }
        // Each frame has a delimiter of four bytes, and is padded to a multiple of four.
        let subframes = self.waiting.iter().chain([&mpdu]);
        let len: usize = subframes.map(|mpdu| 4 + mpdu.len().next_multiple_of(4)).sum();
        let is_full = self.waiting.len() == most || len > Header::max_length(self.rate(None));
        let complete = if is_full { self.flush()? } else { None };
        self.waiting.push(mpdu);
        Ok(complete)
    }

    /// The A-MPDU of the frames that wait, if any do.
    pub fn flush(&mut self) -> Result<Option<Psdu>, Error> {
        if self.waiting.is_empty() {
            return Ok(None);
        }
        let data = ampdu::aggregate(self.waiting.drain(..))
            .map_err(|error| Error::Setting(error.to_string()))?;
        let header = Header::aggregate(self.rate(None), data.len())?;
        Ok(Some(self.psdu(header, data)))
    }

    fn rate(&self, own_rate: Option<Rate>) -> Rate {
        self.options.rate.or(own_rate).unwrap_or(Rate::Mbps6)
    }

    fn psdu(&mut self, header: Header, data: Vec<u8>) -> Psdu {
        let seed = self.options.scrambler_seed.unwrap_or(self.next_seed);
        self.next_seed = self.next_seed.successor();
        Psdu::new(TxVector::from(header).with_seed(seed), data)
    }
}
