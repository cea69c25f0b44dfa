//! Confirms a frame by its two long training symbols, and takes its timing and carrier offset.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::trigger::Trigger;
use crate::dsp::{Shifter, mean_power, unit_phasor};
use crate::ppdu::format::TonePlan;
use crate::ppdu::{FFT_SIZE, LTF_START, STF_LEN, STF_PERIOD, training};
use crate::rx::window::Windows;
use crate::simd::ComplexLanes;

/// The starts of the frame that are tried, from the first sample of the segment.
const STARTS: usize = 256;
/// The samples that hold both long training symbols, and as much again, for all those starts.
const SPAN: usize = STARTS + 4 * FFT_SIZE;
/// The neighbouring delays whose matches are added, to gather the power of echoes.
const PATHS: usize = 6;
/// A path counts as the first if it has this share of the strongest one's power.
const FIRST_PATH: f32 = 0.1;
/// It also needs this share of the noise's power, which is four times what noise gives by itself.
const CLEAR_OF_NOISE: f32 = 4.0 / FFT_SIZE as f32;
/// The first path is looked for up to this many samples before the strongest: a guard interval.
const FIRST_PATH_REACH: usize = 16;
/// Paths further than this from the strongest need more evidence: the share below, of all the power
/// that the match leaves unexplained. An IQ image has side lobes of half that.
const NEAR_PATH: usize = 8;
const CLEAR_OF_SIDE_LOBES: f32 = 0.15;
/// The quality of a clean preamble.
const FULL_MATCH: f32 = 1.2;
/// A path bears on the FFT window if it has this share of the strongest one's power. The side lobes
/// of the matched filter stay below that from the second sample on.
const WINDOW_PATH: f32 = 0.04;

/// A confirmed preamble.
pub(super) struct Preamble {
    pub timing: Timing,
    /// The carrier offset, in cycles per sample.
    pub cfo: f64,
    /// The share of the received power that is this preamble. Each path shows at the neighbouring
    /// delays too, so a clean one gives up to 1.2.
    pub quality: f32,
    pub iq_swapped: bool,
}

/// When the paths of a frame arrive.
pub(super) struct Timing {
    /// The sample of the segment nearest to the arrival of the first path.
    pub start: usize,
    /// How much later than that the path arrives.
    pub fraction: f32,
    /// How much later than `start` the power arrives on average.
    pub mean_delay: f32,
    pub windows: Windows,
}

pub(super) struct PreambleSearch {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The matched filters for the long training symbol and for its mirror image, as spectra.
    filters: [Vec<Complex32>; 2],
    samples: Vec<Complex32>,
    spectrum: Vec<Complex32>,
    matches: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

/// The best start for one of the filters.
struct Match {
    quality: f32,
    iq_swapped: bool,
    paths: Range<usize>,
    /// The power that arrives at each start.
    profile: [f32; STARTS],
}

impl Default for PreambleSearch {
    fn default() -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(SPAN), planner.plan_fft_inverse(SPAN));
        let symbol = training::long_symbol(TonePlan::NonHt);
        let filters = [symbol, symbol.map(|sample| sample.conj())].map(|symbol| {
            let mut filter = symbol.to_vec();
            filter.resize(SPAN, Complex32::ZERO);
            forward.process(&mut filter);
            filter.iter().map(|bin| bin.conj() / (SPAN * FFT_SIZE) as f32).collect()
        });
        let scratch = vec![
            Complex32::ZERO;
            forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())
        ];
        Self {
            forward,
            inverse,
            filters,
            samples: Vec::new(),
            spectrum: Vec::new(),
            matches: Vec::new(),
            scratch,
        }
    }
}

impl PreambleSearch {
    /// Looks for a frame that starts early in `segment`. If there is one, `segment` is left with
    /// a power near 1, and with the carrier offset and any swap of I and Q undone.
    #[inline(always)]
    pub fn find(
        &mut self,
        segment: &mut [Complex32],
        mut trigger: Trigger,
        least_quality: f32,
    ) -> Option<Preamble> {
        let gain = mean_power(&segment[LTF_START..][..SPAN]).max(f32::MIN_POSITIVE).sqrt().recip();
        let mut found = self.search(segment, gain, trigger);
        if found.quality < least_quality {
            return None;
        }
        // A faint short training field before a clear long one may be a chance, and its carrier
        // offset with it.
        let long = Trigger::of_long_symbols(&segment[LTF_START + found.paths.start..]);
        if let Some(long) = long.filter(|long| trigger.strength() < 0.6 * long.strength()) {
            let other = self.search(segment, gain, long);
            if other.quality > 0.9 * found.quality {
                (found, trigger) = (other, long);
            }
        }

        let (timing, iq_swapped) = (found.timing(), found.iq_swapped);
        let start = timing.start;
        segment.iter_mut().for_each(|sample| *sample *= gain);
        let mut cfo = fine_cfo(&segment[start..], trigger);
        if iq_swapped {
            segment.iter_mut().for_each(|sample| *sample = sample.conj());
            cfo = -cfo;
        }
        Shifter::new(-cfo).apply(&mut segment[start..]);
        Some(Preamble { timing, cfo, quality: found.quality, iq_swapped })
    }

    /// The best match in `segment` times `gain`, at the carrier offset of `trigger`.
    #[inline(always)]
    fn search(&mut self, segment: &[Complex32], gain: f32, trigger: Trigger) -> Match {
        self.samples.clear();
        self.samples.extend(segment[LTF_START..][..SPAN].iter().map(|sample| sample * gain));
        Shifter::new(-trigger.cfo()).apply(&mut self.samples);
        self.spectrum.clone_from(&self.samples);
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);

