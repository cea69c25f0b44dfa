//! Reads the signal fields, and tells the formats apart by the two symbols after SIGNAL.
//!
//! | Format | SIGNAL | Next symbol | The one after |
//! |---|---|---|---|
//! | Legacy | any rate | data | data |
//! | HT-mixed | 6 Mb/s | HT-SIG in QBPSK | HT-SIG in QBPSK |
//! | VHT | 6 Mb/s | VHT-SIG-A | VHT-SIG-A in QBPSK |
//! | HE | 6 Mb/s | SIGNAL again | HE-SIG-A |
//!
//! QBPSK is BPSK on the imaginary axis. A greenfield frame has no SIGNAL, and HT-SIG in its place.

use num_complex::Complex32;

use crate::coding::Viterbi;
use crate::dsp::{mean_power, unit_phasor};
use crate::modulation::Demapper;
use crate::ofdm::Transform;
use crate::ppdu::signal::HtSig;
use crate::ppdu::training::{PILOT_PLACES, signal_pilots};
use crate::ppdu::{FFT_SIZE, Header, LEGACY_PREAMBLE_LEN, Rate, SIGNAL_START, SYMBOL_LEN, signal};
use crate::rx::DropReason;
use crate::rx::decode::demapper_for;
use crate::rx::equalizer::training::Training;
use crate::rx::equalizer::{Tones, inverse};
use crate::rx::window::{Windows, add_window};
use crate::simd::vectorised;
use crate::{Isa, Llr, bits};

const SIGNAL_RATE: Rate = Rate::Mbps6;
const SYMBOLS: usize = 3;
const POINTS: usize = 48;
/// Above this SNR the signal fields decode without smoothing the channel.
const AMPLE_SNR: f32 = 12.0;
/// The difference of the training symbols on one subcarrier counts as its noise only where this
/// share of it exceeds the common noise. Chance gives that on one subcarrier in 150.
const INTERFERENCE_SHARE: f32 = 0.2;
/// The weight of the training's phase in the CPE, in symbols' worth of pilots.
const TRAINING_WEIGHT: f32 = 4.0;
/// The weight that earlier symbols keep in the CPE with each new one, in a weak frame.
const CPE_MEMORY: f32 = 0.6;
/// Above this SNR the pilots need less averaging, so the CPE follows a settling carrier sooner.
const FAST_CPE_SNR: f32 = 4.0;
/// A point counts as no larger than this in the choice of axis, so that one that is lifted by a
/// faded subcarrier's noise cannot decide it.
const MAX_POINT: f32 = 1.5;
/// A repeated BPSK symbol correlates by 1 and random data by 0. Only above this are both decoded.
const REPEAT_CORRELATION: f32 = 0.6;

/// Why a frame cannot be decoded, and the samples that it is known to last.
pub(super) struct Refusal {
    pub reason: DropReason,
    pub len: usize,
}

/// Reads the signal fields of a frame whose preamble has been found.
///
/// The [`Detector`](super::Detector) has one inside. A detector of your own needs one to learn the
/// [`Header`] of a frame, and from it where the frame ends.
pub struct HeaderReader {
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
    /// The samples that [`read`](Self::read) needs: up to the end of the second symbol after SIGNAL.
    pub const SAMPLES: usize = SIGNAL_START + SYMBOLS * SYMBOL_LEN;

    /// The header of the frame whose preamble starts `frame`. The samples may have any level, but
    /// their carrier offset must have been removed. Those beyond the end of `frame` count as zeros.
    ///
    /// # Errors
    /// Why the frame cannot be decoded: [`DropReason::BadSignal`], or the name of its format.
    pub fn read(&mut self, frame: &[Complex32]) -> Result<Header, DropReason> {
        let frame = &frame[..frame.len().min(Self::SAMPLES)];
        let gain = mean_power(frame).max(f32::MIN_POSITIVE).sqrt().recip();
        let scaled: [Complex32; Self::SAMPLES] =
            std::array::from_fn(|n| frame.get(n).map_or(Complex32::ZERO, |sample| sample * gain));
        if !self.equalize(&scaled, Windows::around(0.0)) {
            return Err(DropReason::BadSignal);
        }
        self.decode().map_err(|refusal| refusal.reason)
    }

