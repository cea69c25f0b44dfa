//! From a trigger to a confirmed preamble.

use num_complex::Complex32;

use super::dc::DcFit;
use super::history::History;
use super::preamble::{Preamble, PreambleSearch};
use super::trigger::Trigger;
use super::{HeaderReader, IqImbalance, LEAST_MATCH, LOOK_AHEAD};
use crate::Isa;
use crate::simd::vectorised;

/// A preamble, and what it took to find it.
pub(super) struct Located {
    /// The number of its first sample.
    pub start: i64,
    pub preamble: Preamble,
    /// Those that [`HeaderReader`] needs, with a power near 1 and without the carrier offset.
    pub samples: Vec<Complex32>,
    /// Whether narrowband interference was excised first.
    pub is_excised: bool,
    /// What was corrected first.
    pub iq_imbalance: Option<IqImbalance>,
}

#[derive(Default)]
pub(super) struct Locator {
    dc: DcFit,
    preambles: PreambleSearch,
    segment: Vec<Complex32>,
}

impl Locator {
    /// The preamble that has caused `trigger` at `sample`, if there is one.
    pub fn locate(&mut self, history: &History, sample: i64, trigger: Trigger) -> Option<Located> {
        vectorised!(Isa::default(), {
            let first = sample - trigger.look_back() as i64;
            self.segment.clear();
            self.dc.copy_without_dc(history, first..sample + LOOK_AHEAD as i64, &mut self.segment);
            let preamble = self.preambles.find(&mut self.segment, trigger, LEAST_MATCH)?;
            Some(Located {
                start: first + preamble.timing.start as i64,
                samples: self.segment[preamble.timing.start..][..HeaderReader::SAMPLES].to_vec(),
                preamble,
                is_excised: false,
                iq_imbalance: None,
            })
        })
    }
}
