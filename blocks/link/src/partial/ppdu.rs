//! A partial retransmission on the air.
//!
//! It is a legacy frame whose SIGNAL gives its modulation and its duration, so others keep quiet.
//! Its first symbol is its header: 48 bits that are a hash of the request, each sent as the sign
//! of a whole point. The receiver knows what it asked for, and finds that by correlation, which
//! works wherever SIGNAL does. The other symbols hold the coded bits, which are not encoded again.

use airloom_phy::coding::encode;
use airloom_phy::modulation::Modulation;
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::tx::{Scramble, TxVector};
use airloom_phy::{Error, Llr, Stage};

use super::{Layout, Request, spread};
use crate::rate_search::Mode;

/// The least normalised correlation between a header's soft bits and the expected signature.
const AGREEMENT: f32 = 0.6;

/// The answer to `request` for a `psdu` that was sent with `vector`: how to send it, and its bits.
///
/// # Errors
/// If a rate is no legacy one, `psdu` does not fit `vector`, or no bits or too many are asked for.
pub fn retransmission(
    vector: &TxVector,
    psdu: &[u8],
    request: &Request,
) -> Result<(TxVector, Vec<u8>), Error> {
    let (mut scrambled, mut mother) = (Vec::new(), Vec::new());
    Scramble::default().process(&mut { *vector }, psdu, &mut scrambled)?;
    encode(&scrambled, &mut mother);
    let answer = Answer::new(&vector.header, request)?;
    let labels = sign_labels(request.rate.modulation())?;
    let header = signature(request).flat_map(|sign| labels[usize::from(sign)]).copied();
    Ok((answer.vector, header.chain(answer.places.iter().map(|&place| mother[place])).collect()))
}

/// What the answer to a request looks like.
#[derive(Debug, Clone)]
pub(super) struct Answer {
    pub request: Request,
    vector: TxVector,
    /// For each bit after its header, the place in the frame's mother code.
    places: Vec<usize>,
}

impl Answer {
    pub fn new(frame: &Header, request: &Request) -> Result<Self, Error> {
        let bits_per_symbol = request.rate.coded_bits_per_symbol();
        let places = spread(
            &layout(frame)?.places(&request.chosen()),
            bits_per_symbol,
            request.round.into(),
        );
        if places.is_empty() {
            return Err(Error::Conflict("a partial retransmission needs a subcarrier"));
        }
        let vector = TxVector::precoded(carrier(request.rate), 1 + places.len() / bits_per_symbol)?;
        Ok(Self { request: *request, vector, places })
    }

    /// If `soft_bits`, as the demapper gives them, are this answer, adds them to `frame`.
    pub fn add_to(&self, frame: &mut [Llr], header: &Header, soft_bits: &[Llr]) -> bool {
        let Some(own) = layout(header).ok().filter(|_| *header == self.vector.header) else {
            return false;
        };
        let places = own.places(&vec![true; header.rate().points_per_symbol()]);
        let mapped: Vec<Llr> =
            places.iter().map(|&place| soft_bits.get(place).copied().unwrap_or_default()).collect();
        let (first, rest) = mapped.split_at(header.rate().coded_bits_per_symbol());
        let is_it = self.has_signature(first);
        for (&place, &soft_bit) in self.places.iter().zip(rest).filter(|_| is_it) {
            // The demapper leaves out the padding.
            frame.get_mut(place).into_iter().for_each(|sum| *sum += soft_bit);
        }
        is_it
    }

    fn has_signature(&self, symbol: &[Llr]) -> bool {
        let bits = self.request.rate.modulation().bits_per_point();
        let (mut agreement, mut weight) = (0.0, 0.0);
        for (point, sign) in symbol.chunks(bits).zip(signature(&self.request)) {
            let nats: f32 = point.iter().step_by(bits.div_ceil(2)).map(|bit| bit.nats()).sum();
            agreement += if sign == 0 { nats } else { -nats };
            weight += nats.abs();
        }
        agreement > AGREEMENT * weight
    }
}

fn layout(header: &Header) -> Result<Layout, Error> {
    Layout::new(Mode::new(header.rate(), 1)?, header.rate().points_per_symbol(), header.data_bits())
}

/// The slowest rate with the modulation of `rate`, at which SIGNAL can announce the most symbols.
fn carrier(rate: Rate) -> Rate {
    Rate::LEGACY.into_iter().find(|other| other.modulation() == rate.modulation()).unwrap_or(rate)
}

fn signature(request: &Request) -> impl Iterator<Item = u8> {
    let mut bytes = request.to_bytes();
    let low = crc32fast::hash(&bytes);
    bytes.reverse();
    let hash = u64::from(crc32fast::hash(&bytes)) << 32 | u64::from(low);
    (0..request.rate.points_per_symbol()).map(move |index| (hash >> index & 1) as u8)
}

/// For the signs 0 and 1, the bits of a point of about the mean power with that sign on both axes.
/// They are a part of the format on the air, so each modulation needs its own entry.
fn sign_labels(modulation: Modulation) -> Result<[&'static [u8]; 2], Error> {
    match modulation {
        Modulation::Bpsk => Ok([&[0], &[1]]),
        Modulation::Qpsk => Ok([&[0, 0], &[1, 1]]),
        Modulation::Qam16 => Ok([&[0, 0, 0, 1], &[1, 0, 1, 1]]),
        Modulation::Qam64 => Ok([&[0, 0, 1, 0, 0, 1], &[1, 0, 1, 1, 0, 1]]),
        _ => Err(Error::Conflict("a partial retransmission takes BPSK to 64-QAM")),
    }
}
