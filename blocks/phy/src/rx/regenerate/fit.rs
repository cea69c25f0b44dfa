//! Fits a model of the sender, the channel and the receiver to the samples of a frame.
//!
//! Once the carrier offset is removed, the model of sample n is
//!
//! ```text
//! s[n] = cpe(n) · Σ taps(n)[l] · x[n - l]
//! y[n] = s[n] + leak + image · conj(s[n]) · c[n]² + dc · c[n] + noise[n]
//! ```
//!
//! where `x` is the replica with the sender's [`edges`](super::edges), `cpe` the phase noise, `leak`
//! the sender's carrier leak, `image` the receiver's IQ imbalance, `dc` its offset, and `c` the turn
//! that has removed the carrier offset. Each step measures the error, and corrects every part by it.

use std::ops::Range;

use num_complex::Complex32;

use super::edges::Edges;
use super::heard::Heard;
use super::replica::Part;
use super::taps::{self, BLOCK, Block, LONGEST_DELAY, Misfit, Planar, Taps};
use crate::rx::equalizer::phase_noise::PhaseNoise;
use crate::simd::{Lanes, one_at_a_time};

/// The samples before and after a frame that its echoes and ringing may reach.
pub(super) const MARGIN: usize = 32;
/// Where the first sample of a part lies in the filter's input.
pub(super) const SENT_OFFSET: usize = MARGIN + LONGEST_DELAY;
/// The least-squares steps. Recorded frames are near their noise after these.
const STEPS: usize = 3;
/// The weight of a short training field, which has few subcarriers and meets a moving gain control.
const SHORT_FIELD_WEIGHT: f32 = 0.1;
/// A block counts as no cleaner than this share of the mean error, so that the steps converge.
const LEAST_ERROR_SHARE: f32 = 0.125;
/// The least error of a block, in samples with a power near 1.
const LEAST_ERROR: f32 = 1e-9;

/// A part of a frame as it arrived, from [`MARGIN`] before it.
pub(super) struct Fitted {
    pub samples: Vec<[Complex32; BLOCK]>,
    /// The mean power of the error in each block.
    errors: Vec<f32>,
    /// The channel at its start.
    first_taps: Taps,
}

impl Fitted {
    /// The mean power of the error in the blocks that lie within these samples of the part.
    pub fn error_power(&self, samples: Range<usize>) -> f32 {
        mean(&self.errors[(MARGIN + samples.start).div_ceil(BLOCK)..(MARGIN + samples.end) / BLOCK])
    }
}

/// The channel is taken to be that at the start of `prior`, unless the samples show otherwise.
#[inline(always)]
pub(super) fn fit(part: &Part<'_>, heard: &Heard, prior: Option<&Fitted>) -> Fitted {
    let mut model = Model::new(part, heard, prior.map(|fitted| fitted.first_taps));
    let (mut edges, blocks) = (Edges::new(part), model.taps.len());
    let mut misfit =
        Misfit { weighted: Planar::zeros(blocks), weights: vec![1.0; blocks], noise: 0.0 };
    for step in 0..=STEPS {
        if step > 0 || prior.is_some() {
            model.filter();
        }
        model.measure(&misfit.weights, step + 1 >= STEPS);
        if step == STEPS {
            break;
        }
        model.weigh((MARGIN + part.short_len).div_ceil(BLOCK), &mut misfit);
        if step > 0 {
            edges.improve(&model.prior, &model.taps, &misfit);
        }
        taps::improve(&mut model.taps, &model.sent, &misfit, heard.mean_delay, step > 0);
        edges.shape(&mut model.sent);
    }
    let mut samples = vec![[Complex32::ZERO; BLOCK]; blocks];
    for (samples, signal) in samples.iter_mut().zip(&model.signal) {
        signal.store(samples);
    }
    let first_taps = (model.taps[0] + model.prior) * model.cpes[0];
    Fitted { samples, errors: model.error_powers, first_taps }
}

/// Each vector has an item for each block.
struct Model {
    sent: Planar,
    /// The samples of the part, among those of the blocks.
    span: Range<usize>,
    heard: Vec<Block>,
    turns: Vec<Block>,
    prior: Taps,
    /// The channel, less `prior`.
    taps: Vec<Taps>,
    phase_noise: PhaseNoise,
    cpes: Vec<Complex32>,
    /// The frame as it arrived. The DC offset is no part of it.
    signal: Vec<Block>,
    errors: Vec<Block>,
    error_powers: Vec<f32>,
}

impl Model {
    #[inline(always)]
    fn new(part: &Part<'_>, heard: &Heard, prior: Option<Taps>) -> Self {
        let blocks = (part.samples.len() + 2 * MARGIN).div_ceil(BLOCK);
        let mut sent = Planar::zeros(blocks);
        sent.copy_in(SENT_OFFSET, part.samples);
        Self {
            sent,
            span: MARGIN..MARGIN + part.samples.len(),
            heard: load(&heard.samples[part.first..][..blocks * BLOCK]),
            turns: load(&heard.turns[part.first..][..blocks * BLOCK]),
            prior: prior.unwrap_or(Taps::ZERO),
            taps: vec![Taps::ZERO; blocks],
            phase_noise: PhaseNoise::default(),
            cpes: vec![Complex32::ONE; blocks],
            signal: vec![Block::ZERO; blocks],
            errors: vec![Block::ZERO; blocks],
            error_powers: vec![0.0; blocks],
        }
    }

