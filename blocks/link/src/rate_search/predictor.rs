//! The next channel, from those before it.

/// How a [`Predictor`] works.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prediction {
    /// The channel stays as it last was.
    #[default]
    Last,
    /// An exponentially weighted moving average, which suits a still channel with noisy estimates.
    Ewma,
    /// The same with a trend, which suits a channel that moves steadily.
    HoltWinters,
}

/// Predicts the SNR of each subcarrier. It works on amplitudes, which pass smoothly through a fade.
#[derive(Debug, Clone, Default)]
pub struct Predictor {
    prediction: Prediction,
    /// The level and the trend of each.
    states: Vec<(f32, f32)>,
}

impl Predictor {
    /// One that has seen nothing.
    pub fn new(prediction: Prediction) -> Self {
        Self { prediction, states: Vec::new() }
    }

    /// Takes the latest linear SNRs. If their number has changed, it starts afresh.
    pub fn observe(&mut self, snrs: &[f32]) {
        // The weights of the newest level and of the newest change.
        let (alpha, beta) = match self.prediction {
            Prediction::Last => (1.0, 0.0),
            Prediction::Ewma => (0.5, 0.0),
            Prediction::HoltWinters => (0.8, 0.3),
        };
        let amplitudes =
            snrs.iter().map(|snr| if snr.is_finite() { snr.max(0.0).sqrt() } else { 0.0 });
        if self.states.len() != snrs.len() {
            self.states = amplitudes.map(|amplitude| (amplitude, 0.0)).collect();
            return;
        }
        for ((level, trend), amplitude) in self.states.iter_mut().zip(amplitudes) {
            let new = alpha * amplitude + (1.0 - alpha) * (*level + *trend);
            (*level, *trend) = (new, beta * (new - *level) + (1.0 - beta) * *trend);
        }
    }

    /// The linear SNRs to expect next.
    pub fn forecast(&self) -> Vec<f32> {
        self.states.iter().map(|(level, trend)| (level + trend).max(0.0).powi(2)).collect()
    }
}
