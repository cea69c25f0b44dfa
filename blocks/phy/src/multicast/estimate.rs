use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use num_complex::Complex32;

use super::training::training_sign;
use super::{ChannelState, Format, LAYOUT, Reception, SUBCARRIERS, TONE_PLAN};
use crate::error::check_input;
use crate::ppdu::training::PILOT_PLACES;
use crate::ppdu::{FFT_SIZE, SYMBOL_LEN};
use crate::rx::equalizer::Tones;
use crate::rx::equalizer::masks::ToneMasks;
use crate::rx::equalizer::smoother::Smoother;
use crate::rx::pilot_tracker::{CfoSfoFit, PilotTracker, Pilots, Prior};
use crate::simd::{Lanes, vectorised};
use crate::stage::grow;
use crate::{Error, Isa, Stage};

/// Above this SNR at an antenna, the noise may be only the floor of its measurement. Smoothing
/// would then bend an estimate by more than the noise that it removes.
const AMPLE_SNR: f32 = 3e4;

/// From the tones of a frame to those of its blocks, with the drift of carrier and clock removed.
/// It adds the channel between each pair of antennas to the reception.
///
/// The channel is the correlation with each antenna's training, smoothed across subcarriers. What
/// is likely to be left of its error counts as noise in the decoder.
#[derive(Debug, Clone, Default)]
pub struct Estimate;

impl Stage for Estimate {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        blocks: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let (header, antennas) = (reception.header, reception.antennas());
        check_input("tones", tones, header.all_symbols() * antennas * FFT_SIZE)?;
        let (tones, _) = tones.as_chunks::<FFT_SIZE>();
        let drift = fit_drift(tones, antennas);
        reception.cfo += drift.carrier / TAU;

        let training_len = header.format().training_symbols() * antennas;
        let blocks = grow(blocks, (tones.len() - training_len) * FFT_SIZE);
        let channel = vectorised!(Isa::default(), {
            let (mut training, mut blocks) = (Vec::new(), blocks.as_chunks_mut().0.iter_mut());
            for (symbol, tones) in tones.chunks(antennas).enumerate() {
                let correction = drift.rotation(-((symbol * SYMBOL_LEN) as f64));
                for tones in tones {
                    let steady = Tones::load(tones) * correction;
                    if training.len() < training_len {
                        training.push(steady);
                    } else if let Some(block) = blocks.next() {
                        steady.store(block);
                    }
                }
            }
            correlate(header.format(), &training, antennas)
        });
        reception.channel = Some(Arc::new(channel));
        Ok(())
    }
}

/// The residual CFO and the SFO. `tones` are those of each of `antennas` for each symbol, over
/// noise of power 1.
///
/// The training does not show the pilots' channel, so the pilots are their own reference: first
/// those of the earliest symbols, and then those of all symbols, with the first fit undone.
fn fit_drift(tones: &[[Complex32; FFT_SIZE]], antennas: usize) -> CfoSfoFit {
    /// The preamble leaves too little CFO to turn the pilots far in this many symbols.
    const FIRST_REFERENCE: usize = 4;

    let pilots = tones.iter().enumerate().map(|(index, tones)| {
        let signs = LAYOUT.format().pilots(index / antennas);
        std::array::from_fn(|pilot| tones[PILOT_PLACES[pilot]] * signs[pilot])
    });
    let pilots: Vec<Pilots> = pilots.collect();
    let (symbols, mut fit) = (pilots.len() / antennas, CfoSfoFit::default());
    for count in [symbols.min(FIRST_REFERENCE), symbols] {
        let mut channels = vec![[Complex32::ZERO; 4]; antennas];
        for (symbol, pilots) in pilots.chunks(antennas).take(count).enumerate() {
            let back = fit.pilot_rotation(-((symbol * SYMBOL_LEN) as f64));
            for (channel, pilots) in channels.iter_mut().zip(pilots) {
                (0..4).for_each(|n| channel[n] += pilots[n] * back[n] / count as f32);
            }
        }
        // Maximal-ratio combining of the antennas.
        let combine = |pilots: &[Pilots]| -> Pilots {
            let pairs = || pilots.iter().zip(&channels);
            std::array::from_fn(|n| pairs().map(|(own, gain)| own[n] * gain[n].conj()).sum())
        };
        let snrs = combine(&channels).map(|snr| snr.re);
        let mut tracker = PilotTracker::new(snrs, Prior::STEADY_CARRIER);
        for (symbol, pilots) in pilots.chunks(antennas).enumerate() {
            tracker.update((symbol * SYMBOL_LEN) as f64, &[combine(pilots)]);
        }
        fit = tracker.fit();
    }
    fit
}

#[inline(always)]
fn correlate(format: Format, training: &[Tones], receivers: usize) -> ChannelState {
    static SMOOTHER: LazyLock<Smoother> =
        LazyLock::new(|| Smoother::new(&ToneMasks::of(TONE_PLAN).data));

    let (senders, symbols) = (format.antennas(), format.training_symbols());
    let scale = (senders as f32).sqrt() / symbols as f32;
    let known = Lanes(*TONE_PLAN.long_training()) * ToneMasks::of(TONE_PLAN).data * scale;
    let noise = senders as f32 / symbols as f32;
    let mut gains = vec![Tones::ZERO; receivers * senders];
    for (pair, sum) in gains.iter_mut().enumerate() {
        for (symbol, tones) in training[pair / senders..].iter().step_by(receivers).enumerate() {
            *sum += *tones * training_sign(senders, pair % senders, symbol);
        }
        *sum = *sum * known;
    }
    let mut freedom = 0.0;
    for gains in gains.chunks_mut(senders) {
        let values = (senders * SUBCARRIERS) as f32;
        if gains.iter().map(|gain| gain.norm_sqr().sum()).sum::<f32>() > AMPLE_SNR * values {
            freedom += values;
            continue;
        }
        for gain in gains {
            let smoothed = SMOOTHER.smooth(gain, noise);
            *gain = smoothed.channel;
            freedom += smoothed.freedom;
        }
    }
    let error = noise * freedom / (gains.len() * SUBCARRIERS) as f32;
    ChannelState::new(gains, senders, 1.0 + error)
}
