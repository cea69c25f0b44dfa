use num_complex::Complex32;

use crate::Error;
use crate::dsp::to_db;
use crate::error::{check_input, check_range};
use crate::ppdu::Layout;

/// The points that [`Estimate::constellation`] holds at most.
const CONSTELLATION_POINTS: usize = 256;

/// What the equalizer measures of a frame.
///
/// The demapper scales its soft bits by `subcarrier_snrs` and the two kinds of weights. The other
/// fields are for the outputs. An equalizer of your own makes one with [`new`](Self::new).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The frame's mean power over that of the noise and interference in the channel's width.
    pub snr_db: f64,
    /// The RMS error of the equalised points, against the constellation's RMS amplitude.
    pub evm_db: f64,
    /// How much faster the sender's sample clock runs than the receiver's.
    pub clock_ppm: f64,
    /// Each used subcarrier with its complex gain, from the lowest up, in the scale of the input. If
    /// the channel moves, it is that at the start of the data.
    pub channel: Vec<(i32, Complex32)>,
    /// The linear SNR of each data subcarrier, from the lowest up.
    pub subcarrier_snrs: Vec<f32>,
    /// A factor on those SNRs for each symbol. It is low during a burst of interference.
    pub symbol_weights: Vec<f32>,
    /// A further factor for each point of each symbol, if the channel moves within the frame. For a
    /// still channel it is empty.
    pub point_weights: Vec<f32>,
    /// Up to 256 equalised points from the middle of the frame, for plots.
    pub constellation: Vec<Complex32>,
    /// The carrier offset left in the equalizer's input, in cycles per sample.
    pub(super) cfo: f64,
}

impl Estimate {
    /// The estimate of an equalizer that has divided the tones of [`Fft`](super::Fft) by `channel`
    /// to get `points`.
    ///
    /// `channel` has a gain for every tone of a symbol, and `noise_power` is that of one tone.
    /// All symbols get a weight of 1, the clock error is 0, and the EVM is measured against the
    /// nearest points of the constellation. The fields may be changed afterwards.
    ///
    /// # Errors
    /// If `channel` is not one symbol long, `points` are not whole symbols, or `noise_power` is not
    /// a positive number.
    pub fn new(
        layout: &Layout,
        channel: &[Complex32],
        noise_power: f32,
        points: &[Complex32],
    ) -> Result<Self, Error> {
        let numerology = layout.numerology();
        let points_per_symbol = numerology.data_subcarriers().len();
        let symbols = points.len().div_ceil(points_per_symbol);
        check_input("channel gains", channel, numerology.fft_size())?;
        check_input("points", points, symbols * points_per_symbol)?;
        let (least, most) = (f32::MIN_POSITIVE.into(), f32::MAX.into());
        check_range("the noise power", noise_power.into(), least, most)?;

        let snr =
            |&subcarrier: &i32| channel[numerology.index_of(subcarrier)].norm_sqr() / noise_power;
        let used = numerology.data_subcarriers().iter().chain(numerology.pilot_subcarriers());
        let error = |&point: &Complex32| (point - layout.modulation().nearest(point)).norm_sqr();
        let error_power = points.iter().map(error).sum::<f32>() / points.len().max(1) as f32;
        Ok(Self {
            snr_db: to_db((used.map(snr).sum::<f32>() / numerology.fft_size() as f32).into()),
            evm_db: to_db(error_power.into()),
            clock_ppm: 0.0,
            channel: used_gains(layout, |place| channel[place]),
            subcarrier_snrs: numerology.data_subcarriers().iter().map(snr).collect(),
            symbol_weights: vec![1.0; symbols],
            point_weights: Vec::new(),
            constellation: excerpt(points),
            cfo: 0.0,
        })
    }
}

/// [`Estimate::channel`], given the gain of the tone at each place of a symbol.
#[inline(always)]
pub(super) fn used_gains(
    layout: &Layout,
    gain_at: impl Fn(usize) -> Complex32,
) -> Vec<(i32, Complex32)> {
    let (plan, numerology) = (layout.format.tone_plan, layout.numerology());
    let (edge, scale) = (i32::from(plan.edge()), plan.unit_power_gain());
    let mut gains = Vec::with_capacity(numerology.used_count());
    for subcarrier in (-edge..=edge).filter(|&subcarrier| subcarrier != 0) {
        gains.push((subcarrier, gain_at(numerology.index_of(subcarrier)) / scale));
    }
    gains
}

/// [`Estimate::constellation`], given all the points of a frame.
pub(super) fn excerpt(points: &[Complex32]) -> Vec<Complex32> {
    let len = points.len().min(CONSTELLATION_POINTS);
    points[(points.len() - len) / 2..][..len].to_vec()
}
