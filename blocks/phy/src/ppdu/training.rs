//! The known tones: training symbols (17.3.3, 19.3.9.4.6) and pilots (17.3.5.10, 19.3.11.10).

use std::sync::LazyLock;

use num_complex::Complex32;

use super::{FFT_SIZE, Rate};
use crate::coding::ScramblerSeed;
use crate::ofdm::Transform;

pub(crate) const PILOT_SUBCARRIERS: [i32; 4] = [-21, -7, 7, 21];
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

/// The long training tones for the subcarriers that `rate` uses.
pub(crate) fn long_tones(rate: Rate) -> [f32; FFT_SIZE] {
    let edge = rate.numerology().used_count() as i32 / 2;
    std::array::from_fn(|index| match subcarrier_at(index) {
        k if k.abs() <= edge => LONG[(k + 28) as usize].into(),
        _ => 0.0,
    })
}

/// The gain that gives symbols at `rate` a mean power of 1.
pub(crate) fn unit_power_gain(rate: Rate) -> f32 {
    (FFT_SIZE as f32 / rate.numerology().used_count() as f32).sqrt()
}

/// One period of a training symbol for the subcarriers of `rate`, with a mean power of 1.
pub(crate) fn samples_of(mut tones: [Complex32; FFT_SIZE], rate: Rate) -> [Complex32; FFT_SIZE] {
    Transform::new(rate.numerology()).to_samples(&mut tones, unit_power_gain(rate));
    tones
}

/// The pilots of a symbol in the legacy layout. SIGNAL is symbol 0.
pub(crate) fn legacy_pilots(symbol: usize) -> [f32; 4] {
    PILOT_PATTERN.map(|pilot| pilot * polarity(symbol))
}

/// The pilots of a data symbol.
#[inline]
pub(crate) fn data_pilots(rate: Rate, symbol: usize) -> [f32; 4] {
    let polarity = data_polarity(rate, symbol);
    pilot_pattern(rate, symbol).map(|pilot| pilot * polarity)
}

/// The same without their polarity. At an HT rate the pattern moves on by one tone each symbol.
#[inline]
pub(crate) fn pilot_pattern(rate: Rate, symbol: usize) -> [f32; 4] {
    let shift = if rate.is_ht() { symbol } else { 0 };
    std::array::from_fn(|pilot| PILOT_PATTERN[(shift + pilot) % 4])
}

/// The sign of all pilots of a data symbol. The signal symbols have used the first ones.
#[inline]
pub(crate) fn data_polarity(rate: Rate, symbol: usize) -> f32 {
    polarity(symbol + if rate.is_ht() { 3 } else { 1 })
}

#[inline]
fn polarity(symbol: usize) -> f32 {
    static POLARITIES: LazyLock<[f32; 127]> = LazyLock::new(|| {
        let mut bits = ScramblerSeed::ALL_ONES.sequence();
        [(); 127].map(|()| if bits.next() == Some(0) { 1.0 } else { -1.0 })
    });
    POLARITIES[symbol % 127]
}
