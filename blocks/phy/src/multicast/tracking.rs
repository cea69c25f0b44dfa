//! What is left of the carrier offset, and the error of the sample clock, from the pilots.
//!
//! A pilot at one antenna is a tone of unknown gain, which turns by `carrier + clock · k` with each
//! symbol on subcarrier k. The turn is measured between neighbouring symbols, then between sums of
//! two, of four, and so on. Each step is finer than the last, which keeps it from wrapping.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::LAYOUT;
use super::training::pilot_places;
use crate::ppdu::training::{PILOT_SUBCARRIERS, data_pilots, subcarrier_at};
use crate::ppdu::{FFT_SIZE, SYMBOL_LEN};
use crate::rx::equalizer::Tones;

/// The usual size of `clock`: that of an error of 20 ppm.
const USUAL_CLOCK: f64 = TAU * 20e-6 * SYMBOL_LEN as f64 / FFT_SIZE as f64;

/// In radians per symbol, and for `clock` also per subcarrier.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Drift {
    pub carrier: f64,
    clock: f64,
}

impl Drift {
    /// `tones` are those of each of `antennas` for each symbol, over noise of power 1.
    pub fn fit(tones: &[[Complex32; FFT_SIZE]], antennas: usize) -> Self {
        let places = pilot_places();
        let pilots = |(index, tones): (usize, &[Complex32; FFT_SIZE])| {
            let signs = data_pilots(LAYOUT, index / antennas);
            let pilots: [_; 4] = std::array::from_fn(|pilot| tones[places[pilot]] * signs[pilot]);
            pilots.map(|pilot| Complex64::new(pilot.re.into(), pilot.im.into()))
        };
        let mut sums: Vec<[Complex64; 4]> = tones.iter().enumerate().map(pilots).collect();
        let (mut drift, mut span) = (Self::default(), 1.0);
        while sums.len() >= 2 * antennas {
            let mut turns = [Complex64::ZERO; 4];
            for (earlier, later) in sums.iter().zip(&sums[antennas..]) {
                (0..4).for_each(|pilot| turns[pilot] += later[pilot] * earlier[pilot].conj());
            }
            drift.refine(turns, span);

            let back = PILOT_SUBCARRIERS.map(|k| Complex64::cis(-drift.at(k) * span));
            let pairs =
                sums.chunks_exact(2 * antennas).flat_map(|two| two.iter().zip(&two[antennas..]));
            sums = pairs.map(|(a, b)| std::array::from_fn(|p| a[p] + b[p] * back[p])).collect();
            span *= 2.0;
        }
        drift
    }

    /// What undoes the drift of each tone of `symbol`.
    #[inline(always)]
    pub fn correction(&self, symbol: usize) -> Tones {
        let symbols = -(symbol as f64);
        Tones::ramp(self.at(subcarrier_at(0)) * symbols, self.clock * symbols)
    }

    fn at(&self, subcarrier: i32) -> f64 {
        self.carrier + self.clock * f64::from(subcarrier)
    }

    /// A weighted least-squares step towards the `turns` of the pilots over `span` symbols. A clock
    /// error is believed only as far as it stands out of the noise.
    fn refine(&mut self, turns: [Complex64; 4], span: f64) {
        let prior = USUAL_CLOCK.powi(-2);
        let [mut w, mut wk, mut wkk, mut we, mut wke] =
            [1e-12, 0.0, prior, 0.0, -prior * self.clock];
        for (turn, subcarrier) in turns.into_iter().zip(PILOT_SUBCARRIERS) {
            let error = (turn * Complex64::cis(-self.at(subcarrier) * span)).arg() / span;
            let (weight, k) = (turn.norm() * span, f64::from(subcarrier));
            (w, wk, wkk) = (w + weight, wk + weight * k, wkk + weight * k * k);
            (we, wke) = (we + weight * error, wke + weight * k * error);
        }
        let clock = (wke - wk * we / w) / (wkk - wk * wk / w).max(prior);
        self.carrier += (we - wk * clock) / w;
        self.clock += clock;
    }
}
