//! One frame on its way from the sender to each client.

use airloom_formats::video::GREY;
use airloom_link::multicast::{Economise, Listener, energy_j, squared_error};
use airloom_phy::channel::Profile;
use airloom_phy::multicast::{ChannelState, Client, Estimate, Header, Reception, Sender};
use airloom_phy::{Complex32, Stage};
use anyhow::Result;
use rand::{Rng, SeedableRng};

use super::outcome::{Effect, Viewing};
use crate::harness::Random;
use crate::studies::multicast::{acquire, draw_air};

#[derive(Default)]
pub struct Radios {
    sender: Sender,
    receiver: Receiver,
}

/// The receiver and its buffers, which are reused for each client.
#[derive(Default)]
struct Receiver {
    client: Client,
    tones: Vec<Complex32>,
    blocks: Vec<Complex32>,
}

/// A frame on the air.
pub struct Broadcast<'a> {
    header: Header,
    payload: &'a [u8],
    /// Its samples, or else its tones.
    signal: &'a [Complex32],
    is_waveform: bool,
    profile: Profile,
    receiver: &'a mut Receiver,
}

impl Radios {
    pub fn send<'a>(
        &'a mut self,
        header: Header,
        payload: &'a [u8],
        profile: Profile,
        is_waveform: bool,
    ) -> Result<Broadcast<'a>> {
        let Self { sender, receiver } = self;
        let signal = if is_waveform {
            sender.samples(header, payload)
        } else {
            sender.tones(header, payload)
        }?;
        Ok(Broadcast { header, payload, signal, is_waveform, profile, receiver })
    }
}

impl Broadcast<'_> {
    /// Decodes the frame with all that a client has, and again with what `saver` chooses.
    pub fn view(&mut self, listener: Listener, saver: &Economise, seed: u64) -> Result<Viewing> {
        let samples = self.payload.len() as u64;
        let Some(mut reception) = self.hear(listener, seed)? else {
            let squared_error = squared_error(self.payload, &vec![GREY; self.payload.len()]);
            let effect = Effect { squared_error, energy_nj: 0 };
            return Ok(Viewing { samples, missed_samples: samples, full: effect, saving: effect });
        };
        let (all, full) = (reception.effort(), self.decode(&mut reception)?);
        saver.choose(&mut reception)?;
        let saving = if reception.effort() == all { full } else { self.decode(&mut reception)? };
        Ok(Viewing { samples, missed_samples: 0, full, saving })
    }

    /// Puts what a client receives on `screen`, which is as long as the payload.
    pub fn show(&mut self, listener: Listener, seed: u64, screen: &mut [u8]) -> Result<()> {
        if let Some(mut reception) = self.hear(listener, seed)? {
            screen.copy_from_slice(
                self.receiver.client.decode(&mut reception, &self.receiver.blocks)?,
            );
        }
        Ok(())
    }

    /// Draws a channel, and leaves the tones of the blocks in the receiver. With or without the
    /// waveform, the client estimates that channel from the training.
    fn hear(&mut self, listener: Listener, seed: u64) -> Result<Option<Reception>> {
        let (Receiver { client, tones, blocks }, mut random) =
            (&mut *self.receiver, Random::seed_from_u64(seed));
        let (senders, antennas) = (self.header.format().antennas(), listener.antennas());
        if self.is_waveform {
            let air = draw_air(self.profile, senders, listener, &mut random)?;
            let found = acquire(client, antennas, air, self.header, self.signal)?;
            return Ok(found.map(|(reception, found)| {
                *blocks = found;
                reception
            }));
        }
        let channel = ChannelState::draw(
            self.profile,
            senders,
            antennas,
            listener.snr_db(),
            random.random(),
        )?;
        tones.clear();
        let mut reception = channel.carry(self.header, self.signal, random.random(), tones)?;
        Estimate.run(&mut reception, tones, blocks)?;
        Ok(Some(reception))
    }

    fn decode(&mut self, reception: &mut Reception) -> Result<Effect> {
        let squared_error = squared_error(
            self.payload,
            self.receiver.client.decode(reception, &self.receiver.blocks)?,
        );
        Ok(Effect { squared_error, energy_nj: (1e9 * energy_j(reception)).round() as u64 })
    }
}
