//! Multicast ACKs: all clients answer at once, each with a sequence that names its [`Quality`].
//!
//! The sequences are cyclic shifts of one Zadoff-Chu sequence, so they are orthogonal, and a near
//! client does not drown a far one. Each quality owns [`SLOTS`] of them, and a client picks one at
//! random. One matched filter then shows a peak for each slot in use, and the [`Counter`] allows
//! for the clients that have picked the same one.
//!
//! ```
//! use airloom_phy::channel::Impairments;
//! use airloom_phy::multicast::ack::{Counter, Quality, Uplink, reply};
//!
//! let mut uplink = Uplink::new(1);
//! for (quality, slot) in [(Quality::Good, 7), (Quality::Good, 90), (Quality::Bad, 7)] {
//!     uplink.add(&reply(quality, slot), 0.0, &Impairments::default())?;
//! }
//! let counts = Counter::default().count(&uplink.finish())?;
//! assert_eq!(counts.map(f32::round), [1.0, 0.0, 0.0, 2.0, 0.0]);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::{Fft, FftPlanner};

use crate::Error;
use crate::channel::{Channel, Impairments, Noise};
use crate::dsp::{extend_valid, from_db};
use crate::error::{check_input, check_range, choose};

/// The sequences of each quality.
pub const SLOTS: usize = 128;
/// The samples of a reply, which lasts 642 µs.
pub const REPLY_LEN: usize = PREFIX_LEN + SEQUENCE_LEN;

/// The samples between the shifts of two slots, which hold the echoes and the round trip.
const SLOT_LEN: usize = 20;
/// A reply that comes on time peaks this far into its slot.
const EARLY: usize = 2;
/// The part of a slot in which a peak counts. The rest keeps it clear of the next.
const SEARCHED: usize = 14;
const SEQUENCE_LEN: usize = LEVELS * SLOTS * SLOT_LEN;
const PREFIX_LEN: usize = 40;
const LEVELS: usize = 5;
/// Noise passes this many times its mean power in about one poll of 7000.
const NOISE_MARGIN: f32 = 18.0;
/// The share of a peak's power that may show in the next slot. It falls with the square of the
/// distance, as the side lobes of a carrier offset do.
const LEAKAGE: f32 = 0.003;

/// Root 1, with which a carrier offset moves a peak only to the neighbouring shifts.
static SEQUENCE: LazyLock<Vec<Complex32>> = LazyLock::new(|| {
    let turns = |n: usize| (n * n % (2 * SEQUENCE_LEN)) as f64 / SEQUENCE_LEN as f64;
    (0..SEQUENCE_LEN).map(|n| Complex32::cis((-PI * turns(n)) as f32)).collect()
});

/// The usual scale from the PSNR of a video to the opinion of its viewers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quality {
    /// Up to 20 dB.
    Bad,
    /// Above 20 dB.
    Poor,
    /// Above 25 dB.
    Fair,
    /// Above 31 dB.
    Good,
    /// Above 37 dB.
    Excellent,
}

/// The replies of each of [`Quality::ALL`]. As estimates, they need not be whole.
pub type Counts = [f32; LEVELS];

impl Quality {
    /// Every quality, the worst first.
    pub const ALL: [Self; LEVELS] =
        [Self::Bad, Self::Poor, Self::Fair, Self::Good, Self::Excellent];

    /// That of a video with this PSNR.
    pub fn of(psnr_db: f64) -> Self {
        Self::ALL.into_iter().rfind(|level| psnr_db > level.floor_db()).unwrap_or(Self::Bad)
    }

    /// The PSNR above which it starts.
    pub fn floor_db(self) -> f64 {
        [0.0, 20.0, 25.0, 31.0, 37.0][self as usize]
    }
}

impl FromStr for Quality {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("quality", name, &Self::ALL, |quality| quality.to_string())
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["bad", "poor", "fair", "good", "excellent"][*self as usize])
    }
}