    /// Passes the replica through the channel.
    #[inline(always)]
    fn filter(&mut self) {
        for (block, signal) in self.signal.iter_mut().enumerate() {
            *signal =
                self.sent.filter(block, &((self.taps[block] + self.prior) * self.cpes[block]));
        }
    }

    /// Finds the errors, and takes from them all that does not belong to the filter. The leak
    /// and the image are too small to matter until the fit `is_close`.
    #[inline(always)]
    fn measure(&mut self, weights: &[f32], is_close: bool) {
        for ((error, heard), signal) in self.errors.iter_mut().zip(&self.heard).zip(&self.signal) {
            one_at_a_time();
            *error = *heard - *signal;
        }
        self.explain(Term::DcOffset, weights);
        self.track_phase();
        if is_close {
            self.explain(Term::CarrierLeak, weights);
            self.explain(Term::Image, weights);
        }
        for (power, error) in self.error_powers.iter_mut().zip(&self.errors) {
            *power = error_power(error);
        }
    }

    /// Fits the gain of a `term`, and takes that out of the errors.
    #[inline(always)]
    fn explain(&mut self, term: Term, weights: &[f32]) {
        let (mut correlation, mut energy) = (Block::ZERO, Lanes::ZERO);
        for (block, &weight) in weights.iter().enumerate() {
            one_at_a_time();
            let regressor = self.regressor(term, block);
            correlation += self.errors[block].mul_conj(regressor) * weight;
            energy += regressor.norm_sqr() * weight;
        }
        let gain = correlation.sum() / (energy.sum() + LEAST_ERROR);
        for block in 0..weights.len() {
            one_at_a_time();
            let explained = self.regressor(term, block) * gain;
            self.errors[block] = self.errors[block] - explained;
            if !matches!(term, Term::DcOffset) {
                self.signal[block] += explained;
            }
        }
    }

    #[inline(always)]
    fn regressor(&self, term: Term, block: usize) -> Block {
        let turns = self.turns[block];
        match term {
            Term::DcOffset => turns,
            Term::Image => (turns * turns).mul_conj(self.signal[block]),
            Term::CarrierLeak => {
                let [start, end] = [self.span.start, self.span.end]
                    .map(|sample| sample.saturating_sub(block * BLOCK) as u32);
                let is_on = |n: u32| start <= n && n < end;
                Block { re: Lanes::from_fn(|n| f32::from(is_on(n as u32))), im: Lanes::ZERO }
            }
        }
    }

    #[inline(always)]
    fn track_phase(&mut self) {
        let mut measured = Vec::with_capacity(self.cpes.len());
        for ((signal, error), cpe) in self.signal.iter().zip(&self.errors).zip(&self.cpes) {
            measured.push((*signal + *error).mul_conj(*signal).sum() * cpe / error_power(error));
        }
        self.phase_noise.estimate(measured.into_iter());
        for (block, &cpe) in self.phase_noise.cpes().iter().enumerate() {
            one_at_a_time();
            let change = self.signal[block] * (cpe * self.cpes[block].conj() - 1.0);
            self.signal[block] += change;
            self.errors[block] = self.errors[block] - change;
            self.cpes[block] = cpe;
        }
    }

    /// Weighs each block by its noise, so that those which the other frame spares count most. The
    /// first `short_blocks` hold the short training field.
    #[inline(always)]
    fn weigh(&self, short_blocks: usize, misfit: &mut Misfit) {
        let (powers, weights) = (&self.error_powers, &mut misfit.weights);
        let least = LEAST_ERROR_SHARE * mean(&powers[short_blocks..]);
        for (block, weight) in weights.iter_mut().enumerate() {
            // The taps reach into the neighbours, so the worst of the three counts.
            let around = &powers[block.saturating_sub(1)..powers.len().min(block + 2)];
            let share = if block < short_blocks { SHORT_FIELD_WEIGHT } else { 1.0 };
            *weight = share / around.iter().copied().fold(least, f32::max);
        }
        let scale = mean(weights).recip();
        misfit.noise = 0.0;
        for (block, weight) in weights.iter_mut().enumerate() {
            one_at_a_time();
            *weight *= scale;
            misfit.noise += *weight * *weight * powers[block] / powers.len() as f32;
            let weighted = self.errors[block] * (self.cpes[block].conj() * *weight);
            misfit.weighted.set(block * BLOCK, &weighted);
        }
    }
}

/// A part of the model that has one complex gain.
#[derive(Clone, Copy)]
enum Term {
    DcOffset,
    CarrierLeak,
    Image,
}

#[inline(always)]
fn load(samples: &[Complex32]) -> Vec<Block> {
    let mut blocks = Vec::with_capacity(samples.len() / BLOCK);
    for samples in samples.as_chunks().0 {
        blocks.push(Block::load(samples));
    }
    blocks
}

#[inline(always)]
fn error_power(errors: &Block) -> f32 {
    errors.norm_sqr().sum() / BLOCK as f32 + LEAST_ERROR
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}
