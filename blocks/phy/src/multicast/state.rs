use std::sync::Arc;

use num_complex::Complex32;

use super::solve::{Equations, Row};
use super::{Effort, Format, Header, LAYOUT, MAX_ANTENNAS, Reception, SAMPLE_RATE_HZ, TONE_PLAN};
use crate::channel::{ArrayChannel, Multipath, Noise, Profile, ToneFading};
use crate::dsp::from_db;
use crate::error::{check_input, check_range};
use crate::ppdu::FFT_SIZE;
use crate::ppdu::training::subcarrier_at;
use crate::rx::equalizer::Tones;
use crate::simd::vectorised;
use crate::stage::grow;
use crate::{Error, Isa};

/// The gain of each subcarrier between each pair of antennas, H_s, over noise of power 1.
///
/// A receiver estimates one. A simulation can also draw one, and send tones through it.
#[derive(Debug, Clone)]
pub struct ChannelState {
    /// Those from each sending antenna, for each receiving one.
    gains: Vec<Tones>,
    senders: usize,
    /// The power of the noise together with the error of the gains.
    noise: f32,
    /// The receiving antennas, the strongest first.
    ranking: Vec<usize>,
}

impl ChannelState {
    pub(super) fn new(gains: Vec<Tones>, senders: usize, noise: f32) -> Self {
        let power = |gains: &[Tones]| gains.iter().map(|gain| gain.norm_sqr().sum()).sum();
        let powers: Vec<f32> = gains.chunks(senders).map(power).collect();
        let mut ranking: Vec<usize> = (0..powers.len()).collect();
        ranking.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
        Self { gains, senders, noise, ranking }
    }

    /// A draw in which every path between every pair of antennas fades by itself. `snr_db` is the
    /// mean at each receiving antenna, of all the senders' power over the noise in 20 MHz.
    ///
    /// With the same seed, smaller arrays get a part of the draw of larger ones.
    ///
    /// # Errors
    /// Unless each end has 1 to 8 antennas, and the SNR is from -100 to 200 dB.
    pub fn draw(
        profile: Profile,
        senders: usize,
        receivers: usize,
        snr_db: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        ArrayChannel::check_antennas(senders, receivers)?;
        let (amplitude, mut rayleigh) = (tone_amplitude(snr_db)?, Noise::new(1.0, seed));
        let hz = |tone| f64::from(subcarrier_at(tone)) * SAMPLE_RATE_HZ / FFT_SIZE as f64;
        let fading = ToneFading::new(profile, (0..FFT_SIZE).map(hz));
        let mut gains = Vec::new();
        for sender in (0..receivers).flat_map(|_| 0..MAX_ANTENNAS) {
            let fades = fading.fades(&mut rayleigh);
            if sender < senders {
                let tones = std::array::from_fn(|tone| fading.gain(&fades, tone));
                gains.push(Tones::load(&tones) * amplitude);
            }
        }
        Ok(Self::new(gains, senders, 1.0))
    }

    /// The true state of `channel`, which runs at 20 MS/s with `snr_db`.
    ///
    /// # Errors
    /// Unless the SNR is from -100 to 200 dB.
    pub fn of(channel: &ArrayChannel, snr_db: f64) -> Result<Self, Error> {
        let amplitude = tone_amplitude(snr_db)?;
        let response = |paths: &Multipath| {
            let gain = |tone| paths.response(f64::from(subcarrier_at(tone)) / FFT_SIZE as f64);
            Tones::load(&std::array::from_fn(gain)) * amplitude
        };
        let gains: Vec<Tones> = channel.paths().flatten().map(response).collect();
        let senders = gains.len() / channel.paths().len();
        Ok(Self::new(gains, senders, 1.0))
    }

    /// The receiving antennas.
    pub fn receivers(&self) -> usize {
        self.ranking.len()
    }

    /// The gain of `subcarrier`, from -32 to 31, between two antennas, if there are such.
    pub fn gain(&self, receiver: usize, sender: usize, subcarrier: i32) -> Option<Complex32> {
        let gains = self.gains.chunks(self.senders).nth(receiver)?.get(sender)?;
        let index = LAYOUT.numerology().index_of(subcarrier);
        (index < FFT_SIZE).then(|| gains.get(index))
    }

