//! Finds frames in the samples of several antennas.

use num_complex::Complex32;

use super::modulate::CYCLIC_SHIFTS;
use super::signal::SignalReader;
use super::{MAX_ANTENNAS, Reception};
use crate::Error;
use crate::dsp::extend_valid;
use crate::error::check_range;
use crate::ppdu::MAX_FRAME_LEN;
use crate::rx::{self, Detection};

/// The samples of each antenna that are taken at once, however the input is chunked.
const STEP: usize = 1024;
/// Antennas disagree on a frame's start by less than this.
const TOLERANCE: usize = 32;
/// The samples that a frame may still need when its last antenna reports it.
const KEPT: usize = MAX_FRAME_LEN + 4 * STEP;

/// A legacy preamble, as one antenna has found it.
#[derive(Debug, Clone, Copy)]
struct Sighting {
    /// The sample at which its power arrives on average.
    centre: f64,
    len: usize,
    cfo: f64,
    power: f64,
}

/// The first stage of a client: from the samples of its antennas to one burst for each frame. A
/// burst holds all the samples of the first antenna, then those of the second, and so on.
///
/// Each antenna has its own [`rx::Detector`], and one is enough to find a frame. Those that do
/// settle its timing and carrier offset, and all antennas together read its header. Frames of any
/// other kind are passed over.
///
/// Call [`pop`](Self::pop) until it gives `None` after each [`push`](Self::push).
pub struct Detector {
    detectors: Vec<rx::Detector>,
    signal: SignalReader,
    /// The input from `taken` on has yet to be examined.
    pending: Vec<Complex32>,
    taken: usize,
    /// The recent samples of each antenna, from sample number `first`.
    history: Vec<Vec<Complex32>>,
    first: u64,
    sightings: Vec<Sighting>,
    is_finished: bool,
    is_drained: bool,
}

impl Detector {
    /// A detector for `antennas`, whose next sample is number 0.
    ///
    /// # Errors
    /// Unless there are 1 to 8.
    pub fn new(antennas: usize) -> Result<Self, Error> {
        check_range("the number of receive antennas", antennas as f64, 1.0, MAX_ANTENNAS as f64)?;
        Ok(Self {
            detectors: (0..antennas).map(|_| rx::Detector::default()).collect(),
            signal: SignalReader::default(),
            pending: Vec::new(),
            taken: 0,
            history: vec![Vec::new(); antennas],
            first: 0,
            sightings: Vec::new(),
            is_finished: false,
            is_drained: false,
        })
    }

    /// Takes the next samples, one of each antenna in turn. Any that are not finite count as zeros.
    /// After [`finish`](Self::finish) they are ignored.
    pub fn push(&mut self, samples: &[Complex32]) {
        if !self.is_finished {
            self.pending.drain(..std::mem::take(&mut self.taken));
            extend_valid(&mut self.pending, samples);
        }
    }

    /// Marks the end of the samples, so that [`pop`](Self::pop) gives all that is left.
    pub fn finish(&mut self) {
        self.is_finished = true;
    }

    /// The next frame, if the samples so far hold one. Its burst is appended to `burst`.
    pub fn pop(&mut self, burst: &mut Vec<Complex32>) -> Option<Reception> {
        loop {
            if let Some(sighting) = self.next_settled() {
                if let Some(reception) = self.cut_out(sighting, burst) {
                    return Some(reception);
                }
                continue;
            }
            let rows = ((self.pending.len() - self.taken) / self.history.len()).min(STEP);
            if self.is_drained || (rows < STEP && !self.is_finished) {
                return None;
            }
            self.is_drained = rows < STEP;
            self.examine(rows);
        }
    }

    fn examine(&mut self, rows: usize) {
        let (antennas, mut unused) = (self.history.len(), Vec::new());
        if self.history[0].len() > 2 * KEPT {
            self.history.iter_mut().for_each(|samples| drop(samples.drain(..KEPT)));
            self.first += KEPT as u64;
        }
        let input = &self.pending[self.taken..][..rows * antennas];
        self.taken += input.len();
        let each = self.detectors.iter_mut().zip(&mut self.history).enumerate();
        for (antenna, (detector, samples)) in each {
            samples.extend(input.chunks(antennas).map(|row| row[antenna]));
            detector.push(&samples[samples.len() - rows..]);
            if self.is_drained {
                detector.finish();
                // A frame that ends with the input may seem to end a little later.
                samples.extend([Complex32::ZERO; TOLERANCE]);
            }
            while let Some(detection) = detector.pop(&mut unused) {
                unused.clear();
                if let Detection::Burst(found) = detection {
                    self.sightings.push(Sighting {
                        centre: found.start.round() + f64::from(found.mean_delay),
                        len: found.header().frame_len(),
                        cfo: found.preamble_cfo,
                        power: f64::from(found.power.max(f32::MIN_POSITIVE)),
                    });
                }
            }
        }
    }

    /// Takes the sightings of a frame that every antenna has had time to report, and gives their
    /// mean.
    fn next_settled(&mut self) -> Option<Sighting> {
        let end = |sighting: &Sighting| sighting.centre + sighting.len as f64;
        let first = *self.sightings.iter().min_by(|a, b| end(a).total_cmp(&end(b)))?;
        let examined = self.first as f64 + self.history[0].len() as f64;
        if !self.is_drained && end(&first) + 2.0 * TOLERANCE as f64 > examined {
            return None;
        }
        let is_same = |other: &mut Sighting| {
            other.len == first.len && (other.centre - first.centre).abs() < TOLERANCE as f64
        };
        let same: Vec<Sighting> = self.sightings.extract_if(.., is_same).collect();
        let power: f64 = same.iter().map(|sighting| sighting.power).sum();
        let mean = |of: fn(&Sighting) -> f64| same.iter().map(|s| of(s) * s.power / power).sum();
        Some(Sighting { centre: mean(|s| s.centre), cfo: mean(|s| s.cfo), ..first })
    }

    fn cut_out(&mut self, sighting: Sighting, burst: &mut Vec<Complex32>) -> Option<Reception> {
        let place = |centre: f64| (centre.max(0.0).round() as u64).checked_sub(self.first);
        let start = place(sighting.centre)? as usize;
        let preambles = self.history.iter().map(|samples| samples.get(start..).unwrap_or_default());
        let reception = self.signal.read(preambles, sighting.cfo)?;
        let header = reception.header;

        // The cyclic shifts make the preamble seem earlier than the rest.
        let shifts = &CYCLIC_SHIFTS[..header.format().antennas()];
        let lead = shifts.iter().sum::<usize>() as f64 / shifts.len() as f64;
        let start = place(sighting.centre + lead)? as usize;
        if header.frame_len() != sighting.len || start + sighting.len > self.history[0].len() {
            return None;
        }
        for samples in &self.history {
            burst.extend_from_slice(&samples[start..][..sighting.len]);
        }
        // An antenna that was held up by a false alarm must not report this frame again.
        let sample = self.first + start as u64;
        self.history.iter_mut().for_each(|samples| samples[start..][..STEP / 2].fill(0.0.into()));
        Some(Reception { sample, ..reception })
    }
}
