//! A sender that knows nothing of its clients but the counts of their ACKs.

use airloom_phy::Error;
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::ack::{Counts, Quality};
use airloom_phy::multicast::{Format, Scheme};

use super::{bitrate_mbps, formats};

/// The share of the audience that must be content with a format.
const CONTENT: f32 = 0.85;
/// The weight of the latest poll in a format's score.
const GAIN: f32 = 0.4;
/// A faster format is not always a less reliable one, so this many are tried beyond the best.
const REACH: usize = 3;
/// Where no format is good, a faster one must content this share more than the one before.
const CAUTION: f32 = 0.05;
/// One poll in this many tries a format that has failed before.
const PROBE_PERIOD: usize = 16;
/// Formats of one modulation are at least this ratio apart in speed.
const SPACING: f64 = 1.3;
/// With each poll, the audience that silent clients are missed from shrinks to this share.
const MEMORY: f32 = 0.95;

/// Looks for the fastest format at which 85 % of the clients report a quality, and so leaves the
/// most airtime. It starts with the slowest that gives the required bit rate, and never goes below.
///
/// A client that stops answering counts as discontented for a few polls, and then as gone.
#[derive(Debug, Clone)]
pub struct Adapter {
    quality: Quality,
    /// The slowest first, each with the recent share of content clients, if it has been tried.
    ladder: Vec<(Format, Option<f32>)>,
    current: usize,
    audience: f32,
    polls: usize,
    is_repeating: bool,
}

impl Adapter {
    /// For a sender with `antennas`, which it always uses.
    ///
    /// # Errors
    /// Unless there are 1 to 8 antennas, and they can reach `required_mbps`.
    pub fn new(
        scheme: Scheme,
        antennas: usize,
        required_mbps: f64,
        quality: Quality,
    ) -> Result<Self, Error> {
        let fastest = bitrate_mbps(Format::new(scheme, antennas, antennas, 1, Modulation::Qam64)?);
        if !(0.0..=fastest).contains(&required_mbps) {
            let what = "the required bit rate in Mb/s";
            return Err(Error::OutOfRange {
                what,
                value: required_mbps,
                min: 0.0,
                max: fastest.floor(),
            });
        }
        let mut rungs: Vec<Format> = Vec::new();
        // Of formats that are about as fast, the one with the fewest streams comes first.
        for format in formats(scheme, antennas) {
            let is_near = |other: &Format| {
                let ratio = bitrate_mbps(format) / bitrate_mbps(*other);
                other.modulation() == format.modulation() && ratio.max(ratio.recip()) < SPACING
            };
            // Repeating a dense constellation is worse than sending a sparse one less often.
            let is_wasteful = format.modulation() != Modulation::Qpsk
                && 3 * format.streams() < 2 * format.blocks();
            if bitrate_mbps(format) >= required_mbps && !is_wasteful && !rungs.iter().any(is_near) {
                rungs.push(format);
            }
        }
        rungs.sort_by(|a, b| bitrate_mbps(*a).total_cmp(&bitrate_mbps(*b)));
        let ladder = rungs.into_iter().map(|format| (format, None)).collect();
        Ok(Self { quality, ladder, current: 0, audience: 0.0, polls: 0, is_repeating: false })
    }

    /// How to send the next frame.
    pub fn format(&self) -> Format {
        self.ladder[self.current].0
    }

    /// Takes the replies to a frame that was sent in [`format`](Self::format).
    ///
    /// It returns whether to send that frame's bytes again, since they were spent on the trial of a
    /// format that failed. It never asks for that twice in a row.
    pub fn hear(&mut self, counts: Counts) -> bool {
        let counts = counts.map(|count| if count.is_finite() { count.max(0.0) } else { 0.0 });
        self.audience = counts.iter().sum::<f32>().max(MEMORY * self.audience);
        let content = counts[self.quality as usize..].iter().sum::<f32>() / self.audience.max(1.0);
        let score = &mut self.ladder[self.current].1;
        *score = Some(score.map_or(content, |old| old + GAIN * (content - old)));
        self.polls += 1;
        let (best, trial) = self.choices();
        self.is_repeating = !self.is_repeating && content < CONTENT && best != self.current;
        self.current = trial.filter(|_| !self.is_repeating).unwrap_or(best);
        self.is_repeating
    }

    /// The best rung so far, and another if it is time to try one.
    fn choices(&self) -> (usize, Option<usize>) {
        let score = |rung: usize| self.ladder[rung].1;
        let merit = |rung: usize| score(rung).unwrap_or(0.0);
        let good = (0..self.ladder.len()).rfind(|&rung| merit(rung) >= CONTENT);
        let first = good.map_or(0, |good| good + 1);
        let others = first..self.ladder.len().min(first + REACH);
        // With no good format, the least bad one is among the slowest.
        let wary = |rung: usize| merit(rung) - CAUTION * rung as f32;
        let least_bad = || others.clone().max_by(|&a, &b| wary(a).total_cmp(&wary(b)));
        let untried = others.clone().find(|&rung| score(rung).is_none());
        let probe = (self.polls.is_multiple_of(PROBE_PERIOD) && !others.is_empty())
            .then(|| first + self.polls / PROBE_PERIOD % others.len());
        (good.or_else(least_bad).unwrap_or(0), untried.or(probe))
    }
}
