//! The studies of the Procrustes multicast.

mod acks;
mod errors;
mod video;

use std::fmt::Display;
use std::str::FromStr;

use airloom_link::multicast::Listener;
use airloom_phy::Complex32;
use airloom_phy::channel::{ArrayChannel, Impairments, Paths, Profile};
use airloom_phy::multicast::{Client, Header, Reception};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use acks::MulticastAcks;
pub use errors::MulticastErrors;
pub use video::Multicast;

use super::distinct;
use crate::harness::Random;
use crate::radio::detune;

/// The samples of noise alone before and after a frame.
const IDLE_LEN: usize = 200;

/// A choice that shard files store by its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Named<T>(T);

impl<T: FromStr> FromStr for Named<T> {
    type Err = T::Err;

    fn from_str(name: &str) -> Result<Self, T::Err> {
        name.parse().map(Self)
    }
}

impl<T: Display> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// A draw of the air to a client whose crystal is off, as in the `office` channel.
fn draw_air(
    profile: Profile,
    senders: usize,
    listener: Listener,
    random: &mut Random,
) -> Result<ArrayChannel> {
    let mut air = Impairments::default();
    (air.paths, air.snr_db) = (Paths::Rayleigh(profile), Some(listener.snr_db()));
    detune(&mut air, random);
    Ok(ArrayChannel::new(&air, senders, listener.antennas(), random.random())?)
}

/// What a client with `antennas` finds of a frame's `samples`: its reception and the tones of its
/// blocks, unless it misses the frame or misreads the header.
fn acquire(
    client: &mut Client,
    antennas: usize,
    air: ArrayChannel,
    header: Header,
    samples: &[Complex32],
) -> Result<Option<(Reception, Vec<Complex32>)>> {
    let idle = vec![Complex32::ZERO; IDLE_LEN * header.format().antennas()];
    let frames = client.acquire(antennas, &air.apply(&[&idle, samples, &idle].concat()))?;
    Ok(frames.into_iter().find(|(reception, _)| reception.header() == header))
}
