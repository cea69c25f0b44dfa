//! A client's energy, by the paper's power model.

use airloom_phy::multicast::ack::Quality;
use airloom_phy::multicast::{Effort, Reception};
use airloom_phy::{Complex32, Error, Stage};

use super::{expected_bit_errors, expected_psnr_db};

/// P_RF_Chain, for each antenna that is on.
const CHAIN_W: f64 = 0.0625;
/// P_Shared, while any is on.
const SHARED_W: f64 = 0.05;
/// The least effort that seems to suffice is often one that the channel's estimate flatters.
const MARGIN_DB: f64 = 3.0;

/// What it costs to receive a frame with the reception's effort. All antennas hear the preamble and
/// the training, from which the client chooses. After its last block it sleeps, at no cost.
pub fn energy_j(reception: &Reception) -> f64 {
    let (header, effort) = (reception.header(), reception.effort());
    let power_w = |antennas: usize| SHARED_W + CHAIN_W * antennas as f64;
    let blocks_s = header.duration_s(effort.blocks()) - header.duration_s(0);
    power_w(reception.antennas()) * header.duration_s(0) + power_w(effort.antennas()) * blocks_s
}

/// Gives each frame the [`Effort`] that costs the least energy, among those that are expected to
/// give a quality with 3 dB of PSNR to spare. If none is, the client uses all that it has. As a stage, it passes the tones of
/// the blocks on unchanged.
#[derive(Debug, Clone)]
pub struct Economise(Quality);

impl Economise {
    /// For a client that wants `quality`.
    pub fn new(quality: Quality) -> Self {
        Self(quality)
    }

    /// Sets the effort of `reception`.
    ///
    /// # Errors
    /// If it has no channel yet.
    pub fn choose(&self, reception: &mut Reception) -> Result<(), Error> {
        let format = reception.header().format();
        let (mut best, mut least_j, mut blocks) = (Effort::FULL, f64::INFINITY, 1);
        // Fewer antennas never need fewer blocks, so the search is a staircase.
        for antennas in (1..=reception.antennas()).rev() {
            while blocks <= format.blocks() {
                reception.set_effort(Effort::new(antennas, blocks)?);
                if self.suffices(reception)? {
                    if energy_j(reception) < least_j {
                        (best, least_j) = (reception.effort(), energy_j(reception));
                    }
                    break;
                }
                blocks = reception.effort().blocks() + 1;
            }
        }
        reception.set_effort(best);
        Ok(())
    }

    fn suffices(&self, reception: &Reception) -> Result<bool, Error> {
        let (format, channel) = (reception.header().format(), reception.channel()?);
        if reception.missing_equations() > 0 {
            return Ok(false);
        }
        let snrs = channel.snrs(format, reception.effort())?;
        Ok(Quality::of(expected_psnr_db(expected_bit_errors(format, &snrs)) - MARGIN_DB) >= self.0)
    }
}

impl Stage for Economise {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        output: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        output.extend_from_slice(tones);
        self.choose(reception)
    }
}
