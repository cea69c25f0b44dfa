//! Confirms a frame by its two long training symbols, and takes its timing and carrier offset.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::dsp::{Shifter, mean_power};
use crate::ppdu::{FFT_SIZE, LTF_START, Rate, STF_LEN, STF_PERIOD, training};
use crate::rx::equalizer::wander::unit;

/// The starts of the frame that are tried, from the first sample of the segment.
const STARTS: usize = 256;
/// The samples that hold both long training symbols, and as much again, for all those starts.
const SPAN: usize = STARTS + 4 * FFT_SIZE;
/// The neighbouring delays whose matches are added, to gather the power of echoes.
const PATHS: usize = 6;
/// A path counts as the first if it has this share of the strongest one's power.
const FIRST_PATH: f32 = 0.3;

/// A confirmed preamble.
pub(super) struct Preamble {
    /// The sample of the segment nearest to the arrival of the first path.
    pub start: usize,
    /// How much later than that the path arrives.
    pub fraction: f32,
    /// How much later than `start` the power arrives on average.
    pub mean_delay: f32,
    /// The carrier offset, in cycles per sample.
    pub cfo: f64,
    /// The share of the received power that is this preamble. Each path shows at the neighbouring
    /// delays too, so a clean one gives up to 1.2.
    pub quality: f32,
    pub iq_swapped: bool,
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
    paths: Range<usize>,
    /// The power that arrives at each start.
    profile: [f32; STARTS],
}

impl Default for PreambleSearch {
    fn default() -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(SPAN), planner.plan_fft_inverse(SPAN));
        let symbol = training::samples_of(
            training::long_tones(Rate::Mbps6).map(Complex32::from),
            Rate::Mbps6,
        );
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
    /// Looks for a frame that starts early in `segment`, given the correlation coefficient of its
    /// short training field. If there is one, `segment` is left with a power near 1, and with the
    /// carrier offset and any swap of I and Q undone.
    #[inline(always)]
    pub fn find(
        &mut self,
        segment: &mut [Complex32],
        trigger: Complex32,
        least_quality: f32,
    ) -> Option<Preamble> {
        let coarse_cfo = f64::from(trigger.arg()) / (TAU * STF_PERIOD as f64);
        let searched = &segment[LTF_START..][..SPAN];
        let gain = mean_power(searched).max(f32::MIN_POSITIVE).sqrt().recip();
        self.samples.clear();
        self.samples.extend(searched.iter().map(|sample| sample * gain));
        Shifter::new(-coarse_cfo).apply(&mut self.samples);
        self.spectrum.clone_from(&self.samples);
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);

        // Swapping I and Q mirrors the spectrum. The short training field looks much the same.
        let straight = self.best_match(0);
        let may_be_swapped = straight.quality < 0.7 * trigger.norm();
        let mirrored = may_be_swapped
            .then(|| self.best_match(1))
            .filter(|mirrored| mirrored.quality > 1.3 * straight.quality);
        let iq_swapped = mirrored.is_some();
        let found =
            Some(mirrored.unwrap_or(straight)).filter(|found| found.quality >= least_quality)?;

        let (start, fraction, mean_delay) = found.timing();
        segment.iter_mut().for_each(|sample| *sample *= gain);
        let mut cfo = fine_cfo(&segment[start..], coarse_cfo);
        if iq_swapped {
            segment.iter_mut().for_each(|sample| *sample = sample.conj());
            cfo = -cfo;
        }
        Shifter::new(-cfo).apply(&mut segment[start..]);
        Some(Preamble { start, fraction, mean_delay, cfo, quality: found.quality, iq_swapped })
    }

    /// Multiplies the match at each start with that one symbol later. A single symbol gives nothing.
    #[inline(always)]
    fn best_match(&mut self, filter: usize) -> Match {
        self.matches.clear();
        self.matches
            .extend(self.spectrum.iter().zip(&self.filters[filter]).map(|(bin, tap)| bin * tap));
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
        let turn = unit(gather(first));
        Match {
            quality,
            paths: first..first + PATHS,
            profile: std::array::from_fn(|n| re[n] * turn.re + im[n] * turn.im),
        }
    }
}

impl Match {
    /// The start, the fraction and the mean delay of [`Preamble`].
    fn timing(&self) -> (usize, f32, f32) {
        let power = |start: usize| self.profile.get(start).map_or(0.0, |power| power.max(0.0));
        let peak = self
            .paths
            .clone()
            .max_by(|&a, &b| power(a).total_cmp(&power(b)))
            .unwrap_or(self.paths.start);
        let is_path = |start: usize| {
            power(start) >= FIRST_PATH * power(peak) && power(start) >= power(start + 1)
        };
        let first =
            (peak.saturating_sub(PATHS)..peak).find(|&start| is_path(start)).unwrap_or(peak);
        let centre = |starts: Range<usize>, least: f32| {
            let strong = starts
                .map(|start| (start as f32 - first as f32, power(start)))
                .filter(|&(_, power)| power >= least);
            let (moment, total) = strong.fold((0.0, 0.0), |(moment, total), (delay, power)| {
                (moment + delay * power, total + power)
            });
            moment / total.max(f32::MIN_POSITIVE)
        };
        let fraction = centre(first.saturating_sub(1)..first + 2, 0.0).clamp(-0.49, 0.49);
        (first, fraction, centre(peak.saturating_sub(8)..peak + 13, 0.06 * power(peak)))
    }
}

/// The carrier offset from the repetition after 64 samples in both training fields. That is four
/// times finer than the period of 16, and `coarse_cfo` settles its ambiguity.
#[inline(always)]
fn fine_cfo(frame: &[Complex32], coarse_cfo: f64) -> f64 {
    // The gain control is still settling at the start, and echoes of one field run into the next.
    let repeats = [3 * STF_PERIOD..STF_LEN - FFT_SIZE - 4, STF_LEN + 8..LTF_START + FFT_SIZE - 4];
    let turn: Complex32 =
        repeats.into_iter().flatten().map(|n| frame[n + FFT_SIZE] * frame[n].conj()).sum();
    let radians = TAU * FFT_SIZE as f64;
    coarse_cfo + f64::from((turn * Complex32::cis((-radians * coarse_cfo) as f32)).arg()) / radians
}
