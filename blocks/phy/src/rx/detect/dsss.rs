//! Recognises 802.11b bursts by their Barker code, so that they can be counted.
//!
//! Every burst starts with at least 96 µs of it, so a short look now and then is enough.

use std::ops::Range;

use num_complex::Complex32;

use super::correlate::{BLOCK, mean_and_variance};
use super::history::History;

use crate::simd::{ComplexLanes, Lanes};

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
/// The looks within the longest payload without that code: 4095 bytes at 5.5 Mb/s.
const MOST_CCK_LOOKS: usize = 120_000 / INTERVAL;

pub(super) struct DsssProbe {
    /// One symbol, with an energy of 1.
    template: [f32; SYMBOL],
    until_next_look: usize,
    burst: Option<Burst>,
}

/// A burst that was on the air at the last look.
#[derive(Clone, Copy)]
struct Burst {
    power: f32,
    /// The looks for which it may go on without showing the Barker code.
    looks_left: usize,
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
            burst: None,
        }
    }
}

impl DsssProbe {
    pub fn restart(&mut self) {
        (self.until_next_look, self.burst) = (INTERVAL, None);
    }

    /// Whether a burst was on the air at the last look.
    pub fn is_on_air(&self) -> bool {
        self.burst.is_some()
    }

    /// To be called once for each block, with its `end`. Gives the samples in which a new burst
    /// was seen. Nothing before `busy_until` is looked at.
    #[inline(always)]
    pub fn probe(&mut self, history: &History, end: i64, busy_until: i64) -> Option<Range<i64>> {
        self.until_next_look -= BLOCK;
        if self.until_next_look > 0 {
            return None;
        }
        self.until_next_look = INTERVAL;
        let look = end - SPAN as i64..end;
        let last = self.burst.take();
        if look.start < busy_until {
            return None;
        }
        // A burst lasts until its power falls away, whatever its payload looks like.
        let since_last = || powers(history, end - INTERVAL as i64..look.start, 6);
        let going_on = last.filter(|burst| {
            burst.looks_left > 0 && since_last().all(|power| power > 0.45 * burst.power)
        });
        // A few symbols' worth of anything may match by chance, so the power must be steady.
        let (least, power) = powers(history, look.clone(), 3)
            .fold((f32::MAX, 0.0_f32), |(least, most), power| (least.min(power), most.max(power)));
        if least < 0.3 * power || !self.matches(history.samples(look.clone())) {
            self.burst = going_on.map(|burst| Burst { looks_left: burst.looks_left - 1, ..burst });
            return None;
        }

        self.burst = Some(Burst { power, looks_left: MOST_CCK_LOOKS });
        going_on.is_none().then_some(look)
    }

    #[inline(always)]
    fn matches(&self, samples: &[Complex32]) -> bool {
        let mut total = Lanes::<16>::ZERO;
        for &parts in bytemuck::cast_slice::<_, f32>(samples).as_chunks::<16>().0 {
            total += Lanes(parts);
        }
        const { assert!(SPAN.is_multiple_of(8)) };
        let [mean_re, mean_im] = total.sum_alternate().map(|sum| sum / SPAN as f32);
        let (mut re, mut im, mut powers) = ([0.0; SPAN], [0.0; SPAN], [0.0; SPAN]);
        for (n, sample) in samples[..SPAN].iter().enumerate() {
            (re[n], im[n]) = (sample.re - mean_re, sample.im - mean_im);
            powers[n] = re[n] * re[n] + im[n] * im[n];
        }
        let (mut gathered, mut energy) = (Lanes::<TIMINGS>::ZERO, Lanes::<TIMINGS>::ZERO);
        for symbol in 0..SYMBOLS {
            let mut despread = ComplexLanes::ZERO;
            for (offset, &chip) in self.template.iter().enumerate() {
                let first = symbol * SYMBOL + offset;
                let shifted = ComplexLanes {
                    re: Lanes::from_fn(|n| re[first + n]),
                    im: Lanes::from_fn(|n| im[first + n]),
                };
                despread += shifted * chip;
                energy += Lanes::from_fn(|n| powers[first + n]);
            }
            gathered += despread.norm_sqr();
        }
        // Against the loudest timing, so that the edge of something else cannot pass for a symbol.
        let bar = THRESHOLD * energy.0.into_iter().fold(0.0, f32::max);
        gathered.0.iter().any(|&gathered| gathered > bar)
    }
}

/// The power without DC in each run of so many `blocks` in `range`.
fn powers(history: &History, range: Range<i64>, blocks: usize) -> impl Iterator<Item = f32> {
    history.blocks(range).0.chunks_exact(blocks).map(|run| mean_and_variance(run).1)
}
