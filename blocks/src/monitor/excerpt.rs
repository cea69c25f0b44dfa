use airloom_phy::Complex32;
use airloom_phy::dsp::silence_invalid;

/// The samples around the loudest place in a stream so far.
#[derive(Debug, Clone, Default)]
pub(super) struct LoudestExcerpt {
    samples: Vec<Complex32>,
    /// The power of the place that started it.
    power: f32,
    is_filling: bool,
}

impl LoudestExcerpt {
    const LEN: usize = 1 << 18;
    /// A place must be this much louder to start a new excerpt, so few samples are ever copied.
    const STEP: f32 = 2.0;

    /// Takes the next `samples`, whose loudest place has `power`.
    pub fn push(&mut self, samples: &[Complex32], power: f32) {
        let is_louder = power.is_finite() && power > Self::STEP * self.power;
        if is_louder {
            let has_room = self.is_filling && self.samples.len() < Self::LEN / 2;
            if !has_room {
                self.samples.clear();
            }
            (self.power, self.is_filling) = (power, true);
        }
        if self.is_filling {
            let start = self.samples.len();
            self.samples.extend_from_slice(&samples[..samples.len().min(Self::LEN - start)]);
            silence_invalid(&mut self.samples[start..]);
            self.is_filling = self.samples.len() < Self::LEN;
        }
    }

    pub fn samples(&self) -> &[Complex32] {
        &self.samples
    }
}
