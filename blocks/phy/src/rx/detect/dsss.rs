//! Recognises 802.11b bursts by their Barker code, so that they can be counted.
//!
//! Every burst starts with at least 96 µs of it, so a short look now and then is enough.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::BLOCK;
use super::history::History;
use crate::Isa;
use crate::simd::{ComplexLanes, Lanes, vectorised};

/// The spreading code of 15.4.4.4.
const BARKER: [f32; 11] = [1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
/// The samples of a symbol at 20 MS/s.
const SYMBOL: usize = 20;
/// The samples from one look to the next.
const INTERVAL: usize = 1536;
/// The symbols of a look.
const SYMBOLS: usize = 6;
/// The timings tried at once, which covers all within a symbol.
const TIMINGS: usize = 32;
const SPAN: usize = SYMBOLS * SYMBOL + TIMINGS;
/// The share of the power that despreading must gather. Noise gives a twentieth.
const THRESHOLD: f32 = 0.33;

pub(super) struct DsssProbe {
    /// One symbol, with an energy of 1.
    template: [f32; SYMBOL],
    until_next_look: usize,
    was_present: bool,
}

impl Default for DsssProbe {
    fn default() -> Self {
        let chips_within = |sample: usize| {
            (0..BARKER.len()).map(move |part| BARKER[(sample * BARKER.len() + part) / SYMBOL])
        };
        let template: [f32; SYMBOL] = std::array::from_fn(|sample| chips_within(sample).sum());
        let norm = template.iter().map(|value| value * value).sum::<f32>().sqrt();
        Self {
            template: template.map(|value| value / norm),
            until_next_look: INTERVAL,
            was_present: false,
        }
    }
}

impl DsssProbe {
    pub fn restart(&mut self) {
        (self.until_next_look, self.was_present) = (INTERVAL, false);
    }

    /// To be called once for each block, with its `end`. Gives the samples in which a new burst
    /// was seen. Nothing before `busy_until` is looked at.
    #[inline(always)]
    pub fn probe(
        &mut self,
        isa: Isa,
        history: &History,
        end: i64,
        busy_until: i64,
    ) -> Option<Range<i64>> {
        self.until_next_look -= BLOCK;
        if self.until_next_look > 0 {
            return None;
        }
        self.until_next_look = INTERVAL;
        let look = end - SPAN as i64..end;
        let is_present = look.start >= busy_until
            && vectorised!(isa, self.matches(history.samples(look.clone())));
        let is_new = is_present && (!self.was_present || has_gap(history, end));
        self.was_present = is_present;
        is_new.then_some(look)
    }

    #[inline(always)]
    fn matches(&self, samples: &[Complex32]) -> bool {
        let mean = samples.iter().sum::<Complex32>() / SPAN as f32;
        let (mut re, mut im) = ([0.0; SPAN], [0.0; SPAN]);
        for ((re, im), sample) in re.iter_mut().zip(&mut im).zip(samples) {
            (*re, *im) = (sample.re - mean.re, sample.im - mean.im);
        }
        let (mut gathered, mut energy) = (Lanes::<TIMINGS>::ZERO, Lanes::ZERO);
        for symbol in 0..SYMBOLS {
            let mut despread = ComplexLanes::ZERO;
            for (offset, &chip) in self.template.iter().enumerate() {
                let first = symbol * SYMBOL + offset;
                let shifted = ComplexLanes {
                    re: Lanes::from_fn(|n| re[first + n]),
                    im: Lanes::from_fn(|n| im[first + n]),
                };
                despread += shifted * chip;
                energy += shifted.norm_sqr();
            }
            gathered += despread.norm_sqr();
        }
        // Against the loudest timing, so that the edge of something else cannot pass for a symbol.
        let bar = THRESHOLD * energy.0.into_iter().fold(0.0, f32::max);
        gathered.0.iter().any(|&gathered| gathered > bar)
    }
}

/// Whether the power fell away at some time since the last look.
fn has_gap(history: &History, end: i64) -> bool {
    let (blocks, _) = history.blocks(end - INTERVAL as i64..end);
    let energies = blocks.chunks_exact(6).map(|run| {
        let total: Complex32 = run.iter().map(|block| block.total).sum();
        run.iter().map(|block| block.energy).sum::<f32>()
            - total.norm_sqr() / (run.len() * BLOCK) as f32
    });
    let (least, most) = energies.fold((f32::INFINITY, 0.0_f32), |(least, most), energy| {
        (least.min(energy), most.max(energy))
    });
    least < 0.3 * most
}
