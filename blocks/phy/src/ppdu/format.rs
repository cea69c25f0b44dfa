//! The PPDU formats as data: the fields of each preamble, and the tone plan of what follows it.

use std::ops::Range;
use std::sync::LazyLock;

use super::training::{self, PILOT_SUBCARRIERS};
use super::{FFT_SIZE, GuardInterval, LTF_START, SIGNAL_START, STF_LEN, SYMBOL_LEN};
use crate::ofdm::Numerology;

/// A field of a preamble (17.3.2.1, 19.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// L-STF, the legacy short training field, for detection and gain control.
    LStf,
    /// L-LTF, the legacy long training field: one symbol twice, for the channel estimate.
    LLtf,
    /// L-SIG, which clause 17 calls SIGNAL: the legacy rate and length.
    LSig,
    /// HT-SIG, two symbols in QBPSK (BPSK on the imaginary axis).
    HtSig,
    /// HT-STF, for gain control on the HT part.
    HtStf,
    /// HT-LTF, for the channel estimate of the HT part.
    HtLtf,
}

impl Field {
    /// The samples that it lasts.
    pub const fn samples(self) -> usize {
        match self {
            Self::LStf => STF_LEN,
            Self::LLtf => SIGNAL_START - STF_LEN,
            Self::HtSig => 2 * SYMBOL_LEN,
            Self::LSig | Self::HtStf | Self::HtLtf => SYMBOL_LEN,
        }
    }
}

/// The subcarriers that a symbol uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TonePlan {
    /// 48 data subcarriers and 4 pilots (Table 17-5).
    NonHt,
    /// 52 data subcarriers and 4 pilots (Table 19-6).
    Ht20,
}

impl TonePlan {
    /// Every plan, so that `plan as usize` indexes a table made from this.
    pub const ALL: [Self; 2] = [Self::NonHt, Self::Ht20];

    /// The highest subcarrier in use, N_SR.
    pub const fn edge(self) -> u16 {
        match self {
            Self::NonHt => 26,
            Self::Ht20 => 28,
        }
    }

    /// N_COL of the interleaver (17.3.5.7, Table 19-17).
    pub const fn interleaver_columns(self) -> usize {
        match self {
            Self::NonHt => 16,
            Self::Ht20 => 13,
        }
    }

    /// How many pilots the pilot pattern moves on with each symbol (19.3.11.10).
    pub const fn pilot_rotation(self) -> usize {
        match self {
            Self::NonHt => 0,
            Self::Ht20 => 1,
        }
    }

    pub fn numerology(self, guard: GuardInterval) -> &'static Numerology {
        static TABLE: LazyLock<[[Numerology; 2]; 2]> = LazyLock::new(|| {
            TonePlan::ALL.map(|plan| {
                [GuardInterval::Long, GuardInterval::Short].map(|guard| {
                    Numerology::new(FFT_SIZE, guard.samples(), plan.edge(), &PILOT_SUBCARRIERS)
                        .expect("the standard's tones fit its transform")
                })
            })
        });
        &TABLE[self as usize][guard as usize]
    }

    /// The tones of a long training symbol: ±1 on the used subcarriers, and 0 on the others.
    pub fn long_training(self) -> &'static [f32; FFT_SIZE] {
        static TABLE: LazyLock<[[f32; FFT_SIZE]; 2]> =
            LazyLock::new(|| TonePlan::ALL.map(|plan| training::long_tones(plan.edge())));
        &TABLE[self as usize]
    }

    /// The gain that gives a symbol of unit-power tones a mean power of 1.
    pub fn unit_power_gain(self) -> f32 {
        (FFT_SIZE as f32 / f32::from(2 * self.edge())).sqrt()
    }
}

/// What all frames of one PPDU format share.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Format {
    pub preamble: &'static [Field],
    /// Where each long training symbol starts, after its guard interval, and its subcarriers.
    pub training: &'static [(usize, TonePlan)],
    /// Those of `training` that pass through the same channel as the data.
    pub data_training: Range<usize>,
    /// The symbols of all signal fields. Each has used one element of the pilots' polarity.
    pub signal_symbols: usize,
    /// The subcarriers of the data symbols.
    pub tone_plan: TonePlan,
    /// The largest length that its signal field can hold, in bytes.
    pub max_length: usize,
    /// Whether its signal field can mark the PSDU as an A-MPDU.
    pub can_aggregate: bool,
}

const FIRST_L_LTF: (usize, TonePlan) = (LTF_START, TonePlan::NonHt);
const SECOND_L_LTF: (usize, TonePlan) = (LTF_START + FFT_SIZE, TonePlan::NonHt);

impl Format {
    /// The format of 802.11a, g and p (Figure 17-1).
    pub const NON_HT: &Self = &Self {
        preamble: &[Field::LStf, Field::LLtf, Field::LSig],
        training: &[FIRST_L_LTF, SECOND_L_LTF],
        data_training: 0..2,
        signal_symbols: 1,
        tone_plan: TonePlan::NonHt,
        max_length: 4095,
        can_aggregate: false,
    };

    /// 802.11n's mixed format with one stream (Figure 19-1). Its HT fields may be sent with other
    /// gains and delays than the legacy ones, so only the HT-LTF shows the channel of the data.
    pub const HT_MIXED: &Self = &Self {
        preamble: &[
            Field::LStf,
            Field::LLtf,
            Field::LSig,
            Field::HtSig,
            Field::HtStf,
            Field::HtLtf,
        ],
        training: &[FIRST_L_LTF, SECOND_L_LTF, (9 * SYMBOL_LEN - FFT_SIZE, TonePlan::Ht20)],
        data_training: 2..3,
        signal_symbols: 3,
        tone_plan: TonePlan::Ht20,
        max_length: 65_535,
        can_aggregate: true,
    };

    /// The samples before the first data symbol.
    #[inline]
    pub fn preamble_len(&self) -> usize {
        self.preamble.iter().map(|field| field.samples()).sum()
    }

    /// The mean start of the training symbols that show the data's channel.
    #[inline]
    pub fn training_time(&self) -> f64 {
        let symbols = &self.training[self.data_training.clone()];
        symbols.iter().map(|&(start, _)| start as f64).sum::<f64>() / symbols.len() as f64
    }

    /// The values of the pilots in a data symbol, counted from 0.
    #[inline]
    pub fn pilots(&self, symbol: usize) -> [f32; 4] {
        let polarity = self.pilot_polarity(symbol);
        training::pilot_pattern(self.tone_plan, symbol).map(|pilot| pilot * polarity)
    }

    /// The sign that all pilots of a data symbol share, p_n.
    #[inline]
    pub fn pilot_polarity(&self, symbol: usize) -> f32 {
        training::pilot_polarity(self.signal_symbols + symbol)
    }
}
