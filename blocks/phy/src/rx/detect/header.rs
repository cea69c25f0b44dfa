//! Reads the signal fields, and tells the formats apart by the two symbols after SIGNAL.
//!
//! | Format | SIGNAL | Next symbol | The one after |
//! |---|---|---|---|
//! | Legacy | any rate | data | data |
//! | HT-mixed | 6 Mb/s | HT-SIG, turned by 90° | HT-SIG, turned by 90° |
//! | VHT | 6 Mb/s | VHT-SIG-A | VHT-SIG-A, turned by 90° |
//! | HE | 6 Mb/s | SIGNAL again | HE-SIG-A |
//!
//! A greenfield frame has no SIGNAL, and HT-SIG in its place.

use num_complex::Complex32;

use crate::coding::Viterbi;
use crate::modulation::Demapper;
use crate::ofdm::Transform;
use crate::ppdu::training::{PILOT_SUBCARRIERS, legacy_pilots};
use crate::ppdu::{FFT_SIZE, Header, LEGACY_PREAMBLE_LEN, Rate, SIGNAL_START, SYMBOL_LEN, signal};
use crate::rx::DropReason;
use crate::rx::decode::demapper_for;
use crate::rx::equalizer::training::Training;
use crate::rx::equalizer::wander::unit;
use crate::rx::equalizer::{Tones, inverse};
use crate::rx::fft::{add_window, training_starts, window_shift};
use crate::{Isa, Llr, bits};

const SIGNAL_RATE: Rate = Rate::Mbps6;
const SYMBOLS: usize = 3;
const POINTS: usize = 48;
/// Above this SNR the signal fields decode without smoothing the channel.
const AMPLE_SNR: f32 = 12.0;

/// Why a frame cannot be decoded, and the samples that it is known to last.
pub(super) struct Refusal {
    pub reason: DropReason,
    pub len: usize,
}

pub(super) struct HeaderReader {
    transform: Transform,
    demapper: Demapper,
    viterbi: Viterbi,
    tones: Vec<Complex32>,
    /// The equalised points of SIGNAL and the two symbols after it, and their SNRs.
    points: [[Complex32; POINTS]; SYMBOLS],
    snrs: [f32; POINTS],
    soft_bits: Vec<Llr>,
    bytes: Vec<u8>,
}

impl Default for HeaderReader {
    fn default() -> Self {
        Self {
            transform: Transform::new(SIGNAL_RATE.numerology()),
            demapper: demapper_for(Isa::default(), SIGNAL_RATE),
            viterbi: Viterbi::default(),
            tones: Vec::new(),
            points: [[Complex32::ZERO; POINTS]; SYMBOLS],
            snrs: [0.0; POINTS],
            soft_bits: Vec::new(),
            bytes: Vec::new(),
        }
    }
}

impl HeaderReader {
    /// Reads the symbols that [`equalize`](Self::equalize) has accepted.
    #[inline(always)]
    pub fn read(&mut self) -> Result<Header, Refusal> {
        const STRAIGHT: Complex32 = Complex32::ONE;
        const TURNED: Complex32 = Complex32::I;

        if self.is_turned(0)
            && self.is_turned(1)
            && signal::has_good_crc(self.decode(0, &[TURNED; 2]))
        {
            return Err(Refusal {
                reason: DropReason::Greenfield,
                len: LEGACY_PREAMBLE_LEN + SYMBOL_LEN,
            });
        }
        let bad_signal = Refusal { reason: DropReason::BadSignal, len: LEGACY_PREAMBLE_LEN };
        let legacy = signal::decode_legacy(self.decode(0, &[STRAIGHT])).ok_or(bad_signal)?;
        if legacy.rate() != SIGNAL_RATE || legacy.symbols() < 4 {
            return Ok(legacy);
        }
        let refuse = |reason| Refusal { reason, len: legacy.frame_len() };
        match (self.is_turned(1), self.is_turned(2)) {
            (true, true) => signal::decode_ht(self.decode(1, &[TURNED; 2])).map_err(refuse),
            (false, true) if signal::is_vht(self.decode(1, &[STRAIGHT, TURNED])) => {
                Err(refuse(DropReason::Vht))
            }
            _ if self.repeats_signal() => Err(refuse(DropReason::He)),
            (false, false) => Ok(legacy),
            // Noise can hide the turn of one symbol from all but the decoder.
            _ => Ok(signal::decode_ht(self.decode(1, &[TURNED; 2]))
                .ok()
                .filter(|ht| ht.frame_len().abs_diff(legacy.frame_len()) < SYMBOL_LEN)
                .unwrap_or(legacy)),
        }
    }

