//! The known tones: training symbols (17.3.3, 19.3.9.4.6) and pilots (17.3.5.10, 19.3.11.10).

use std::sync::LazyLock;

use num_complex::Complex32;

use super::format::TonePlan;
use super::{FFT_SIZE, GuardInterval};
use crate::coding::ScramblerSeed;
use crate::ofdm::Transform;

pub(crate) const PILOT_SUBCARRIERS: [i32; 4] = [-21, -7, 7, 21];
/// Where the pilots lie among a symbol's tones.
pub(crate) const PILOT_PLACES: [usize; 4] = [11, 25, 39, 53];
const PILOT_PATTERN: [f32; 4] = [1.0, 1.0, 1.0, -1.0];

/// The signs of the short training symbol on subcarriers -24, -20 and so on to 24.
const SHORT: [i8; 13] = [1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1];

/// The HT long training symbol on subcarriers -28 to 28. The legacy one is its middle.
#[rustfmt::skip]
const LONG: [i8; 57] = [
    1, 1,
    1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1,
    0,
    1, -1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1, -1, -1, 1, -1, 1, -1, 1, 1, 1, 1,
    -1, -1,
];

/// The subcarrier at `index` of a symbol's tones.
pub(crate) const fn subcarrier_at(index: usize) -> i32 {
    index as i32 - FFT_SIZE as i32 / 2
}

/// The short training tones, with as much power in all as the 52 tones of a legacy symbol.
pub(crate) fn short_tones() -> [Complex32; FFT_SIZE] {
    std::array::from_fn(|index| match subcarrier_at(index) {
        k @ -24..=24 if k % 4 == 0 => {
            Complex32::new(1.0, 1.0)
                * (13.0_f32 / 6.0).sqrt()
                * f32::from(SHORT[(k + 24) as usize / 4])
        }
        _ => Complex32::ZERO,
    })
}

/// The long training tones for the subcarriers from `-edge` to `edge`.
pub(super) fn long_tones(edge: u16) -> [f32; FFT_SIZE] {
    std::array::from_fn(|index| match subcarrier_at(index) {
        k if k.abs() <= edge.into() => LONG[(k + 28) as usize].into(),
        _ => 0.0,
    })
}

/// One period of a training symbol that has `tones` on the subcarriers of `plan`, with a mean power
/// of 1.
pub(crate) fn samples_of(
    mut tones: [Complex32; FFT_SIZE],
    plan: TonePlan,
) -> [Complex32; FFT_SIZE] {
    let mut transform = Transform::new(plan.numerology(GuardInterval::Long));
    transform.to_samples(&mut tones, plan.unit_power_gain());
    tones
}

/// One period of the long training symbol of `plan`, with a mean power of 1.
pub(crate) fn long_symbol(plan: TonePlan) -> [Complex32; FFT_SIZE] {
    samples_of(plan.long_training().map(Complex32::from), plan)
}

/// The pilots of a symbol of the signal fields. SIGNAL is symbol 0.
pub(crate) fn signal_pilots(symbol: usize) -> [f32; 4] {
    PILOT_PATTERN.map(|pilot| pilot * pilot_polarity(symbol))
}

/// The pilots of a data symbol, before their polarity is applied.
#[inline]
pub(crate) fn pilot_pattern(plan: TonePlan, symbol: usize) -> [f32; 4] {
    std::array::from_fn(|pilot| PILOT_PATTERN[(plan.pilot_rotation() * symbol + pilot) % 4])
}

/// The polarity sequence p_n of 17.3.5.10. SIGNAL is symbol 0.
#[inline]
pub(super) fn pilot_polarity(symbol: usize) -> f32 {
    static POLARITIES: LazyLock<[f32; 127]> = LazyLock::new(|| {
        let mut bits = ScramblerSeed::ALL_ONES.sequence();
        [(); 127].map(|()| if bits.next() == Some(0) { 1.0 } else { -1.0 })
    });
    POLARITIES[symbol % 127]
}