        // Swapping I and Q mirrors the spectrum. The short training field looks much the same.
        let straight = self.best_match(false);
        if straight.quality >= 0.7 * trigger.strength() {
            return straight;
        }
        let mirrored = self.best_match(true);
        if mirrored.quality > 1.3 * straight.quality { mirrored } else { straight }
    }

    /// Multiplies the match at each start with that one symbol later. One symbol gives nothing.
    #[inline(always)]
    fn best_match(&mut self, iq_swapped: bool) -> Match {
        let filter = &self.filters[usize::from(iq_swapped)];
        self.matches.clear();
        self.matches.extend(self.spectrum.iter().zip(filter).map(|(bin, tap)| bin * tap));
        self.inverse.process_with_scratch(&mut self.matches, &mut self.scratch);
        let (mut re, mut im) = ([0.0; STARTS], [0.0; STARTS]);
        for ((re, im), (first, second)) in
            re.iter_mut().zip(&mut im).zip(self.matches.iter().zip(&self.matches[FFT_SIZE..]))
        {
            Complex32 { re: *re, im: *im } = second * first.conj();
        }
        let gather = |first: usize| {
            Complex32::new(re[first..][..PATHS].iter().sum(), im[first..][..PATHS].iter().sum())
        };
        // Powers are not negative, so they compare as integers, with room for the index below.
        let best = (0..STARTS - PATHS)
            .map(|first| gather(first).norm_sqr().to_bits() & !0xff | first as u32)
            .max();
        let first = best.unwrap_or(0) as usize & 0xff;

        // One symbol too early, the guard interval matches by half and the next symbol in full.
        let [one, other, next] =
            [0, 1, 2].map(|symbol| mean_power(&self.matches[first + symbol * FFT_SIZE..][..PATHS]));
        let is_balanced = one.min(other) > 0.35 * one.max(other) && next < one;
        let power = mean_power(&self.samples[first..][..2 * FFT_SIZE]);
        let quality = if is_balanced { gather(first).norm() / power.max(1e-6) } else { 0.0 };
        let turn = unit_phasor(gather(first));
        Match {
            quality,
            iq_swapped,
            paths: first..first + PATHS,
            profile: std::array::from_fn(|n| re[n] * turn.re + im[n] * turn.im),
        }
    }
}

impl Match {
    fn timing(&self) -> Timing {
        let power = |start: usize| self.profile.get(start).map_or(0.0, |power| power.max(0.0));
        let peak = self
            .paths
            .clone()
            .max_by(|&a, &b| power(a).total_cmp(&power(b)))
            .unwrap_or(self.paths.start);
        let power = |start: usize| {
            let is_near = start.abs_diff(peak) <= NEAR_PATH;
            let is_clear = power(start) >= CLEAR_OF_SIDE_LOBES * (FULL_MATCH - self.quality);
            if is_near || is_clear { power(start) } else { 0.0 }
        };
        let noise = CLEAR_OF_NOISE * (1.0 - self.quality);
        let least = (FIRST_PATH * power(peak)).max(noise);
        let is_path = |start: usize| power(start) >= least.max(power(start + 1));
        let earliest = peak.saturating_sub(FIRST_PATH_REACH);
        let first = (earliest..peak).find(|&start| is_path(start)).unwrap_or(peak);
        let paths = |starts: Range<usize>, least: f32| {
            starts
                .map(|start| (start as f32 - first as f32, power(start)))
                .filter(move |&(_, power)| power >= least)
        };
        let centre = |starts: Range<usize>, least: f32| {
            let strong = paths(starts, least);
            let (moment, total) = strong.fold((0.0, 0.0), |(moment, total), (delay, power)| {
                (moment + delay * power, total + power)
            });
            moment / total.max(f32::MIN_POSITIVE)
        };
        let fraction = centre(first.saturating_sub(1)..first + 2, 0.0).clamp(-0.49, 0.49);
        let mean_delay = centre(peak.saturating_sub(8)..peak + 13, 0.06 * power(peak));
        let spread = earliest..peak + FIRST_PATH_REACH + 1;
        let paths = paths(spread, (WINDOW_PATH * power(peak)).max(noise));
        let windows = Windows::least_interference(paths, mean_delay);
        Timing { start: first, fraction, mean_delay, windows }
    }
}

/// The carrier offset from the repetition after 64 samples in the training fields. That is four
/// times finer than the period of 16, whose `trigger` settles the ambiguity.
#[inline(always)]
fn fine_cfo(frame: &[Complex32], trigger: Trigger) -> f64 {
    let repetition = |range: Range<usize>| {
        let mut turn = ComplexLanes::<{ 2 * FFT_SIZE }>::ZERO;
        for (n, (earlier, later)) in
            frame[range.clone()].iter().zip(&frame[range.start + FFT_SIZE..]).enumerate()
        {
            turn.set(n, later * earlier.conj());
        }
        turn.sum()
    };
    // The gain control is still settling at the start, and echoes of one field run into the next.
    let long_end = LTF_START + FFT_SIZE - 4;
    let turn = if trigger.has_short_field() {
        repetition(3 * STF_PERIOD..STF_LEN - FFT_SIZE - 4) + repetition(STF_LEN + 8..long_end)
    } else {
        repetition(LTF_START..long_end)
    };
    let coarse_cfo = trigger.cfo();
    let radians = TAU * FFT_SIZE as f64;
    coarse_cfo + f64::from((turn * Complex32::cis((-radians * coarse_cfo) as f32)).arg()) / radians
}
