//! What the clients made of the frames of a point.

use airloom_link::multicast::{bitrate_mbps, psnr_db};
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::Format;
use airloom_phy::multicast::ack::Quality;
use serde::{Deserialize, Serialize};

use crate::harness::Tally;
use crate::statistics::five_numbers;
use crate::studies::multicast::Named;

#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    pub frames: u64,
    /// There are none, and no clients, if the bit rate is out of reach.
    pub parameters: Option<Parameters>,
    pub clients: Vec<Viewing>,
}

/// What the sender chose.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameters {
    pub antennas: usize,
    pub streams: usize,
    pub blocks: usize,
    pub modulation: Named<Modulation>,
    pub sent_kbps: u64,
}

/// The frames of one client.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Viewing {
    pub samples: u64,
    /// Those in frames that it did not find. They are grey, and no energy is counted for them.
    pub missed_samples: u64,
    /// With all its antennas and all blocks.
    pub full: Effect,
    /// With those that it chose for the least energy.
    pub saving: Effect,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effect {
    pub squared_error: u64,
    pub energy_nj: u64,
}

impl Parameters {
    pub fn of(format: Format) -> Self {
        Self {
            antennas: format.antennas(),
            streams: format.streams(),
            blocks: format.blocks(),
            modulation: Named(format.modulation()),
            sent_kbps: (1e3 * bitrate_mbps(format)) as u64,
        }
    }
}

impl Viewing {
    fn effects(&self) -> [Effect; 2] {
        [self.full, self.saving]
    }

    fn psnrs_db(&self) -> [f64; 2] {
        self.effects().map(|effect| psnr_db(effect.squared_error as f64 / self.samples as f64))
    }
}

impl Tally for Outcome {
    fn add(&mut self, other: Self) {
        let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more);
        add(&mut self.frames, other.frames);
        self.parameters = self.parameters.or(other.parameters);
        self.clients.resize(self.clients.len().max(other.clients.len()), Viewing::default());
        for (sum, more) in self.clients.iter_mut().zip(other.clients) {
            add(&mut sum.samples, more.samples);
            add(&mut sum.missed_samples, more.missed_samples);
            for (sum, more) in [&mut sum.full, &mut sum.saving].into_iter().zip(more.effects()) {
                add(&mut sum.squared_error, more.squared_error);
                add(&mut sum.energy_nj, more.energy_nj);
            }
        }
    }
}

/// A method that gives a pair gives the figure at full effort, then that while saving energy.
impl Outcome {
    /// The least, the quartiles and the greatest of the clients' PSNRs at full effort.
    pub fn psnrs_db(&self) -> [f64; 5] {
        five_numbers(self.clients.iter().map(|client| client.psnrs_db()[0]).collect())
    }

    /// The share of the clients whose video has at least `quality`.
    pub fn satisfied(&self, quality: Quality) -> [f64; 2] {
        [0, 1].map(|effort| {
            let is_satisfied =
                |client: &&Viewing| Quality::of(client.psnrs_db()[effort]) >= quality;
            self.clients.iter().filter(is_satisfied).count() as f64 / self.clients.len() as f64
        })
    }

    /// The energy of all clients over the bits that they received.
    pub fn nanojoules_per_bit(&self) -> [f64; 2] {
        let bits =
            8.0 * (self.sum(|client| client.samples) - self.sum(|client| client.missed_samples));
        [0, 1].map(|effort| self.sum(|client| client.effects()[effort].energy_nj) / bits.max(1.0))
    }

    /// The share of the video that was in missed frames.
    pub fn missed(&self) -> f64 {
        self.sum(|client| client.missed_samples) / self.sum(|client| client.samples)
    }

    fn sum(&self, of: impl Fn(&Viewing) -> u64) -> f64 {
        self.clients.iter().map(|client| of(client) as f64).sum()
    }
}
