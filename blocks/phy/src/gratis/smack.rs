//! SMACK: stations acknowledge at the same moment, each with a tone on a subcarrier of its own,
//! and the sender reads them all with one FFT.
//!
//! ```
//! use airloom_phy::gratis::smack::{Detector, Slot, WINDOW_LEN};
//!
//! let (near, far) = (Slot::new(0)?, Slot::new(1)?);
//! let air: Vec<_> = near.tone(0.2).zip(far.tone(0.02)).map(|(near, far)| near + far).collect();
//! let window: &[_; WINDOW_LEN] = air.first_chunk().unwrap();
//! assert!(Detector::default().detect(window).iter().eq([near, far]));
//! # Ok::<(), airloom_phy::Error>(())
//! ```

use std::f32::consts::{PI, TAU};

use num_complex::Complex32;

use crate::Error;
use crate::dsp::{from_db, silence_invalid};
use crate::error::check_range;
use crate::ofdm::{Numerology, Transform};
use crate::ppdu::{FFT_SIZE, SYMBOL_LEN};

/// The samples of a tone: four symbols, or 16 µs in 20 MHz.
pub const TONE_LEN: usize = 4 * SYMBOL_LEN;
/// The samples that the detector reads. The rest of a tone allows for stations that are late.
pub const WINDOW_LEN: usize = 256;

/// They keep clear of DC, and of the short training field's tones at the multiples of four.
const SUBCARRIERS: [i32; 12] = [6, -6, 10, -10, 14, -14, 18, -18, 22, -22, 26, -26];
const BINS_PER_SUBCARRIER: i32 = (WINDOW_LEN / FFT_SIZE) as i32;
/// How far from its place a tone is looked for: 234 kHz in 20 MHz, or 40 ppm at 5.8 GHz.
const REACH_BINS: i32 = 3;
/// What lies this far below the strongest bin may be its leakage.
const DYNAMIC_RANGE: f32 = 1e-4;

/// The subcarrier on which a station answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u8);

impl Slot {
    /// How many there are.
    pub const COUNT: usize = SUBCARRIERS.len();

    /// # Errors
    /// Unless `number` is under [`COUNT`](Self::COUNT).
    pub fn new(number: usize) -> Result<Self, Error> {
        check_range("the SMACK slot", number as f64, 0.0, Self::COUNT as f64 - 1.0)?;
        Ok(Self(number as u8))
    }

    /// All of them, in the order of their numbers.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// Its number, from 0.
    pub fn number(self) -> usize {
        self.0.into()
    }

    /// The [`TONE_LEN`] samples of an acknowledgement.
    pub fn tone(self, amplitude: f32) -> impl Iterator<Item = Complex32> {
        let size = FFT_SIZE as i32;
        let phase =
            move |n: i32| TAU * (SUBCARRIERS[self.number()] * n % size) as f32 / size as f32;
        (0..TONE_LEN as i32).map(move |n| Complex32::from_polar(amplitude, phase(n)))
    }
}

/// The slots in which a tone was heard.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Answers(u16);

impl Answers {
    /// Whether there was one in `slot`.
    pub fn contains(self, slot: Slot) -> bool {
        self.0 >> slot.0 & 1 == 1
    }

    /// Whether there was none at all.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The slots, in the order of their numbers.
    pub fn iter(self) -> impl Iterator<Item = Slot> {
        Slot::all().filter(move |&slot| self.contains(slot))
    }
}

impl FromIterator<Slot> for Answers {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        Self(slots.into_iter().fold(0, |set, slot| set | 1 << slot.0))
    }
}

/// Reads the tones in a window. It takes the noise from the same window, so it needs no level.
#[derive(Clone)]
pub struct Detector {
    threshold: f32,
    numerology: Numerology,
    transform: Transform,
    /// Hann's, whose leakage falls fast enough for a loud neighbour to leave a quiet one alone.
    taper: [f32; WINDOW_LEN],
    powers: Vec<f32>,
}

impl Detector {
    /// The threshold of the default detector.
    pub const DEFAULT_THRESHOLD_DB: f64 = 14.0;

    /// A detector that hears a tone whose bin is `threshold_db` above the noise in a bin.
    ///
    /// # Errors
    /// Unless that is from 0 to 40.
    pub fn new(threshold_db: f64) -> Result<Self, Error> {
        check_range("the threshold in dB", threshold_db, 0.0, 40.0)?;
        Ok(Self { threshold: from_db(threshold_db) as f32, ..Self::default() })
    }

    /// The slots that have a tone.
    pub fn detect(&mut self, window: &[Complex32; WINDOW_LEN]) -> Answers {
        let mut bins: [Complex32; WINDOW_LEN] = std::array::from_fn(|n| window[n] * self.taper[n]);
        silence_invalid(&mut bins);
        self.transform.to_tones(&mut bins);
        let power = |bin: i32| bins[self.numerology.index_of(bin)].norm_sqr();

        self.powers.clear();
        self.powers.extend(self.numerology.data_subcarriers().iter().map(|&bin| power(bin)));
        let strongest = self.powers.iter().copied().fold(0.0, f32::max);
        // Tones hardly move the median, which for noise is ln 2 of the mean.
        let middle = self.powers.len() / 2;
        let noise = *self.powers.select_nth_unstable_by(middle, f32::total_cmp).1 / 2.0_f32.ln();
        let least = (self.threshold * noise).max(DYNAMIC_RANGE * strongest);

        let is_heard = |slot: &Slot| {
            let place = SUBCARRIERS[slot.number()] * BINS_PER_SUBCARRIER;
            (place - REACH_BINS..=place + REACH_BINS).any(|bin| power(bin) > least)
        };
        Slot::all().filter(is_heard).collect()
    }
}

impl Default for Detector {
    fn default() -> Self {
        let edge = (26 * BINS_PER_SUBCARRIER + REACH_BINS) as u16;
        let numerology = Numerology::new(WINDOW_LEN, 0, edge, &[]).expect("the channel fits");
        Self {
            threshold: from_db(Self::DEFAULT_THRESHOLD_DB) as f32,
            transform: Transform::new(&numerology),
            numerology,
            taper: std::array::from_fn(|n| (PI * n as f32 / WINDOW_LEN as f32).sin().powi(2)),
            powers: Vec::new(),
        }
    }
}
