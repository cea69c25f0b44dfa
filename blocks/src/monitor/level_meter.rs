use airloom_phy::dsp::{mean_power, to_db};
use futuresdr::runtime::dev::prelude::*;

use super::Watch;
use super::clipping::Amplitudes;
use super::excerpt::LoudestExcerpt;

/// The samples are judged in places of this length.
const PLACE_LEN: usize = 128;
/// After this many samples, only one place in [`SPARSE_STEP`] is looked at.
const DENSE_SAMPLES: u64 = 1 << 16;
const SPARSE_STEP: usize = 32;
/// A larger part is no signal, but bytes read in the wrong format.
const LARGEST_PART: f32 = 1e12;

/// What a [`LevelMeter`] has seen.
#[derive(Debug, Clone, Default)]
pub struct Levels {
    samples: u64,
    examined: u64,
    invalid: u64,
    /// The least and the greatest power of a place.
    powers: Option<(f32, f32)>,
    larger_parts: Amplitudes,
    magnitudes: Amplitudes,
    excerpt: LoudestExcerpt,
}

impl Levels {
    /// How many samples have passed.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The share of the samples that are NaN, infinite or absurdly large.
    pub fn invalid_share(&self) -> f64 {
        self.invalid as f64 / self.examined.max(1) as f64
    }

    /// The share of the loud samples that are clipped, in I and Q or in magnitude.
    pub fn clipped_share(&self) -> f64 {
        self.larger_parts.clipped_share().max(self.magnitudes.clipped_share())
    }

    /// The power of the quietest and of the loudest 128 samples, without their DC.
    pub fn range_dbfs(&self) -> Option<(f64, f64)> {
        self.powers.map(|(least, most)| (to_db(least.into()), to_db(most.into())))
    }

    /// Up to 262,144 samples in a row from around the loudest place.
    pub fn excerpt(&self) -> &[Complex32] {
        self.excerpt.samples()
    }

    fn add(&mut self, samples: &[Complex32]) {
        let step = if self.samples < DENSE_SAMPLES { 1 } else { SPARSE_STEP };
        let places = samples.chunks(PLACE_LEN).step_by(step);
        let loudest = places.filter_map(|place| self.examine(place)).fold(0.0, f32::max);
        self.excerpt.push(samples, loudest);
        self.samples += samples.len() as u64;
    }

    /// Gives the power of a whole and valid `place`.
    fn examine(&mut self, place: &[Complex32]) -> Option<f32> {
        let invalid_before = self.invalid;
        for sample in place {
            if sample.l1_norm() <= LARGEST_PART {
                self.larger_parts.add(sample.re.abs().max(sample.im.abs()));
                self.magnitudes.add(sample.norm_sqr().sqrt());
            } else {
                self.invalid += 1;
            }
        }
        self.examined += place.len() as u64;
        if self.invalid > invalid_before || place.len() < PLACE_LEN {
            return None;
        }
        let dc = place.iter().sum::<Complex32>() / PLACE_LEN as f32;
        let power = (mean_power(place) - dc.norm_sqr()).max(0.0);
        let (least, most) = self.powers.unwrap_or((power, power));
        self.powers = Some((least.min(power), most.max(power)));
        Some(power)
    }
}

/// Watches the samples of its port `input` for level and clipping, and looks at few of them.
#[derive(Block, Default)]
pub struct LevelMeter {
    #[input]
    input: DefaultCpuReader<Complex32>,
    levels: Watch<Levels>,
}

impl LevelMeter {
    /// The share of clipped samples from which the block logs a warning when it ends.
    const CLIPPED_SHARE: f64 = 0.005;

    /// The levels.
    pub fn levels(&self) -> Watch<Levels> {
        self.levels.clone()
    }
}

impl Kernel for LevelMeter {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished();
        let samples = self.input.slice();
        let count = samples.len();
        if count > 0 {
            self.levels.lock().add(samples);
            self.input.consume(count);
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let share = self.levels.with(Levels::clipped_share);
        if share >= Self::CLIPPED_SHARE {
            let percent = 100.0 * share;
            tracing::warn!(
                "clipping in {percent:.1} % of the loud samples: lower the radio's gain"
            );
        }
        Ok(())
    }
}