    /// `frame` starts with the preamble, has no carrier offset, and reaches to the end of HT-SIG.
    /// Gives false if it proves to be no frame at all.
    #[inline(always)]
    pub fn equalize(&mut self, frame: &[Complex32], mean_delay: f32) -> bool {
        let numerology = SIGNAL_RATE.numerology();
        let signal_starts =
            (0..SYMBOLS).map(|symbol| SIGNAL_START + symbol * SYMBOL_LEN + numerology.prefix_len());
        self.tones.clear();
        for start in training_starts(SIGNAL_RATE).iter().copied().chain(signal_starts) {
            add_window(
                frame,
                start,
                window_shift(numerology.prefix_len(), mean_delay),
                &mut self.tones,
            );
        }
        self.transform.to_tones(&mut self.tones);
        let (training_symbols, symbols) = self.tones.as_chunks::<FFT_SIZE>().0.split_at(2);
        let mut training = Training::new(SIGNAL_RATE, training_symbols, 1.0);
        if training.is_narrowband() {
            return false;
        }
        if training.snr() < AMPLE_SNR {
            training.smooth();
        }

        let places: [usize; POINTS] =
            std::array::from_fn(|point| numerology.index_of(numerology.data_subcarriers()[point]));
        let pilot_places = PILOT_SUBCARRIERS.map(|subcarrier| numerology.index_of(subcarrier));
        let (equalizer, gains) = (inverse(&training.channel), training.channel.norm_sqr());
        // A subcarrier on which the two training symbols disagree has met interference.
        self.snrs = places
            .map(|place| gains.0[place] / training.noise.max(0.2 * training.scatter.0[place]));
        // Four pilots give a poor phase, so that of the training and of earlier symbols counts too.
        let mut phase =
            Complex32::from(4.0 * pilot_places.iter().map(|&place| gains.0[place]).sum::<f32>());
        for (symbol, (tones, points)) in symbols.iter().zip(&mut self.points).enumerate() {
            let equalized = Tones::load(tones) * equalizer;
            let pilots = pilot_places.iter().zip(legacy_pilots(symbol));
            phase = phase * 0.6
                + pilots
                    .map(|(&place, sign)| equalized.get(place) * gains.0[place] * sign)
                    .sum::<Complex32>();
            let equalized = equalized * unit(phase).conj();
            *points = places.map(|place| equalized.get(place));
        }
        true
    }

    /// The sum over the subcarriers of `measure`, weighted so that noise counts alike on each.
    fn weigh(&self, measure: impl Fn(usize) -> f32) -> f32 {
        self.snrs
            .iter()
            .enumerate()
            .map(|(point, snr)| measure(point) * snr * snr / (1.0 + snr))
            .sum()
    }

    /// Whether a symbol has more power on the imaginary axis than on the real one.
    fn is_turned(&self, symbol: usize) -> bool {
        let points = &self.points[symbol];
        self.weigh(|point| points[point].im.abs().min(1.5) - points[point].re.abs().min(1.5)) > 0.0
    }

    /// Whether the symbol after SIGNAL is the same again, in every bit.
    fn repeats_signal(&mut self) -> bool {
        let [signal, next, _] = &self.points;
        let is_alike = self.weigh(|point| signal[point].re * next[point].re - 0.6) > 0.0;
        is_alike && self.decode(0, &[Complex32::ONE]) == self.decode(1, &[Complex32::ONE])
    }

    /// The bits of a field that starts at symbol `first`, whose symbols were sent on `axes`.
    fn decode(&mut self, first: usize, axes: &[Complex32]) -> u64 {
        self.soft_bits.clear();
        self.bytes.clear();
        let demapped = self.demapper.set_snrs(&self.snrs).and_then(|()| {
            let mut symbols = self.points[first..].iter().zip(axes);
            symbols.try_for_each(|(points, axis)| {
                self.demapper.demap(&points.map(|p| p * axis.conj()), 1.0, &mut self.soft_bits)
            })
        });
        demapped.expect("the demapper was made for these symbols");
        self.viterbi.decode(&self.soft_bits, &mut self.bytes);
        bits::to_field(&self.bytes)
    }
}