    /// The linear SNR that each point of a symbol would have after the decoder, a stream at a time.
    /// For [`Scheme::Wifi`](super::Scheme::Wifi) it is that of each block alone.
    ///
    /// # Errors
    /// Unless `format` has this channel's transmit antennas.
    pub fn snrs(&self, format: Format, effort: Effort) -> Result<Vec<f32>, Error> {
        let equations = self.equations(format, effort)?;
        Ok(vectorised!(Isa::default(), equations.factor().snrs()))
    }

    /// Appends what the receiving antennas make of the `tones` of a frame, with noise from `seed`.
    /// That stands for the waveform and a receiver that knows the timing, carrier and noise power.
    ///
    /// The reception holds this very channel, until [`Estimate`](super::Estimate) replaces it.
    ///
    /// # Errors
    /// Unless `tones` are whole symbols of this channel's transmit antennas.
    pub fn carry(
        &self,
        header: Header,
        tones: &[Complex32],
        seed: u64,
        heard: &mut Vec<Complex32>,
    ) -> Result<Reception, Error> {
        self.check_senders(header.format())?;
        check_input("tones", tones, tones.len().next_multiple_of(self.senders * FFT_SIZE))?;
        let (mut noise, mut sent) = (Noise::new(1.0, seed), [Tones::ZERO; MAX_ANTENNAS]);
        let edge = LAYOUT.numerology().used_count() / 2;
        vectorised!(Isa::default(), {
            for symbol in tones.as_chunks::<FFT_SIZE>().0.chunks(self.senders) {
                for (sent, tones) in sent.iter_mut().zip(symbol) {
                    *sent = Tones::load(tones);
                }
                let heard = grow(heard, self.receivers() * FFT_SIZE).as_chunks_mut().0;
                for (gains, heard) in self.gains.chunks(self.senders).zip(heard) {
                    let mut sum = Tones::ZERO;
                    for (gain, sent) in gains.iter().zip(&sent) {
                        sum += *gain * *sent;
                    }
                    sum.store(heard);
                    noise.add_to(&mut heard[FFT_SIZE / 2 - edge..=FFT_SIZE / 2 + edge]);
                }
            }
        });
        let reception = Reception::new(header, vec![1.0; self.receivers()].into());
        Ok(Reception { channel: Some(Arc::new(self.clone())), ..reception })
    }

    /// The rows of H K in eq. 2: one for each block and antenna that `effort` takes.
    pub(super) fn equations(&self, format: Format, effort: Effort) -> Result<Equations, Error> {
        self.check_senders(format)?;
        let effort = effort.within(self.receivers(), format);
        let mut equations =
            Equations::new(format.streams(), self.noise, format.scheme().has_mmse());
        for block in 0..effort.blocks() / format.copies() {
            let places = format.places(block);
            let column = |stream| (0..self.senders).map(move |t| format.weight(block, t, stream));
            let mapping: Vec<Complex32> = (0..format.streams()).flat_map(column).collect();
            vectorised!(Isa::default(), {
                for &antenna in &self.ranking[..effort.antennas()] {
                    equations.rows.push(Row { block, antenna });
                    for weights in mapping.chunks(self.senders) {
                        let mut sum = Tones::ZERO;
                        for (gain, &weight) in
                            self.gains[antenna * self.senders..].iter().zip(weights)
                        {
                            sum += *gain * weight;
                        }
                        equations.push_entry(&sum, &places);
                    }
                }
            });
        }
        Ok(equations)
    }

    fn check_senders(&self, format: Format) -> Result<(), Error> {
        if format.antennas() == self.senders {
            Ok(())
        } else {
            Err(Error::Conflict("the frame and the channel differ in their transmit antennas"))
        }
    }
}

/// The RMS gain of a used subcarrier, which gets a share of the power of the unused ones.
fn tone_amplitude(snr_db: f64) -> Result<f32, Error> {
    check_range("the SNR in dB", snr_db, -100.0, 200.0)?;
    Ok(from_db(snr_db).sqrt() as f32 * TONE_PLAN.unit_power_gain())
}
