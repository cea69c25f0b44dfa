//! What a receiver may do with the copies of a frame.

use airloom_link::combine::{Combiner, Method, Settings};
use airloom_phy::coding::{Viterbi, encode};
use airloom_phy::ppdu::SERVICE_BITS;
use airloom_phy::tx::Scramble;
use airloom_phy::{Llr, Stage};
use anyhow::Result;

use super::HEADER_LEN;
use crate::radio::{IdealReceiver, Transmission, decode};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// Each copy is decoded alone.
    Arq,
    /// The combiner, by the paper's method.
    Header,
    /// The paper's bound: a [`Genie`] aligns the copies and knows their headers.
    Ideal,
    /// The combiner as the receiver runs it.
    Blind,
}

impl Scheme {
    pub const ALL: [Self; 4] = [Self::Arq, Self::Header, Self::Ideal, Self::Blind];

    pub fn name(self) -> &'static str {
        match self {
            Self::Arq => "arq",
            Self::Header => "header",
            Self::Ideal => "ideal",
            Self::Blind => "blind",
        }
    }
}

/// What each scheme remembers of the frame under way.
pub struct Receivers {
    header: Combiner,
    blind: Combiner,
    genie: Genie,
    /// If set, it gives the genie its soft bits in place of the real receiver.
    ideal: Option<IdealReceiver>,
}

impl Default for Receivers {
    fn default() -> Self {
        let [header, blind] = [Method::Header, Method::Blind].map(|method| {
            let mut settings = Settings::default();
            settings.method = method;
            Combiner::new(settings)
        });
        Self { header, blind, genie: Genie::default(), ideal: None }
    }
}

impl Receivers {
    /// Forgets the last frame.
    pub fn restart(&mut self, has_perfect_sync: bool) {
        self.header.clear();
        self.blind.clear();
        self.genie.sum.clear();
        self.ideal = has_perfect_sync.then(|| self.ideal.take().unwrap_or_default());
    }

    /// Whether `scheme` has the very bytes of this copy once it is heard.
    pub fn delivers(&mut self, scheme: Scheme, sent: &Transmission) -> Result<bool> {
        match scheme {
            Scheme::Arq => Ok(sent.is_received()),
            Scheme::Header => Ok(combine(&mut self.header, sent)),
            Scheme::Blind => Ok(combine(&mut self.blind, sent)),
            Scheme::Ideal => self.ask_genie(sent),
        }
    }

    fn ask_genie(&mut self, sent: &Transmission) -> Result<bool> {
        let header = &sent.vector.header;
        if let Some(ideal) = &mut self.ideal {
            return self.genie.add(sent, ideal.demodulate(header, sent.capture)?);
        }
        match sent.heard.iter().find(|heard| heard.reception.header() == header) {
            Some(heard) => Ok(sent.is_received() || self.genie.add(sent, &heard.soft_bits)?),
            None => Ok(false),
        }
    }
}

fn combine(combiner: &mut Combiner, sent: &Transmission) -> bool {
    sent.heard.iter().any(|heard| {
        let (mut reception, mut psdu) = (heard.reception.clone(), heard.psdu.clone());
        combiner.offer(&mut reception, &heard.soft_bits, &mut psdu);
        psdu == sent.psdu
    })
}

/// A combiner that is told how the copies differ, and what SERVICE and the MAC header hold.
#[derive(Default)]
struct Genie {
    scramble: Scramble,
    viterbi: Viterbi,
    /// The soft bits of the latest copy, from all the copies so far.
    sum: Vec<Llr>,
    /// The bits of the mother code in the latest copy.
    coded: Vec<u8>,
}

impl Genie {
    /// Adds a copy, and tells whether the sum decodes to it.
    fn add(&mut self, sent: &Transmission, soft_bits: &[Llr]) -> Result<bool> {
        let (mut scrambled, mut coded) = (Vec::new(), Vec::new());
        self.scramble.process(&mut { sent.vector }, sent.psdu, &mut scrambled)?;
        encode(&scrambled[..sent.vector.header.data_bits()], &mut coded);

        for (sum, (old, new)) in self.sum.iter_mut().zip(self.coded.iter().zip(&coded)) {
            *sum = if old == new { *sum } else { -*sum };
        }
        self.sum.resize(coded.len(), Llr::ERASED);
        self.sum.iter_mut().zip(soft_bits).for_each(|(sum, &soft_bit)| *sum += soft_bit);
        for (sum, &bit) in self.sum.iter_mut().zip(&coded[..2 * (SERVICE_BITS + 8 * HEADER_LEN)]) {
            *sum = if bit == 0 { Llr::ZERO_BIT } else { Llr::ONE_BIT };
        }
        self.coded = coded;
        Ok(decode(&mut self.viterbi, &sent.vector.header, &self.sum) == sent.psdu)
    }
}
