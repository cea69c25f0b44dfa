//! The paper's method (its section III): each copy is decoded alone to read its scrambler seed and
//! its MAC header, and only the frame bodies are added.

use airloom_phy::coding::ScramblerSeed;
use airloom_phy::rx::Reception;

use super::MAX_COPIES;
use super::code::{self, MEMORY, position};
use super::decode::{Decoded, Decoder};
use super::store::{Failed, Fingerprint, Store};
use crate::fcs;
use crate::mac::{Address, Mpdu};

/// What a copy says of itself. Any of it may be wrong, since the copy failed its FCS.
#[derive(Debug, Clone, Copy)]
pub(super) struct Label {
    identity: Identity,
    seed: u8,
    header_len: usize,
}

/// What all the copies of a frame share, and no other frame has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Identity {
    receiver: Address,
    transmitter: Address,
    sequence: u16,
    fragment: u8,
}

impl Label {
    /// `None` unless `psdu` reads as a frame with a sequence number and a body.
    pub fn read(reception: &Reception, psdu: &[u8]) -> Option<Self> {
        let mpdu = Mpdu::new(psdu)?;
        let identity = Identity {
            receiver: mpdu.receiver()?,
            transmitter: mpdu.transmitter()?,
            sequence: mpdu.sequence()?,
            fragment: mpdu.fragment()?,
        };
        let header_len = mpdu.header_len()?;
        let seed = reception.scrambler_seed().map_or(0, ScramblerSeed::get);
        (header_len + fcs::LEN < reception.header().length()).then_some(Self {
            identity,
            seed,
            header_len,
        })
    }
}

/// The frame of which `latest` is a copy, and the places in `store` of the copies that were added.
pub(super) fn recover(
    latest: &Failed,
    label: &Label,
    store: &Store,
    decoder: &mut Decoder,
) -> Option<(Decoded, Vec<usize>)> {
    let copies =
        store.of_length(latest.length).filter_map(|(place, failed)| match failed.fingerprint {
            Fingerprint::Label(other) if other.identity == label.identity => {
                Some((place, failed, other.seed))
            }
            _ => None,
        });
    let body = position(label.header_len) + MEMORY..position(latest.length - fcs::LEN);
    let mut sum = latest.soft_bits.clone();
    let mut places = Vec::new();
    for (place, copy, seed) in copies.take(MAX_COPIES - 1) {
        code::add(&mut sum, &copy.soft_bits, body.clone(), seed ^ label.seed);
        places.push(place);
    }
    if places.is_empty() {
        return None;
    }
    Some((decoder.decode(&sum, |_| true)?, places))
}