/// The samples of a reply, each of magnitude 1. `slot` counts modulo [`SLOTS`].
pub fn reply(quality: Quality, slot: usize) -> Vec<Complex32> {
    let shift = (quality as usize * SLOTS + slot % SLOTS) * SLOT_LEN + EARLY;
    let first = (2 * SEQUENCE_LEN - PREFIX_LEN - shift) % SEQUENCE_LEN;
    [&SEQUENCE[first..], &SEQUENCE, &SEQUENCE].concat()[..REPLY_LEN].to_vec()
}

/// The air between the clients and one antenna of the sender, during one poll.
#[derive(Debug, Clone)]
pub struct Uplink {
    sum: Vec<Complex32>,
    seeds: Xoshiro256PlusPlus,
}

impl Uplink {
    /// One in which nobody has answered yet.
    pub fn new(seed: u64) -> Self {
        let seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { sum: vec![Complex32::ZERO; REPLY_LEN], seeds }
    }

    /// Adds a reply that crosses its own draw of `impairments`, and arrives with a mean of `snr_db`.
    ///
    /// # Errors
    /// If it does not have [`REPLY_LEN`] samples, or a setting is out of range.
    pub fn add(
        &mut self,
        reply: &[Complex32],
        snr_db: f64,
        impairments: &Impairments,
    ) -> Result<(), Error> {
        check_input("samples of a reply", reply, REPLY_LEN)?;
        check_range("the SNR in dB", snr_db, -100.0, 100.0)?;
        let heard = Channel::new(impairments, self.seeds.random())?.apply(reply);
        let amplitude = from_db(snr_db).sqrt() as f32;
        self.sum.iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample * amplitude);
        Ok(())
    }

    /// What the sender hears: all the replies, and noise of power 1.
    pub fn finish(mut self) -> Vec<Complex32> {
        Noise::new(1.0, self.seeds.random()).add_to(&mut self.sum);
        self.sum
    }
}

/// The matched filter that counts replies.
#[derive(Clone)]
pub struct Counter(Arc<dyn Fft<f32>>);

impl Default for Counter {
    fn default() -> Self {
        Self(FftPlanner::new().plan_fft_forward(SEQUENCE_LEN))
    }
}

impl Counter {
    /// The replies in the samples of a poll.
    ///
    /// # Errors
    /// Unless there are [`REPLY_LEN`] samples.
    pub fn count(&self, samples: &[Complex32]) -> Result<Counts, Error> {
        check_input("samples of a poll", samples, REPLY_LEN)?;
        // A shift of this sequence is the same times a tone, so one transform tries all shifts.
        let mut matches = Vec::new();
        extend_valid(&mut matches, &samples[PREFIX_LEN..]);
        let scale = (SEQUENCE_LEN as f32).recip();
        matches.iter_mut().zip(&*SEQUENCE).for_each(|(x, known)| *x *= known.conj() * scale);
        self.0.process(&mut matches);
        let mut powers: Vec<f32> = matches.iter().map(Complex32::norm_sqr).collect();
        let peak = |slot: &[f32]| slot[..SEARCHED].iter().copied().fold(0.0, f32::max);
        let peaks: Vec<f32> = powers.chunks(SLOT_LEN).map(peak).collect();
        // Most shifts hold only noise, whose median power is ln 2 of its mean.
        let (_, median, _) = powers.select_nth_unstable_by(SEQUENCE_LEN / 2, f32::total_cmp);
        let floor = NOISE_MARGIN * *median / std::f32::consts::LN_2;

        let is_used = |&slot: &usize| {
            let leak = |step: usize| {
                peaks[(slot + step) % peaks.len()] / (step.min(peaks.len() - step) as f32).powi(2)
            };
            peaks[slot] > floor
                && peaks[slot] > floor + LEAKAGE * (1..peaks.len()).map(leak).sum::<f32>()
        };
        Ok(std::array::from_fn(|level| {
            clients((level * SLOTS..(level + 1) * SLOTS).filter(is_used).count())
        }))
    }
}

/// The number of clients that would, on average, use `used` slots.
fn clients(used: usize) -> f32 {
    let free = (SLOTS as f32 - used as f32).max(0.5) / SLOTS as f32;
    (free.ln() / (1.0 - 1.0 / SLOTS as f32).ln()).abs()
}
