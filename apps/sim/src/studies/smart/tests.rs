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
    fn error_db(&self) -> f64 {
        let steps = (0..14).map(|step| 16.0 * 0.5_f64.powi(step));
        let predicted = steps.fold(20.0, |db, step| {
            if self.evidence(db).delivery() < 0.5 { db + step } else { db - step }
        });
        // Steps up after a loss and down after a success settle where the two are as likely.
        let walk = |db: f64, trial: u64| {
            db + if self.arrives(db, trial) { -2.0 } else { 2.0 } / (2.0 + trial as f64)
        };
        (0..24).fold(predicted, walk) - predicted
    }
}

/// The RMS error over all rates and three channels, for each decoder, without and with a second round.
fn rms_errors_db(channels: &Channels) -> [f64; 4] {
    [(Decoder::Hard, 0), (Decoder::Hard, 12), (Decoder::Soft, 0), (Decoder::Soft, 12)].map(
        |(decoder, resent)| {
            let case = |(seed, rate): (u64, Rate)| {
                let gains = snrs(&channels.draw(1, Random::seed_from_u64(seed))[0], &[1.0; 48], 1);
                Case { decoder, mode: Mode::new(rate, 1).unwrap(), gains, resent }.error_db()
            };
            let errors: Vec<f64> =
                (0..24).zip(Rate::LEGACY.into_iter().cycle()).map(case).collect();
            let rms = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64)
                .sqrt();
            let worst = errors.iter().fold(0.0_f64, |worst, error| worst.max(error.abs()));
            println!(
                "{decoder:?}, {resent} subcarriers again: {rms:.2} dB RMS, {worst:.1} dB at worst"
            );
            rms
        },
    )
}

#[test]
fn delivery_is_predicted_within_a_decibel_on_flat_and_on_fading_channels() {
    assert!(rms_errors_db(&Channels::flat(48)).iter().all(|&rms| rms < 0.5));
    assert!(rms_errors_db(&Channels::fading((1, 1), 1.0)).iter().all(|&rms| rms < 1.0));
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn delivery_is_predicted_within_a_decibel_on_real_traces() {
    let folder = std::env::var("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let errors = ["still-2x3", "varying-1x3", "walking-3x3"].map(|name| {
        rms_errors_db(&Channels::read(format!("{folder}/csi/{name}.dat").as_ref(), (1, 1)).unwrap())
    });
    assert!(errors.as_flattened().iter().all(|&rms| rms < 1.0), "{errors:?}");
}
