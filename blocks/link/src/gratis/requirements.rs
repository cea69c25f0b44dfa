use airloom_phy::coding::CodeRate;
use airloom_phy::gratis::{Layer, Mode};
use airloom_phy::ppdu::Rate;

/// The SNR in dB at which each rate and layer loses 2 % of 128-byte frames, as in Table I.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Requirements {
    legacy: [f64; 8],
    /// For each group rate, that of the base and of the upper layer.
    half: [[f64; 2]; 6],
    three_quarters: Option<[[f64; 2]; 6]>,
}

impl Requirements {
    /// Those of our own receiver, from `airloom sim gratis --frames 2k`.
    pub const MEASURED: Self = Self {
        legacy: [-0.5, 2.2, 2.7, 5.1, 8.2, 11.6, 15.5, 16.9],
        half: [[0.0, 9.8], [6.3, 9.6], [10.2, 16.0], [8.0, 14.4], [4.4, 16.0], [1.7, 14.7]],
        three_quarters: Some([
            [2.7, 12.3],
            [10.6, 12.2],
            [15.7, 18.4],
            [15.2, 17.7],
            [7.4, 18.4],
            [4.4, 17.6],
        ]),
    };

    /// Those of the paper's testbed, which had no layers at code rate 3/4.
    pub const PAPER_TESTBED: Self = Self {
        legacy: [4.5, 6.0, 7.0, 9.0, 13.0, 18.0, 24.0, 26.0],
        half: [[5.0, 17.0], [10.5, 15.0], [16.5, 25.0], [15.0, 23.0], [7.5, 23.0], [5.0, 21.0]],
        three_quarters: None,
    };

    /// Those of the paper's analysis.
    pub const PAPER_THEORY: Self = Self {
        legacy: [3.0, 5.0, 6.0, 8.0, 12.5, 17.0, 19.5, 21.0],
        half: [[3.5, 17.0], [9.0, 11.5], [17.0, 20.0], [15.0, 19.0], [7.5, 18.5], [4.5, 18.5]],
        three_quarters: Some([
            [5.5, 19.5],
            [13.0, 14.5],
            [20.0, 22.0],
            [19.5, 21.5],
            [10.0, 20.5],
            [7.0, 20.5],
        ]),
    };

    /// That of an ordinary frame, if `rate` is a legacy one.
    pub fn rate_db(&self, rate: Rate) -> Option<f64> {
        Rate::LEGACY.into_iter().zip(self.legacy).find(|entry| entry.0 == rate).map(|entry| entry.1)
    }

    /// That of a layer, if the table has its code rate.
    pub fn layer_db(&self, mode: Mode, layer: Layer) -> Option<f64> {
        let is_half = mode.rate(layer).code_rate() == CodeRate::Half;
        let table = if is_half { &self.half } else { self.three_quarters.as_ref()? };
        Some(table.get(mode.group() as usize - 1)?[layer as usize])
    }

    /// The fastest ordinary rate that `snr_db` is enough for.
    pub fn best_rate(&self, snr_db: f64) -> Option<Rate> {
        let mut rates = Rate::LEGACY.into_iter().zip(self.legacy);
        rates.rfind(|&(_, needed_db)| snr_db >= needed_db).map(|(rate, _)| rate)
    }
}
