//! The prediction against the real decoder, on channels that the delivery table has never seen.

use airloom_link::partial::spread;
use airloom_link::rate_search::{Evidence, Mode, RateSearch, Settings};
use airloom_phy::channel::Noise;
use airloom_phy::coding::Viterbi;
use airloom_phy::ppdu::Rate;
use rand::SeedableRng;

use super::channels::{Channels, snrs};
use crate::harness::Random;
use crate::radio::tones::{Decoder, Frame, subcarrier_snr};

const BYTES: usize = 1000;

/// One transmission, and then one of its `resent` weakest subcarriers in the same mode.
struct Case {
    decoder: Decoder,
    mode: Mode,
    gains: Vec<f32>,
    resent: usize,
}

impl Case {
    fn snrs(&self, snr_db: f64) -> Vec<f32> {
        self.gains.iter().map(|gain| gain * subcarrier_snr(snr_db)).collect()
    }

    fn chosen(&self) -> Vec<bool> {
        let rank = |index: usize| {
            (0..48).filter(|&other| (self.gains[other], other) < (self.gains[index], index)).count()
        };
        (0..48).map(|index| rank(index) < self.resent).collect()
    }

    fn evidence(&self, snr_db: f64) -> Evidence {
        let mut settings = Settings::default();
        settings.decoding = self.decoder.into();
        let (search, snrs) = (RateSearch::new(settings), self.snrs(snr_db));
        let mut evidence = search.evidence(self.mode, &snrs, BYTES);
        search.add(&mut evidence, &self.chosen(), self.mode, &snrs);
        evidence
    }

    fn arrives(&self, snr_db: f64, seed: u64) -> bool {
        let (frame, mut noise) =
            (Frame::new(BYTES, &mut Random::seed_from_u64(seed)), Noise::new(1.0, !seed));
        let (layout, places) = frame.layout(self.mode, 48).unwrap();
        let mut send = |places: &[usize]| {
            frame
                .send(places, self.mode.rate().modulation(), &self.snrs(snr_db), &mut noise)
                .soft_bits()
                .unwrap()
        };
        let mut soft_bits = frame.scatter(&places, &send(&places));
        let again =
            spread(&layout.places(&self.chosen()), self.mode.rate().coded_bits_per_symbol(), 1);
        again.iter().zip(send(&again)).for_each(|(&place, soft_bit)| soft_bits[place] += soft_bit);
        frame.errors(&mut Viterbi::default(), self.decoder, &places, &soft_bits) == 0
    }

    /// The measured SNR for half the frames less the predicted one.
    fn error_db(&self, frames: u64, seed: u64) -> f64 {
        let steps = (0..14).map(|step| 16.0 * 0.5_f64.powi(step));
        let predicted = steps.fold(20.0, |db, step| {
            if self.evidence(db).delivery() < 0.5 { db + step } else { db - step }
        });
        // Steps up after a loss and down after a success settle where the two are as likely.
        let walk = |db: f64, trial: u64| {
            let step = 3.0 / (3.0 + trial as f64);
            if self.arrives(db, frames * seed + trial) { db - step } else { db + step }
        };
        (0..frames).fold(predicted, walk) - predicted
    }
}

/// How far the predictions for one decoder are off.
#[derive(Debug)]
struct Accuracy {
    rms_db: f64,
    within_1_db: f64,
}

/// Over `draws` of each of `channels` at the rates in turn, each measured with `frames`. That is
/// for the hard and the soft decoder, each without and with a second round.
fn accuracies(channels: &[Channels], draws: u64, frames: u64) -> [Accuracy; 4] {
    [(Decoder::Hard, 0), (Decoder::Hard, 12), (Decoder::Soft, 0), (Decoder::Soft, 12)].map(
        |(decoder, resent)| {
            let mut errors = Vec::new();
            for (seed, rate) in (0..draws).zip(Rate::LEGACY.into_iter().cycle()) {
                errors.extend(channels.iter().map(|channels| {
                    let gains = &channels.draw(1, Random::seed_from_u64(seed))[0];
                    let (mode, gains) = (Mode::new(rate, 1).unwrap(), snrs(gains, &[1.0; 48], 1));
                    Case { decoder, mode, gains, resent }.error_db(frames, seed).abs()
                }));
            }
            let mean = |of: fn(f64) -> f64| {
                errors.iter().copied().map(of).sum::<f64>() / errors.len() as f64
            };
            let accuracy = Accuracy {
                rms_db: mean(|error| error * error).sqrt(),
                within_1_db: mean(|error| f64::from(error <= 1.0)),
            };
            let worst = errors.iter().copied().fold(0.0, f64::max);
            println!("{decoder:?}, {resent} again: {accuracy:.3?}, {worst:.1} dB at worst");
            accuracy
        },
    )
}

#[test]
fn delivery_is_predicted_within_a_decibel_on_flat_and_on_fading_channels() {
    let flat = accuracies(&[Channels::flat(48)], 24, 24);
    assert!(flat.iter().all(|it| it.rms_db < 0.5 && it.within_1_db == 1.0), "{flat:?}");
    let fading = accuracies(&[Channels::fading((1, 1), 1.0)], 24, 24);
    assert!(fading.iter().all(|it| it.rms_db < 1.0), "{fading:?}");
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn delivery_is_predicted_within_a_decibel_on_real_traces() {
    let folder = std::env::var("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let read = |name| Channels::read(format!("{folder}/csi/{name}.dat").as_ref(), (1, 1)).unwrap();
    let [still, varying, walking] = ["still-2x3", "varying-1x3", "walking-3x3"].map(read);
    let all = accuracies(&[still, varying, walking, Channels::fading((1, 1), 1.0)], 80, 64);
    assert!(all.iter().all(|it| it.rms_db < 0.6 && it.within_1_db > 0.92), "{all:?}");
}
