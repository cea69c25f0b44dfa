//! The format with the best PSNR at a required bit rate.

use std::collections::HashMap;

use airloom_phy::Error;
use airloom_phy::channel::Profile;
use airloom_phy::dsp::to_db;
use airloom_phy::multicast::{ChannelState, Effort, Format, Scheme};

use super::{bitrate_mbps, expected_bit_errors, expected_psnr_db, formats};

/// The paper's choices of N_T.
const ANTENNAS: [usize; 4] = [1, 2, 4, 8];
/// The draws of the channel on which a format is judged. All formats meet the same ones.
const DRAWS: u64 = 24;
/// The share of an estimate's noise that smoothing leaves, in an office.
const UNSMOOTHED: f64 = 0.25;

/// What a sender knows of a client.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Listener {
    antennas: usize,
    snr_db: f64,
}

impl Listener {
    /// A client with `antennas`, each of which has a mean SNR of `snr_db`.
    ///
    /// # Errors
    /// Unless there are 1 to 8 antennas, and the SNR is within ±100 dB.
    pub fn new(antennas: usize, snr_db: f64) -> Result<Self, Error> {
        if !(-100.0..=100.0).contains(&snr_db) {
            let (what, min, max) = ("the SNR in dB", -100.0, 100.0);
            return Err(Error::OutOfRange { what, value: snr_db, min, max });
        }
        Effort::new(antennas, 1).map(|_| Self { antennas, snr_db })
    }

    /// Its antennas.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// Their mean SNR.
    pub fn snr_db(&self) -> f64 {
        self.snr_db
    }
}

/// Chooses antennas, streams, blocks and modulation for an audience. It remembers its work, so
/// later choices take less time.
#[derive(Debug, Clone)]
pub struct Planner {
    scheme: Scheme,
    profile: Profile,
    /// The bit errors of a format, for a listener's antennas and the bits of its SNR.
    errors: HashMap<(Format, usize, u64), f64>,
}

impl Planner {
    /// For clients whose channels have `profile`.
    pub fn new(scheme: Scheme, profile: Profile) -> Self {
        Self { scheme, profile, errors: HashMap::new() }
    }

    /// The format with the best expected PSNR, among those that reach `required_mbps`, if any does.
    ///
    /// That is the mean in decibels of the middle half of the clients. It follows their median, but
    /// does not jump between kinds of clients as that does. The other clients settle ties.
    ///
    /// [`Scheme::Wifi`] has as many streams and antennas as the smallest client has antennas.
    ///
    /// # Errors
    /// If there is no audience.
    pub fn best(
        &mut self,
        audience: &[Listener],
        required_mbps: f64,
    ) -> Result<Option<Format>, Error> {
        let fewest = audience.iter().map(Listener::antennas).min();
        let fewest = fewest.ok_or(Error::Conflict("a multicast needs at least one client"))?;
        let mut best = None;
        for format in self.candidates(fewest, required_mbps) {
            let errors = audience.iter().map(|&listener| self.bit_errors(format, listener));
            let merit = merit(errors.collect::<Result<_, _>>()?);
            if best.is_none_or(|(_, highest)| merit > highest) {
                best = Some((format, merit));
            }
        }
        Ok(best.map(|(format, _)| format))
    }

    /// Those that are fast enough, without any that another of them is sure to match.
    fn candidates(&self, fewest: usize, required_mbps: f64) -> Vec<Format> {
        let is_wifi = self.scheme == Scheme::Wifi;
        let arrays = if is_wifi { std::slice::from_ref(&fewest) } else { &ANTENNAS };
        let all = arrays.iter().flat_map(|&antennas| formats(self.scheme, antennas));
        // An even number of votes is no better than one less.
        let fast: Vec<Format> = all
            .filter(|format| bitrate_mbps(*format) >= required_mbps)
            .filter(|format| !is_wifi || format.blocks() % 2 == 1)
            .collect();
        let is_needed =
            |format: &Format| !fast.iter().any(|other| other != format && outdoes(*other, *format));
        fast.iter().copied().filter(is_needed).collect()
    }

    fn bit_errors(&mut self, format: Format, listener: Listener) -> Result<f64, Error> {
        let key = (format, listener.antennas, listener.snr_db.to_bits());
        if let Some(&known) = self.errors.get(&key) {
            return Ok(known);
        }
        let (senders, training) = (format.antennas(), format.training_symbols());
        let snr_db = listener.snr_db - to_db(1.0 + UNSMOOTHED * senders as f64 / training as f64);
        let mut mean = 0.0;
        for seed in 0..DRAWS {
            let channel = ChannelState::draw(
                self.profile,
                senders,
                listener.antennas,
                snr_db.max(-100.0),
                seed,
            )?;
            mean +=
                expected_bit_errors(format, &channel.snrs(format, Effort::FULL)?) / DRAWS as f64;
        }
        self.errors.insert(key, mean);
        Ok(mean)
    }
}

/// The PSNRs of the middle half, those of all, and for when all are at their cap, the right bits.
fn merit(mut bit_errors: Vec<f64>) -> [f64; 3] {
    bit_errors.sort_by(f64::total_cmp);
    let psnrs: Vec<f64> = bit_errors.iter().copied().map(expected_psnr_db).collect();
    let middle = &psnrs[psnrs.len() / 4..psnrs.len() - psnrs.len() / 4];
    [middle.iter().sum(), psnrs.iter().sum(), -bit_errors.iter().sum::<f64>()]
}

/// Fewer streams and more blocks always help. More antennas help only if blocks map to them in
/// different ways: under one K with orthogonal columns, H K fades just as that many antennas would.
fn outdoes(format: Format, other: Format) -> bool {
    let has_antennas = if other.scheme().varies_mapping() && other.blocks() > 1 {
        format.antennas() >= other.antennas()
    } else {
        format.antennas() <= other.antennas()
    };
    has_antennas
        && format.modulation() == other.modulation()
        && format.streams() <= other.streams()
        && format.blocks() >= other.blocks()
}