    /// Decodes the symbols that [`equalize`](Self::equalize) has accepted.
    pub(super) fn decode(&mut self) -> Result<Header, Refusal> {
        const BPSK: Complex32 = Complex32::ONE;
        const QBPSK: Complex32 = Complex32::I;

        if self.is_qbpsk(0)
            && self.is_qbpsk(1)
            && signal::has_good_crc(self.decode_field(0, &[QBPSK; 2]))
        {
            return Err(Refusal {
                reason: DropReason::Greenfield,
                len: LEGACY_PREAMBLE_LEN + SYMBOL_LEN,
            });
        }
        let bad_signal = Refusal { reason: DropReason::BadSignal, len: LEGACY_PREAMBLE_LEN };
        let legacy = signal::decode_legacy(self.decode_field(0, &[BPSK])).ok_or(bad_signal)?;
        if legacy.rate() != SIGNAL_RATE || legacy.symbols() < 4 {
            return Ok(legacy);
        }
        let refuse = |reason| Refusal { reason, len: legacy.frame_len() };
        match (self.is_qbpsk(1), self.is_qbpsk(2)) {
            (true, true) => ht_header(self.decode_field(1, &[QBPSK; 2])).map_err(refuse),
            (false, true) if signal::is_vht(self.decode_field(1, &[BPSK, QBPSK])) => {
                Err(refuse(DropReason::Vht))
            }
            _ if self.repeats_signal() => Err(refuse(DropReason::He)),
            (false, false) => Ok(legacy),
            // Noise can make one symbol of HT-SIG look like BPSK, and its CRC still pass.
            (true, false) | (false, true) => Ok(ht_header(self.decode_field(1, &[QBPSK; 2]))
                .ok()
                .filter(|ht| ht.frame_len().abs_diff(legacy.frame_len()) < SYMBOL_LEN)
                .unwrap_or(legacy)),
        }
    }

    /// `frame` starts with the preamble, has no carrier offset, and reaches to the end of HT-SIG.
    /// Gives false if it proves to be no frame at all.
    pub(super) fn equalize(&mut self, frame: &[Complex32], windows: Windows) -> bool {
        vectorised!(Isa::default(), {
            let numerology = SIGNAL_RATE.numerology();
            let signal_starts = (0..SYMBOLS)
                .map(|symbol| SIGNAL_START + symbol * SYMBOL_LEN + numerology.prefix_len());
            self.tones.clear();
            for start in
                SIGNAL_RATE.format().training.iter().map(|symbol| symbol.0).chain(signal_starts)
            {
                add_window(frame, start, windows.shift(numerology.prefix_len()), &mut self.tones);
            }
            self.transform.to_tones(&mut self.tones);
            let (training_symbols, symbols) = self.tones.as_chunks::<FFT_SIZE>().0.split_at(2);
            let mut training = Training::new(SIGNAL_RATE.format(), training_symbols, 1.0);
            if training.is_narrowband() {
                return false;
            }
            if training.snr() < AMPLE_SNR {
                training.smooth();
            }

            let places: [usize; POINTS] = std::array::from_fn(|point| {
                numerology.index_of(numerology.data_subcarriers()[point])
            });
            let (equalizer, gains) = (inverse(&training.channel), training.channel.norm_sqr());
            // A subcarrier on which the two training symbols disagree has met interference.
            self.snrs = places.map(|place| {
                gains.0[place]
                    / training.noise.max(INTERFERENCE_SHARE * training.ltf_difference.0[place])
            });
            // Four pilots give a noisy CPE, so it is averaged over the training and earlier symbols.
            let pilot_gain: f32 = PILOT_PLACES.iter().map(|&place| gains.0[place]).sum();
            let memory = CPE_MEMORY * (FAST_CPE_SNR / training.snr()).min(1.0);
            let mut phase = Complex32::from(TRAINING_WEIGHT * pilot_gain);
            for (symbol, (tones, points)) in symbols.iter().zip(&mut self.points).enumerate() {
                let equalized = Tones::load(tones) * equalizer;
                let pilots = PILOT_PLACES.iter().zip(signal_pilots(symbol));
                phase = phase * memory
                    + pilots
                        .map(|(&place, sign)| equalized.get(place) * gains.0[place] * sign)
                        .sum::<Complex32>();
                let equalized = equalized * unit_phasor(phase).conj();
                *points = places.map(|place| equalized.get(place));
            }
            true
        })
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
    fn is_qbpsk(&self, symbol: usize) -> bool {
        let points = &self.points[symbol];
        self.weigh(|point| {
            points[point].im.abs().min(MAX_POINT) - points[point].re.abs().min(MAX_POINT)
        }) > 0.0
    }

    /// Whether the symbol after SIGNAL is the same again, in every bit.
    fn repeats_signal(&mut self) -> bool {
        let [signal, next, _] = &self.points;
        let is_alike =
            self.weigh(|point| signal[point].re * next[point].re - REPEAT_CORRELATION) > 0.0;
        is_alike
            && self.decode_field(0, &[Complex32::ONE]) == self.decode_field(1, &[Complex32::ONE])
    }

    /// The bits of a field that starts at symbol `first`, whose symbols were sent on `axes`.
    fn decode_field(&mut self, first: usize, axes: &[Complex32]) -> u64 {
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

/// The header in the `bits` of an HT-SIG field, or why the receiver cannot decode its frame.
fn ht_header(bits: u64) -> Result<Header, DropReason> {
    let field = HtSig::new(bits).ok_or(DropReason::BadSignal)?;
    let unsupported = [
        (field.is_40_mhz(), DropReason::Ht40),
        (field.has_more_streams(), DropReason::MultiStream),
        (field.has_stbc(), DropReason::Stbc),
        (field.has_ldpc(), DropReason::Ldpc),
        (field.is_ndp(), DropReason::Sounding),
    ];
    match unsupported.into_iter().find(|&(applies, _)| applies) {
        Some((_, reason)) => Err(reason),
        None => field.header().ok_or(DropReason::BadSignal),
    }
}
